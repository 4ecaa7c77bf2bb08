"""Each option, defined once for the command line, recipes and keywords."""

"""What is known of each table. `catalog.py` has the entries."""

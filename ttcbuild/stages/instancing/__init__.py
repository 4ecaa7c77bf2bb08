"""A stage: static fonts and narrower ranges from variable ones, and their names."""

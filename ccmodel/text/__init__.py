"""A fit in words and tables, for printouts and reports alike."""

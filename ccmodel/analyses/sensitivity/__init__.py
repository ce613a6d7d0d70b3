"""Several fits of one question, a row for each."""

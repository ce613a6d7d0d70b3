"""The table of many risk factors."""

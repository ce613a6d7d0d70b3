"""`Fit.trend`."""

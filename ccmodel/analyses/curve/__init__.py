"""`Fit.curve`."""

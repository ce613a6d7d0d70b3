"""`Fit.interaction`."""

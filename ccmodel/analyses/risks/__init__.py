"""`Fit.risks`."""

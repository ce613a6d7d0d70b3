"""`Fit.attributable_fraction`."""

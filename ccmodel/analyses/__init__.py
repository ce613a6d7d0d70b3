"""The analyses beside a fit: one module or folder for each."""

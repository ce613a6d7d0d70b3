"""The review of a manuscript as users get it, and the figures that it is held against."""

"""A first table of the author's choosing."""

"""The effect of an exposure on each kind of case."""

"""A study of known truth: every design, with every option, through every analysis."""

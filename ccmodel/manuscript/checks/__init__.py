"""Each check gives its verdicts on the figures that it can decide, and is silent on the rest."""

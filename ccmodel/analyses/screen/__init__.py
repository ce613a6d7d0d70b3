"""`cc.screen`: one model for each of many exposures."""

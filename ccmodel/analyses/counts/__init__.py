"""Analyses of counts alone: 2x2 tables and pairs."""

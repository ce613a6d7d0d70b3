"""Quantitative bias analysis: what an estimate would be, had a stated bias been absent."""

from ccmodel.bias._confounding import confounding
from ccmodel.bias._misclassification import misclassification
from ccmodel.bias._selection import selection

__all__ = ["confounding", "misclassification", "selection"]

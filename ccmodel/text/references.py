"""The sources of the methods that a fit can use."""

from __future__ import annotations

from ccmodel.common.results import Reference

BRESLOW_AND_DAY_II = Reference(
    "Breslow and Day 1987",
    "Breslow NE, Day NE. Statistical Methods in Cancer Research. Volume II: The Design and "
    "Analysis of Cohort Studies. Lyon: International Agency for Research on Cancer; 1987.",
)
MANTEL_HAENSZEL = Reference(
    "Mantel and Haenszel 1959",
    "Mantel N, Haenszel W. Statistical aspects of the analysis of data from retrospective studies "
    "of disease. J Natl Cancer Inst 1959;22:719-48.",
)
FIRTH = Reference(
    "Firth 1993",
    "Firth D. Bias reduction of maximum likelihood estimates. Biometrika 1993;80:27-38.",
)
JACKSON = Reference(
    "Jackson and Nelson 2013",
    "Jackson ML, Nelson JC. The test-negative design for estimating influenza vaccine "
    "effectiveness. Vaccine 2013;31:2165-8.",
)
ZOU = Reference(
    "Zou 2004",
    "Zou G. A modified Poisson regression approach to prospective studies with binary data. "
    "Am J Epidemiol 2004;159:702-6.",
)
WACHOLDER = Reference(
    "Wacholder 1986",
    "Wacholder S. Binomial regression in GLIM: estimating risk ratios and risk differences. "
    "Am J Epidemiol 1986;123:174-84.",
)

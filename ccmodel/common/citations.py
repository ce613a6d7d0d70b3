"""The papers that reports cite for their methods."""

from ccmodel.common.results import Reference

ARMSTRONG = Reference(
    "Armstrong et al. 2014",
    "Armstrong BG, Gasparrini A, Tobias A. Conditional Poisson models: a flexible alternative to "
    "conditional logistic case cross-over analysis. BMC Medical Research Methodology 2014;14:122.",
)
BARTLETT = Reference(
    "Bartlett et al. 2015",
    "Bartlett JW, Seaman SR, White IR, Carpenter JR. Multiple imputation of covariates by fully "
    "conditional specification: accommodating the substantive model. Stat Methods Med Res "
    "2015;24:462-87.",
)
BENJAMINI = Reference(
    "Benjamini and Hochberg 1995",
    "Benjamini Y, Hochberg Y. Controlling the false discovery rate: a practical and powerful "
    "approach to multiple testing. J R Stat Soc Series B 1995;57:289-300.",
)
BRESLOW_AND_DAY = Reference(
    "Breslow and Day 1980",
    "Breslow NE, Day NE. Statistical Methods in Cancer Research. Volume I: The Analysis of "
    "Case-Control Studies. Lyon: International Agency for Research on Cancer; 1980.",
)
BRESLOW_AND_DAY_II = Reference(
    "Breslow and Day 1987",
    "Breslow NE, Day NE. Statistical Methods in Cancer Research. Volume II: The Design and "
    "Analysis of Cohort Studies. Lyon: International Agency for Research on Cancer; 1987.",
)
BRUZZI = Reference(
    "Bruzzi et al. 1985",
    "Bruzzi P, Green SB, Byar DP, Brinton LA, Schairer C. Estimating the population attributable "
    "risk for multiple risk factors using case-control data. Am J Epidemiol 1985;122:904-14.",
)
COCHRAN = Reference(
    "Cochran 1977", "Cochran WG. Sampling Techniques. 3rd ed. New York: Wiley; 1977."
)
COLE = Reference(
    "Cole and Hernán 2008",
    "Cole SR, Hernán MA. Constructing inverse probability weights for marginal structural models. "
    "Am J Epidemiol 2008;168:656-64.",
)
DAHLQWIST = Reference(
    "Dahlqwist et al. 2016",
    "Dahlqwist E, Zetterqvist J, Pawitan Y, Sjölander A. Model-based estimation of the "
    "attributable fraction for cross-sectional, case-control and cohort studies using the R "
    "package AF. Eur J Epidemiol 2016;31:575-82.",
)
DELONG = Reference(
    "DeLong et al. 1988",
    "DeLong ER, DeLong DM, Clarke-Pearson DL. Comparing the areas under two or more correlated "
    "receiver operating characteristic curves: a nonparametric approach. Biometrics "
    "1988;44:837-45.",
)
FARRINGTON = Reference(
    "Farrington 1995",
    "Farrington CP. Relative incidence estimation from case series for vaccine safety evaluation. "
    "Biometrics 1995;51:228-235.",
)
FIRTH = Reference(
    "Firth 1993",
    "Firth D. Bias reduction of maximum likelihood estimates. Biometrika 1993;80:27-38.",
)
FOX = Reference(
    "Fox and Monette 1992",
    "Fox J, Monette G. Generalized collinearity diagnostics. J Am Stat Assoc 1992;87:178-83.",
)
GREENLAND = Reference(
    "Greenland 1987",
    "Greenland S. Variance estimators for attributable fraction estimates consistent in both "
    "large strata and sparse data. Stat Med 1987;6:701-8.",
)
GREENLAND_BIAS = Reference(
    "Greenland 1996",
    "Greenland S. Basic methods for sensitivity analysis of biases. Int J Epidemiol "
    "1996;25:1107-16.",
)
GREENLAND_PAIRS = Reference(
    "Greenland 1982",
    "Greenland S. The effect of misclassification in matched-pair case-control studies. Am J "
    "Epidemiol 1982;116:402-6.",
)
GREENLAND_ROBINS = Reference(
    "Greenland and Robins 1985",
    "Greenland S, Robins JM. Estimation of a common effect parameter from sparse follow-up data. "
    "Biometrics 1985;41:55-68.",
)
GREENLAND_VARIANCE = Reference(
    "Greenland 1988",
    "Greenland S. Variance estimation for epidemiologic effect estimates under misclassification. "
    "Stat Med 1988;7:745-57.",
)
HOSMER = Reference(
    "Hosmer and Lemeshow 1992",
    "Hosmer DW, Lemeshow S. Confidence interval estimation of interaction. Epidemiology "
    "1992;3:452-6.",
)
HOSMER_FIT = Reference(
    "Hosmer and Lemeshow 1980",
    "Hosmer DW, Lemeshow S. Goodness of fit tests for the multiple logistic regression model. "
    "Commun Stat Theory Methods 1980;9:1043-69.",
)
JACKSON = Reference(
    "Jackson and Nelson 2013",
    "Jackson ML, Nelson JC. The test-negative design for estimating influenza vaccine "
    "effectiveness. Vaccine 2013;31:2165-8.",
)
KNOL = Reference(
    "Knol and VanderWeele 2012",
    "Knol MJ, VanderWeele TJ. Recommendations for presenting analyses of effect modification and "
    "interaction. Int J Epidemiol 2012;41:514-20.",
)
KORN = Reference(
    "Korn and Graubard 1998",
    "Korn EL, Graubard BI. Confidence intervals for proportions with small expected number of "
    "positive counts estimated from survey data. Survey Methodology 1998;24:193-201.",
)
MACLURE = Reference(
    "Maclure 1991",
    "Maclure M. The case-crossover design: a method for studying transient effects on the risk of "
    "acute events. American Journal of Epidemiology 1991;133:144-153.",
)
MALDONADO = Reference(
    "Maldonado and Greenland 1993",
    "Maldonado G, Greenland S. Simulation study of confounder-selection strategies. Am J "
    "Epidemiol 1993;138:923-36.",
)
MANTEL_HAENSZEL = Reference(
    "Mantel and Haenszel 1959",
    "Mantel N, Haenszel W. Statistical aspects of the analysis of data from retrospective studies "
    "of disease. J Natl Cancer Inst 1959;22:719-48.",
)
NAKAMURA = Reference(
    "Nakamura 1990",
    "Nakamura T. Corrected score function for errors-in-variables models: methodology and "
    "application to generalized linear models. Biometrika 1990;77:127-37.",
)
PRENTICE = Reference(
    "Prentice and Breslow 1978",
    "Prentice RL, Breslow NE. Retrospective studies and failure time models. "
    "Biometrika 1978;65:153-158.",
)
RECODING = Reference(
    "Knol et al. 2011",
    "Knol MJ, VanderWeele TJ, Groenwold RHH, Klungel OH, Rovers MM, Grobbee DE. Estimating "
    "measures of interaction on an additive scale for preventive exposures. Eur J Epidemiol "
    "2011;26:433-8.",
)
ROBINS = Reference(
    "Robins et al. 1986",
    "Robins J, Breslow N, Greenland S. Estimators of the Mantel-Haenszel variance consistent "
    "in both sparse data and large-strata limiting models. Biometrics 1986;42:311-23.",
)
RUBIN = Reference(
    "Rubin 1987",
    "Rubin DB. Multiple Imputation for Nonresponse in Surveys. New York: Wiley; 1987.",
)
SATO = Reference(
    "Sato 1989",
    "Sato T. On the variance estimator for the Mantel-Haenszel risk difference. Biometrics "
    "1989;45:1323-4.",
)
SEAMAN = Reference(
    "Seaman and Keogh 2015",
    "Seaman SR, Keogh RH. Handling missing data in matched case-control studies using multiple "
    "imputation. Biometrics 2015;71:1150-9.",
)
TARONE = Reference(
    "Tarone 1985",
    "Tarone RE. On heterogeneity tests based on efficient scores. Biometrika 1985;72:91-5.",
)
VANDERWEELE = Reference(
    "VanderWeele and Ding 2017",
    "VanderWeele TJ, Ding P. Sensitivity analysis in observational research: introducing the "
    "E-value. Ann Intern Med 2017;167:268-74.",
)
WACHOLDER = Reference(
    "Wacholder 1986",
    "Wacholder S. Binomial regression in GLIM: estimating risk ratios and risk differences. "
    "Am J Epidemiol 1986;123:174-84.",
)
WANG = Reference(
    "Wang et al. 2016",
    "Wang M, Spiegelman D, Kuchiba A, et al. Statistical methods for studying disease subtype "
    "heterogeneity. Stat Med 2016;35:782-800.",
)
WILSON = Reference(
    "Wilson 1927",
    "Wilson EB. Probable inference, the law of succession, and statistical inference. J Am Stat "
    "Assoc 1927;22:209-12.",
)
ZOU = Reference(
    "Zou 2004",
    "Zou G. A modified Poisson regression approach to prospective studies with binary data. "
    "Am J Epidemiol 2004;159:702-6.",
)

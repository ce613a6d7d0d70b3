"""The papers that the further analyses cite."""

from ccmodel.common.results import Reference

WILSON = Reference(
    "Wilson 1927",
    "Wilson EB. Probable inference, the law of succession, and statistical inference. J Am Stat "
    "Assoc 1927;22:209-12.",
)
GREENLAND_ROBINS = Reference(
    "Greenland and Robins 1985",
    "Greenland S, Robins JM. Estimation of a common effect parameter from sparse follow-up data. "
    "Biometrics 1985;41:55-68.",
)
SATO = Reference(
    "Sato 1989",
    "Sato T. On the variance estimator for the Mantel-Haenszel risk difference. Biometrics "
    "1989;45:1323-4.",
)
KNOL = Reference(
    "Knol and VanderWeele 2012",
    "Knol MJ, VanderWeele TJ. Recommendations for presenting analyses of effect modification and "
    "interaction. Int J Epidemiol 2012;41:514-20.",
)
RECODING = Reference(
    "Knol et al. 2011",
    "Knol MJ, VanderWeele TJ, Groenwold RHH, Klungel OH, Rovers MM, Grobbee DE. Estimating "
    "measures of interaction on an additive scale for preventive exposures. Eur J Epidemiol "
    "2011;26:433-8.",
)
HOSMER = Reference(
    "Hosmer and Lemeshow 1992",
    "Hosmer DW, Lemeshow S. Confidence interval estimation of interaction. Epidemiology "
    "1992;3:452-6.",
)
MALDONADO = Reference(
    "Maldonado and Greenland 1993",
    "Maldonado G, Greenland S. Simulation study of confounder-selection strategies. Am J "
    "Epidemiol 1993;138:923-36.",
)
BRUZZI = Reference(
    "Bruzzi et al. 1985",
    "Bruzzi P, Green SB, Byar DP, Brinton LA, Schairer C. Estimating the population attributable "
    "risk for multiple risk factors using case-control data. Am J Epidemiol 1985;122:904-14.",
)
GREENLAND = Reference(
    "Greenland 1987",
    "Greenland S. Variance estimators for attributable fraction estimates consistent in both "
    "large strata and sparse data. Stat Med 1987;6:701-8.",
)
DAHLQWIST = Reference(
    "Dahlqwist et al. 2016",
    "Dahlqwist E, Zetterqvist J, Pawitan Y, Sjölander A. Model-based estimation of the "
    "attributable fraction for cross-sectional, case-control and cohort studies using the R "
    "package AF. Eur J Epidemiol 2016;31:575-82.",
)
FOX = Reference(
    "Fox and Monette 1992",
    "Fox J, Monette G. Generalized collinearity diagnostics. J Am Stat Assoc 1992;87:178-83.",
)
HOSMER_FIT = Reference(
    "Hosmer and Lemeshow 1980",
    "Hosmer DW, Lemeshow S. Goodness of fit tests for the multiple logistic regression model. "
    "Commun Stat Theory Methods 1980;9:1043-69.",
)
DELONG = Reference(
    "DeLong et al. 1988",
    "DeLong ER, DeLong DM, Clarke-Pearson DL. Comparing the areas under two or more correlated "
    "receiver operating characteristic curves: a nonparametric approach. Biometrics "
    "1988;44:837-45.",
)
RUBIN = Reference(
    "Rubin 1987",
    "Rubin DB. Multiple Imputation for Nonresponse in Surveys. New York: Wiley; 1987.",
)
BARTLETT = Reference(
    "Bartlett et al. 2015",
    "Bartlett JW, Seaman SR, White IR, Carpenter JR. Multiple imputation of covariates by fully "
    "conditional specification: accommodating the substantive model. Stat Methods Med Res "
    "2015;24:462-87.",
)
SEAMAN = Reference(
    "Seaman and Keogh 2015",
    "Seaman SR, Keogh RH. Handling missing data in matched case-control studies using multiple "
    "imputation. Biometrics 2015;71:1150-9.",
)
WANG = Reference(
    "Wang et al. 2016",
    "Wang M, Spiegelman D, Kuchiba A, et al. Statistical methods for studying disease subtype "
    "heterogeneity. Stat Med 2016;35:782-800.",
)
VANDERWEELE = Reference(
    "VanderWeele and Ding 2017",
    "VanderWeele TJ, Ding P. Sensitivity analysis in observational research: introducing the "
    "E-value. Ann Intern Med 2017;167:268-74.",
)

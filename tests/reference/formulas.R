# Writes data/simulated.csv and formulas.json. Run from this folder: Rscript formulas.R
# Needs Debian's r-cran-{survival,sandwich,jsonlite}. The data are simulated.
suppressMessages({library(survival); library(splines); library(sandwich); library(jsonlite)})
set.seed(1)
n <- 480
d <- data.frame(
  set = rep(1:80, each = 6), family = sample(120, n, TRUE),
  x = sample(c("no", "yes"), n, TRUE), g = sample(c("a", "b", "c"), n, TRUE),
  h = sample(c("p", "q"), n, TRUE), age = round(runif(n, 20, 80), 1),
  dose = round(rexp(n) + 0.05, 3), score = sample(1:4, n, TRUE), z = round(rnorm(n), 3),
  years = round(runif(n, 0.5, 9), 2), w = sample(3, n, TRUE), centre = rep(1:4, each = 120))
d$y <- rbinom(n, 1, plogis(-2 + 0.7 * (d$x == "yes") + 0.02 * d$age + 0.3 * d$z))
d$status <- ifelse(d$y == 1, "ill", "well")
d$ill <- rbinom(n, 5, plogis(-1 + 0.5 * (d$x == "yes"))); d$well <- 5 - d$ill
d$body.mass <- round(rnorm(n, 25, 3), 1); d$`pack years` <- rpois(n, 8)
d$gappy <- ifelse(runif(n) < 0.1, NA, round(rnorm(n), 2))
write.csv(d, "data/simulated.csv", row.names = FALSE, na = "")
tight <- glm.control(epsilon = 1e-13, maxit = 100)
kept <- function(m, V = vcov(m)) {
  k <- names(coef(m)) != "(Intercept)"
  list(log_estimate = I(unname(coef(m)[k])), std_error = I(unname(sqrt(diag(V))[k])), loglik = as.numeric(logLik(m)))
}
formulas <- c(
  "y ~ x + factor(score)", "y ~ x + as.factor(score) + age", "y ~ as.numeric(factor(g)) + x",
  "y ~ relevel(factor(g), ref = \"b\") + x", "y ~ relevel(factor(score), ref = 3)",
  "y ~ relevel(factor(score), \"2\") * x", "y ~ factor(g, levels = c(\"c\", \"a\", \"b\"))",
  "y ~ factor(score, labels = c(\"w\", \"x\", \"y\", \"z\"))", "y ~ x + offset(log(dose))",
  "y ~ x + offset(z) + offset(age/100)", "y ~ age + I(age^2)", "y ~ I(age/10) + I(z * dose)",
  "y ~ (x + g + z)^2", "y ~ (x + g + h)^3 - x:g:h", "y ~ x * g", "y ~ x * z", "y ~ z * dose * h",
  "y ~ x + z:g", "y ~ x / g", "y ~ g / z", "y ~ (x + h) / z", "y ~ x + z %in% x", "y ~ x + g - g",
  "y ~ body.mass + `pack years`", "y ~ log(dose) + log2(age) + log10(years) + sqrt(`pack years`)",
  "y ~ log(dose, 2) + exp(z) + abs(z)", "y ~ scale(age) + scale(z, scale = FALSE)",
  "y ~ poly(age, 3) + x", "y ~ poly(z, 2, raw = TRUE)", "y ~ poly(age, degree = 2) * x",
  "y ~ cut(age, c(0, 40, 60, Inf))", "y ~ cut(z, breaks = c(-Inf, -1, 0, 1, Inf), right = FALSE) + x",
  "y ~ cut(age, 4)", "y ~ cut(age, seq(20, 80, 20), include.lowest = TRUE)",
  "y ~ cut(dose, quantile(dose, 0:4/4), include.lowest = TRUE)",
  "y ~ cut(age, c(0, 50, 100), labels = c(\"young\", \"old\"))",
  "y ~ ns(age, 4) + x", "y ~ ns(age, df = 1)", "y ~ splines::ns(log(dose), df = 3)",
  "y ~ ns(age, knots = c(40, 60), Boundary.knots = c(30, 70))", "y ~ bs(age, df = 5)", "y ~ bs(z)",
  "y ~ bs(age, knots = 50, degree = 1)", "y ~ x + bs(age, knots = c(35, 55), degree = 2)",
  "y ~ I(age > 50) + I(z > 0)", "y ~ I(age > 50 & x == \"yes\")", "y ~ I(g %in% c(\"a\", \"c\"))",
  "y ~ I((age > 50) == TRUE) + I(!(z > 0))", "y ~ ifelse(age > 50, 1, 0) + pmin(dose, 2)",
  "y ~ I(-z^2) + I(score %% 2)", "I(status == \"ill\") ~ x + z", "status == \"ill\" ~ x",
  "y ~ C(factor(g), contr.sum) + x", "y ~ C(factor(g), contr.helmert)", "y ~ C(factor(score), contr.poly)",
  "y ~ x + gappy", "y ~ I(gappy > 0)", "y ~ x + is.na(gappy)")
conditional <- function(f) clogit(as.formula(paste(f, "+ strata(set)")), d, eps = 1e-11, iter.max = 60)
out <- list(
  logistic = sapply(c(formulas, "cbind(ill, well) ~ x + poly(age, 2)", "cbind(ill, 5 - ill) ~ g"),
    function(f) kept(glm(as.formula(f), binomial, d, control = tight)), simplify = FALSE),
  conditional = sapply(formulas, function(f) kept(conditional(f)), simplify = FALSE),
  # Models that patsy codes in other columns. A tighter epsilon would hide R's aliased column from its QR.
  loglik = sapply(c("y ~ x:g", "y ~ x:g + z", "y ~ 0 + g + x", "y ~ x:g:h + z", "y ~ z - 1"),
    function(f) as.numeric(logLik(glm(as.formula(f), binomial, d, epsilon = 1e-10))), simplify = FALSE),
  dot = kept(glm(y ~ . - z, binomial, d[c("x", "y", "age", "z", "g")], control = tight)))

plain <- glm(y ~ x + z, binomial, d, control = tight)
risk <- glm(y ~ x + z, poisson, d, control = tight)
# Clusters must hold whole sets: where they split them, coxph's variance is wrong.
first_case <- transform(subset(d, y == 0 | !duplicated(paste(set, y))), block = set %/% 2)
one <- coxph(Surv(rep(1, nrow(first_case)), y) ~ x + z + strata(set), first_case, cluster = block, ties = "breslow", eps = 1e-11)
groups <- length(unique(subset(first_case, ave(y, set) > 0 & ave(y, set) < 1)$block))
two <- function(m, V) lapply(kept(m, V)[1:2], function(v) I(v[1:2]))
by_centre <- glm(y ~ x + z + factor(centre), poisson, d, control = tight)
with_cases <- subset(d, ave(y, set) > 0)
by_set <- glm(y ~ x + z + factor(set), poisson, with_cases, control = tight)
rates <- glm(y ~ x + z + factor(centre) + offset(log(years)), poisson, d, control = tight)
profile_limits <- function(j) sapply(c(-1, 1), function(side) {
  X <- model.matrix(plain)
  gap <- function(b) glm.fit(X[, -j], d$y, offset = b * X[, j], family = binomial(), control = tight)$deviance - deviance(plain) - qchisq(0.95, 1)
  uniroot(gap, coef(plain)[j] + sort(c(0, side * 2)), tol = 1e-12)$root })
out$other <- list(
  clustered = kept(plain, vcovCL(plain, ~family, type = "HC0")),
  clustered_risk = kept(risk, vcovCL(risk, ~family, type = "HC0")),
  # coxph leaves out the factor G / (G - 1) that sandwich and Stata apply.
  clustered_conditional = kept(one, vcov(one) * groups / (groups - 1)),
  log_binomial = kept(glm(y ~ x + h, binomial("log"), d, start = c(-1, 0, 0), control = glm.control(1e-16, 500))),
  risk_within_centres = two(by_centre, vcovHC(by_centre, "HC0")),
  risk_within_sets = two(by_set, vcovCL(by_set, ~set, type = "HC0", cadjust = FALSE) * 80 / 79),
  rates_within_centres = two(rates, vcov(rates)),
  event_counts = kept(glm(`pack years` ~ x + offset(log(years)), poisson, d, control = tight)),
  profile = list(limits = profile_limits(2), p_value = drop1(plain, test = "LRT")$`Pr(>Chi)`[2]))
write_json(out, "formulas.json", digits = 12, auto_unbox = TRUE)

# Writes papers.json, and the simulated data/papers.csv: R's values for the tables of papers.
# Run from this folder: Rscript papers.R
suppressMessages({library(survival); library(sandwich); library(jsonlite); library(nnet); library(Hmisc)})
set.seed(1); n <- 600
d <- data.frame(set = rep(1:200, each = 3), age = round(rnorm(n, 55, 9)), x = rbinom(n, 1, .4), z = round(rlnorm(n), 2),
  sex = sample(c("F", "M"), n, TRUE), smoke = sample(c("a", "b", "c"), n, TRUE), w = sample(1:3, n, TRUE),
  years = round(runif(n, .5, 3), 2), centre = rep(1:4, each = 150))
score <- .7 * d$x + .02 * d$age + .3 * (d$smoke == "c") - log(-log(runif(n)))
d$case <- as.integer(score == ave(score, d$set, FUN = max))
d$kind <- ifelse(d$case == 1, ifelse(runif(n) < .3 + .3 * d$x, "A", sample(c("B", "C"), n, TRUE)), NA)
d$kind[sample(which(d$case == 1), 12)] <- NA; d$smoke[sample(n, 40)] <- NA; d$z[sample(n, 25)] <- NA
write.csv(d, "data/papers.csv", row.names = FALSE, na = "")

tight <- glm.control(epsilon = 1e-13, maxit = 200)
logit <- function(f, d) glm(f, binomial, d, control = tight)
clog <- function(f, d) clogit(f, d, eps = 1e-11, iter.max = 60)
limits <- function(b, se) unname(exp(b + c(0, -1, 1) * qnorm(.975) * se))
ratio <- function(m, name, V = vcov(m)) limits(coef(m)[[name]], sqrt(V[name, name]))
test <- function(x, df) c(x, df, pchisq(x, df, lower.tail = FALSE))
lrt <- function(small, big, df = length(coef(big)) - length(coef(small))) test(2 * as.numeric(logLik(big) - logLik(small)), df)
wald <- function(C, b, V) test(drop(t(C %*% b) %*% solve(C %*% V %*% t(C), C %*% b)), nrow(C))
long <- d[rep(seq_len(n), d$w), ]; out <- list()

# Quantiles and splines
cuts <- quantile(d$z[d$case == 0], 1:3 / 4, na.rm = TRUE)
d$q <- cut(d$z, c(-Inf, cuts, Inf), labels = FALSE); zs <- subset(d, !is.na(z))
spline <- function(k, d) unname(coef(logit(case ~ rcspline.eval(z, nk = k, inclx = TRUE), d))[-1])
out$preparing <- list(groups = as.vector(table(d$q)), top = ratio(logit(case ~ factor(q), d), "factor(q)4"),
  trend = summary(logit(case ~ q + age, zs))$coefficients["q", 4], rcs = lapply(3:7, spline, zs), few = spline(3, zs[1:60, ]))

# Risk factors
s <- subset(d, !is.na(smoke)); adjusted <- logit(case ~ smoke + age, s); joint <- logit(case ~ x + smoke + age, s)
matched <- clog(case ~ smoke + age + strata(set), s); rate <- glm(case ~ x + age + offset(log(years)), poisson, d, control = tight)
risk <- glm(case ~ x + age, poisson, subset(d, sex == "M"), control = tight)
out$factors <- list(unadjusted = ratio(logit(case ~ smoke, s), "smokec"), adjusted = ratio(adjusted, "smokec"),
  whole = lrt(logit(case ~ age, s), adjusted)[3], joint = ratio(joint, "x"), joint_whole = lrt(logit(case ~ x + age, s), joint)[3],
  men = ratio(logit(case ~ x + age, subset(d, sex == "M")), "x"), joint_men = ratio(logit(case ~ x + smoke + age, subset(s, sex == "M")), "smokec"),
  differs = lrt(logit(case ~ x + sex + age, d), logit(case ~ x * sex + age, d))[3],
  matched = ratio(matched, "smokec"), matched_whole = lrt(clog(case ~ age + strata(set), s), matched)[3],
  matched_men = ratio(clog(case ~ x + age + strata(set), subset(d, sex == "M")), "x"),
  kind = ratio(logit(case ~ x + age, subset(d, case == 0 | kind %in% "A")), "x"),
  rate = ratio(rate, "x"), risk_men = ratio(risk, "x", sandwich(risk)))

# Table 1
smd <- function(v, g) { a <- v[g == 1]; b <- v[g == 0]; (mean(a) - mean(b)) / sqrt((var(a) + var(b)) / 2) }
first <- function(d) list(smd = smd(d$age, d$case), age = t.test(age ~ case, d)$p.value, z = wilcox.test(z ~ case, d, correct = FALSE)$p.value,
  smoke = chisq.test(d$smoke, d$case)$p.value, quartiles = unname(quantile(d$z[d$case == 1], 1:3 / 4, na.rm = TRUE)))
out$table1 <- list(plain = first(d), weighted = first(long), fisher = fisher.test(d$age > 72, d$case * (d$set <= 40))$p.value,
  welch = oneway.test(age ~ smoke, d)$p.value, kruskal = kruskal.test(z ~ smoke, d)$p.value,
  matched = unname(summary(clog(case ~ smoke + strata(set), s))$logtest[3]),
  frequency = lrt(logit(case ~ sex, d), logit(case ~ x + sex, d))[3])

# Kinds of case
kinds <- c("A", "B", "C")
copies <- function(d, keep) do.call(rbind, lapply(kinds, function(k) transform(d, id = seq_len(nrow(d)), k = k, y = as.integer(kind %in% k))[keep(d, k), ]))
everyone <- function(d, k) rep(TRUE, nrow(d)); equal <- rbind(c(1, -1, 0), c(1, 0, -1)); own <- paste0("k", kinds, ":x")
polytomous <- function(d) { d <- subset(d, case == 0 | !is.na(kind)); d$outcome <- factor(ifelse(d$case == 0, "0", d$kind))
  m <- multinom(outcome ~ x + I(age - 55), d, reltol = 1e-16, abstol = 0, maxit = 2000, trace = FALSE, Hess = TRUE)
  each <- do.call(rbind, lapply(levels(d$outcome), function(k) transform(d, id = seq_len(nrow(d)), k = k, y = outcome == k)))
  X <- model.matrix(~ 0 + k + k:age, each)[, -c(1, 5)]; common <- clog(y ~ I(x * (k != "0")) + X + strata(id), each)
  list(ratios = lapply(kinds, function(k) limits(coef(m)[k, "x"], summary(m)$standard.errors[k, "x"])), test = lrt(common, m, 2)) }
sets <- copies(d, function(d, k) d$set %in% d$set[d$kind %in% k]); by_sets <- clog(y ~ k:x + k:age + strata(set), sets)
all <- copies(d, everyone); rates <- function(f) glm(f, poisson, all, offset = log(years), control = tight)
robustly <- function(m, d) wald(equal, coef(m)[own], vcovCL(m, d$id, type = "HC0")[own, own])
risks <- function(d) { d <- copies(d, everyone); robustly(glm(y ~ 0 + k + k:x + k:age, poisson, d, control = tight), d) }
shared <- copies(d, function(d, k) d$case == 0 | d$kind %in% k)
out$subtypes <- list(plain = polytomous(d), weighted = polytomous(long),
  matched = list(ratios = lapply(own, ratio, m = by_sets), test = lrt(clog(y ~ x + k:age + strata(set), sets), by_sets)),
  rates = list(ratios = lapply(own, ratio, m = rates(y ~ 0 + k + k:x + k:age)), test = lrt(rates(y ~ 0 + k + x + k:age), rates(y ~ 0 + k + k:x + k:age))),
  risks = risks(d), weighted_risks = risks(long),
  centres = ratio(clog(y ~ x + age + strata(centre), subset(shared, k == "A")), "x"),
  near_centres = robustly(logit(y ~ 0 + k:factor(centre) + k:x + k:age, shared), shared))

write_json(out, "papers.json", digits = 12)

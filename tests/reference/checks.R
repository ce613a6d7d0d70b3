# Writes checks.json, and data/completed.csv: R's checks of models, and its pooling of imputations.
# Run from this folder, after papers.R: Rscript checks.R
suppressMessages({library(survival); library(splines); library(sandwich); library(jsonlite); library(car); library(pROC); library(mice); library(mitools)})
d <- read.csv("data/papers.csv", na.strings = "", stringsAsFactors = TRUE); s <- na.omit(d[names(d) != "kind"])
tight <- glm.control(epsilon = 1e-13, maxit = 200)
logit <- function(f, d) glm(f, binomial, d, control = tight)
clog <- function(f, d) clogit(update(f, . ~ . + strata(set)), d, method = "breslow", eps = 1e-11, iter.max = 60, model = TRUE)
lrt <- function(small, big) { x <- 2 * as.numeric(logLik(big) - logLik(small)); c(x, 2, pchisq(x, 2, lower.tail = FALSE)) }
f <- case ~ x + smoke + z + age; bent <- case ~ x + smoke + ns(z, 3) + age; out <- list()

plain <- function(s) {
  m <- logit(f, s); p <- fitted(m); g <- cut(p, quantile(p, 0:10 / 10), include.lowest = TRUE)
  seen <- cbind(tapply(s$case, g, sum), tapply(1 - s$case, g, sum)); due <- cbind(tapply(p, g, sum), tapply(1 - p, g, sum))
  moves <- drop(model.matrix(m) %*% vcov(m)[, "x"]) * (s$case - p) / (1 - hatvalues(m)); top <- which.max(abs(moves))
  list(linearity = lrt(m, logit(bent, s)), gvif = unname(vif(m)[, 1]), fit = sum((seen - due)^2 / due),
    c = as.numeric(ci.auc(roc(s$case, p, direction = "<", quiet = TRUE)))[c(2, 1, 3)], aic = AIC(m),
    top = c(floor(as.numeric(rownames(s)[top])) - 1, moves[[top]], exp(coef(logit(f, s[-top, ]))[["x"]])),
    residuals = sapply(c("deviance", "pearson", "response"), function(k) unname(head(residuals(m, k))), simplify = FALSE))
}
out$plain <- plain(s); out$weighted <- plain(s[rep(seq_len(nrow(s)), s$w), ])
whole <- subset(s, ave(case, set, FUN = function(y) any(y == 1) & any(y == 0)) == 1)
m <- clog(f, whole); moves <- residuals(m, "dfbeta", collapse = whole$set)[, 1]; top <- names(which.max(abs(moves)))
out$matched <- list(linearity = lrt(m, clog(bent, whole)), gvif = unname(suppressWarnings(vif(m))[1:4, 1]), aic = AIC(m),
  top = c(as.numeric(top), moves[[top]], exp(coef(clog(f, subset(whole, set != top)))[["x"]])),
  residuals = list(response = unname(head(residuals(m))), deviance = unname(head(residuals(m, "deviance")))),
  within = unname(head(predict(m, type = "expected"))))

new <- data.frame(x = c(0, 1, 1), smoke = c("c", "a", "b"), z = c(.2, 1, 30), age = c(40, 55, 70), years = 1)
rate <- glm(case ~ x + age + offset(log(years)), poisson, d, control = tight)
grouped <- aggregate(cbind(ill = case, well = 1 - case) ~ x + smoke, s, sum)
out$predicted <- list(new = new, linear = unname(predict(logit(bent, s), new)), risk = unname(predict(logit(bent, s), new, "response")),
  rate = unname(predict(rate, new, "response")), rate_residuals = unname(head(residuals(rate))),
  grouped = grouped, grouped_residuals = unname(residuals(logit(cbind(ill, well) ~ x + smoke, grouped))))

imputed <- complete(mice(d[c("case", "x", "smoke", "z", "age")], m = 3, seed = 1, printFlag = FALSE), "all")
gaps <- !complete.cases(d[c("smoke", "z")])
write.csv(do.call(rbind, lapply(1:3, function(k) cbind(k = k, row = which(gaps) - 1, imputed[[k]][gaps, c("smoke", "z")]))), "data/completed.csv", row.names = FALSE)
pooled <- function(model, variance = vcov) {
  fits <- lapply(imputed, function(each) model(cbind(each, set = d$set)))
  found <- MIcombine(lapply(fits, coef), lapply(fits, variance)); own <- names(coef(found)) != "(Intercept)"
  half <- qt(.975, found$df) * sqrt(diag(vcov(found)))
  unname(cbind(exp(coef(found)), exp(coef(found) - half), exp(coef(found) + half), found$missinfo)[own, ])
}
curved <- case ~ x + smoke + log(z) + ns(age, 3)
out$pooled <- list(plain = pooled(function(d) logit(curved, d)), matched = pooled(function(d) clog(curved, d)),
  risks = pooled(function(d) glm(curved, poisson, d, control = tight), sandwich))
write_json(out, "checks.json", digits = 12)

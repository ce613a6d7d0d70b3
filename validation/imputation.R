# The peers of validation/imputation.py. Arguments: the studies, the results, and the imputations.
# Neither package imputes within matched sets of this kind, so both impute as if there were none.
suppressMessages({library(survival); library(mice); library(smcfcs); library(mitools)})
a <- commandArgs(TRUE)
studies <- read.csv(a[1], na.strings = "", stringsAsFactors = TRUE)
m <- as.integer(a[3])
model <- case ~ x + amount + binary + level
set.seed(1)

pooled <- function(frames, set) {
  fits <- lapply(frames, function(d) {
    if (is.null(set)) glm(model, binomial, d)
    else clogit(update(model, ~ . + strata(set)), cbind(d, set = set), method = "breslow")
  })
  capture.output(found <- summary(MIcombine(fits)))
  unname(as.matrix(tail(found, 5)[c(1, 3, 4)]))
}

rows <- lapply(split(studies, studies$study), function(study) {
  d <- study[all.vars(model)]
  chained <- mice(transform(d, binary = factor(binary)), m = m, printFlag = FALSE)
  capture.output(compatible <- suppressWarnings(smcfcs(
    d, "logistic", deparse(model), c("", "", "norm", "logreg", "mlogit"), m = m
  )))
  rbind(pooled(complete(chained, "all"), study$set), pooled(compatible$impDatasets, study$set))
})
write.table(do.call(rbind, rows), a[2], row.names = FALSE, col.names = FALSE)

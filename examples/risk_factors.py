"""A table of risk factors in Leisure World (Mack et al. 1976), with a multivariable model."""

import ccmodel as cc

study = cc.Study(cc.datasets.leisure_world(), matching=["age", "marital status"])
factors = {
    "Drugs": ["estrogen", "dose", "other_drugs"],
    "Medical history": ["gallbladder", "hypertension", "obesity"],
}
together = ["estrogen", "gallbladder", "hypertension"]
table = cc.risk_factors("case", study, factors, strata="match_set", multivariable=together)
first = cc.table1("case ~ age + agegrp + months", study, total=True)
report = cc.report(table, analyses=[first])
for path in ("risk_factors.html", "risk_factors.pdf", "risk_factors.docx"):
    report.save(path)

"""Quintiles and their trend, for all cases and for each kind, in simulated matched data."""

from pathlib import Path

import ccmodel as cc

labels = {"hormone_a": "Hormone A (µg/dL)", "hormone_b": "Hormone B (mU/L)", "stage": "Stage"}
labels |= {"bmi": "Body mass index", "smoker": "Smoking"}
data = Path(__file__).parent / "data" / "simulated_hormones.csv"
study = cc.Study(data, title="Two hormones in a simulated case-control study", labels=labels)
study = study.derive(
    a="ntile(hormone_a, 5, among = case == 0)", b="ntile(hormone_b, 5, among = case == 0)"
)
table = cc.risk_factors("case ~ bmi + smoker", study, ["a", "b"], strata="set", by="stage")
report = cc.report(table)
for path in ("quantiles.html", "quantiles.pdf", "quantiles.docx"):
    report.save(path)

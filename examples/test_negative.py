"""Vaccine effectiveness by subgroup and by type of virus, in simulated data."""

from pathlib import Path

import ccmodel as cc

labels = {"result": "Influenza", "vaccinated": "Vaccination", "frail": "Frailty", "virus": "Virus"}
labels |= {"age": {"label": "Age", "unit": "years"}, "sex": "Sex", "season": "Season"}
data = Path(__file__).parent / "data" / "simulated_influenza.csv"
study = cc.Study(data, design="test-negative", title="Simulated influenza vaccine", labels=labels)
study = study.derive(band="cut(age, c(65, 75, 85, Inf), right = FALSE)")
fit = cc.fit("result ~ vaccinated + band + sex + frail + season", study)
others = {
    "Not frail": fit.update(subset="frail == 'No'"),
    "Age as a curve": fit.update(". ~ . - band + rcs(age, 4)"),
}
report = cc.report(fit, analyses=[fit.subtypes("virus"), fit.sensitivity(others)], style="jama")
for path in ("test_negative.html", "test_negative.pdf", "test_negative.docx"):
    report.save(path)

"""Fit awkward simulated studies here and in R, and print the worst disagreement.

    python validation/agreement.py [--seed 1] [--studies 500] [--only 17 42] [--verbose]

Where the two differ by more than 1e-6, an 80-digit fit decides who is right. The exit status is 1
if ccmodel is ever the one that is wrong. R needs survival, sandwich, brglm2, metafor and jsonlite.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import traceback
import warnings
from collections import Counter, defaultdict
from pathlib import Path

import awkward
import geometry
import numpy as np
import pandas as pd
from regressions import TOLERANCE, Regression, Verdict, gap, numbers

import ccmodel as cc
from ccmodel.common.public import record_of

MOST_APART = 0.15


def family_of(options, matched):
    if options.get("method") == "log-binomial":
        return "log-binomial"
    if "design" in options:
        return "conditional-poisson" if matched else "poisson"
    return "conditional" if matched else "logistic"


def named(frame, prefixes=None):
    """Rows of estimates under R's names, with their limits on the log scale."""
    names = []
    for term, level in zip(frame.term, frame.level, strict=True):
        levels = iter(level.split(":") if level else ())
        factors = "gx" if level[:1] in tuple("pqr") else "g"
        names.append(
            ":".join(p + (next(levels, "") if p in factors else "") for p in term.split(":"))
        )
    if prefixes is not None:
        names = [f"{prefix}:{name}" for prefix, name in zip(prefixes, names, strict=True)]
    with np.errstate(divide="ignore"):
        frame = frame.assign(low=np.log(frame.conf_low), high=np.log(frame.conf_high))
    # A ratio cannot show a log beyond 700.
    beyond = frame.log_estimate.abs().between(690, 1e300)
    frame.loc[beyond & frame.low.notna(), ["low", "high"]] = -np.inf, np.inf
    return frame.set_axis(names)


class Trial:
    """One study: ccmodel's results, the same questions for R, and then the verdicts."""

    def __init__(self, study):
        self.study, self.rows = study, geometry.analysed(study)
        self.models, self.tables, self.faults, self.test, self.fit = [], [], [], None, None
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", cc.CCModelWarning)
            try:
                self._ask()
            except cc.CCModelError as error:
                if self._has_an_answer():
                    self.faults.append(f"refused: {error}")
            except Exception:
                self.faults.append(traceback.format_exc(limit=-2))

    def _has_an_answer(self):
        rows = self.rows
        informative = rows[rows.groupby("set").y.transform("max") > 0]
        return rows.y.nunique() > 1 and informative.groupby("set").x.nunique().max() > 1

    def _ask(self):
        study, rows, options = self.study, self.rows, self.study.options
        fit = cc.fit(study.formula, study.data, **options)
        estimates, tests = fit.estimates(), fit.homogeneity()
        modified = "g" in study.terms and rows.g.nunique() > 1
        strata = fit.by("g") if modified else None
        str(fit), str(fit.summary())
        self.fit, matched = fit, "strata" in options
        tests = tests[tests.modifier == "g"].set_index("test")
        if "design" not in options:
            self._ask_tables(estimates, tests)
        if study.layout == "tables":
            return

        def add(label, terms, ours, loglik=None, matched=matched):
            family = family_of(options, matched)
            self.models.append(Regression(label, rows, terms, family, options, ours, loglik))

        ours = named(fit.tidy())
        if not matched:
            first = [x.iloc[0] for x in (fit.params, fit.bse, fit.pvalues)]
            note = "" if math.isfinite(first[0]) else "separation"
            ours.loc["(Intercept)", ["log_estimate", "log_std_error", "p_value", "note"]] = (
                *first,
                note,
            )
            ours = ours.iloc[np.roll(np.arange(len(ours)), 1)]
        ours[["low", "high"]] = fit.conf_int().to_numpy()
        if fit.method == "firth":
            # The precise fit also starts from our peak, whose withheld coefficients it needs.
            peak = record_of(fit).model.solution
            ours["start"] = (peak.basis.expand @ peak.theta)[-len(ours) :]
        terms = tuple(t for t in study.terms if modified or "g" not in t)
        add("adjusted", terms, ours[[modified or "g" not in name for name in ours.index]], fit.llf)
        add("crude", ("x",), named(estimates[estimates.model == "crude"]), matched=False)
        if matched:
            add("matched", ("x",), named(estimates[estimates.model == "matched"]))
        if modified and not any(t.startswith("x:") for t in terms) and not self.models[0].firth:
            add("by", (*terms[1:], "g:x"), named(strata, "g" + strata.stratum))
            self.test = tests.loc["likelihood-ratio"] if "likelihood-ratio" in tests.index else None

    def _ask_tables(self, estimates, tests):
        rows = self.rows
        by = [
            "set",
            *(
                t
                for t in self.study.terms[1:]
                if t in rows and (t == "g" or rows[t].nunique() == 2)
            ),
        ]
        if "I(z^2)" in self.study.terms or (
            rows.x.dtype == float and not rows.x.isin([0, 1]).all()
        ):
            return
        if rows.f.sum() > 5000:
            return
        for row in named(estimates).itertuples():
            if row.model == "mantel-haenszel" and math.isfinite(row.log_estimate):
                what, ours = row.model, (row.log_estimate, row.log_std_error, row.p_value)
            elif (
                row.method in ("exact", "mantel-haenszel")
                and row.model == "adjusted"
                and (row.method == "exact" or math.isinf(row.log_estimate))
                and row.note != "no-information"
            ):
                what, ours = "exact", (row.log_estimate, row.low, row.high, row.p_value)
            else:
                continue
            self.tables.append(({"what": what, "level": row.level or 1, "by": by}, ours))
        if "breslow-day" in tests.index and tests.note["breslow-day"] != "not-testable":
            matched = "strata" in self.study.options
            what, by = ("grouped", ["set", "g"]) if matched else ("breslow-day", ["g"])
            found = tests.filter(like="breslow-day", axis=0)
            task = {"what": what, "level": rows.x.max(), "by": by}
            self.tables.append((task, (*found.statistic, found.df.iloc[0])))

    def request(self):
        data = self.study.data.astype(object).where(self.study.data.notna(), None)
        return {
            "data": data.to_dict("list"),
            "formula": self.study.formula,
            "options": self.study.options,
            "models": [model.request() for model in self.models],
            "tables": [task for task, _ in self.tables],
        }

    def judge(self, answer):
        """A verdict on each model, on the tables, and on the test of the product term."""
        found = {m.label: m.judge(a) for m, a in zip(self.models, answer["models"], strict=True)}
        found["tables"] = tables = Verdict()
        if answer["n"][0] != self.fit.nobs:
            tables.faults.append(f"{self.fit.nobs} people analysed, and {answer['n'][0]} in R")
        for (task, ours), theirs in zip(self.tables, answer["tables"], strict=True):
            theirs = numbers(theirs and [v[0] for v in theirs], len(ours))
            worst = max(gap(a, b, max(1, abs(b))) for a, b in zip(ours, theirs, strict=True))
            tables.gaps[task["what"]] = max(tables.gaps.get(task["what"], 0), worst)
            if worst > TOLERANCE:
                tables.faults.append(f"{task}: {ours}, and {theirs} in R")
        if self.test is not None and self.models[0].family != "log-binomial":
            found["test"] = self._judge_test(self.models[0], self.models[-1])
        return found

    def _judge_test(self, reduced, full):
        """People whom the smaller model predicts perfectly give the test no degree of freedom."""
        verdict, ours = Verdict(), self.test
        ranks = [
            m.matrix.shape[1] - len(m._repeats(m.matrix, reduced.undecided))
            for m in (reduced, full)
        ]
        df = ranks[1] - ranks[0]

        def distance():
            statistic = 2 * (full.best - reduced.best) if df else math.nan
            return gap(ours.statistic, statistic, max(1, ours.statistic))

        verdict.gaps["likelihood ratio"] = distance()
        if distance() > TOLERANCE:
            full.settle(), reduced.settle()
            verdict.exact_gaps["likelihood ratio"] = distance()
            verdict.reasons.append("R stops short of the maximum")
        if distance() > TOLERANCE or ours.df != df:
            statistic = 2 * (full.best - reduced.best)
            verdict.faults.append(f"{ours.statistic} on {ours.df} df, not {statistic} on {df}")
        return verdict


def ask_r(trials):
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder, "studies.json"), Path(folder, "answers.json")
        asked.write_text("".join(json.dumps(trial.request()) + "\n" for trial in trials))
        script = Path(__file__).with_suffix(".R")
        subprocess.run(["Rscript", script, asked, answered], check=True)
        return [json.loads(line) for line in answered.read_text().splitlines()]


def report(trials, verdicts, verbose):
    """Print the findings, and return the number of faults."""
    agreed, settled, reasons = defaultdict(list), defaultdict(list), defaultdict(list)
    faults = [(trial.study, "fit", fault) for trial in trials for fault in trial.faults]
    for study, label, verdict in verdicts:
        faults += [(study, label, fault) for fault in verdict.faults]
        for key, value in verdict.gaps.items():
            if value <= TOLERANCE:
                agreed[key].append(value)
        for key, value in verdict.exact_gaps.items():
            if verdict.gaps.get(key, math.inf) > TOLERANCE:
                settled[key].append((value, verdict.gaps.get(key, math.inf)))
        for reason in dict.fromkeys(verdict.reasons):
            reasons[reason].append(study)
            if verbose:
                print(study.name, label, reason, verdict.gaps, verdict.exact_gaps, sep=" | ")
    models = [model for trial in trials for model in trial.models]
    layouts = Counter(trial.study.layout for trial in trials)
    print(f"{len(trials)} studies:", ", ".join(f"{n} {name}" for name, n in layouts.most_common()))
    print(
        f"{sum(trial.fit is None for trial in trials)} had nothing to estimate. The others gave "
        f"{len(models)} regressions, of which {sum(m.separated for m in models)} are separated "
        f"and {sum(m.firth for m in models)} are Firth's.\n"
    )
    table = {
        key: {
            "agree with R": len(agreed[key]),
            "worst": max(agreed[key], default=math.nan),
            "differ": len(settled[key]),
            "worst from R": max((far for _, far in settled[key]), default=math.nan),
            "worst from 80 digits": max((near for near, _ in settled[key]), default=math.nan),
        }
        for key in sorted({*agreed, *settled})
    }
    frame = pd.DataFrame.from_dict(table, orient="index")
    print(frame.to_string(float_format="{:.1e}".format, na_rep=""), end="\n\n")
    apart = {study.name for studies in reasons.values() for study in studies}
    apart |= {study.name for study, _, _ in faults}
    print(f"{len(trials) - len(apart)} studies agree in everything. Of the others:")
    for reason, studies in reasons.items():
        names = list(dict.fromkeys(study.name for study in studies))
        print(f"{reason}: {len(names)} studies, such as {', '.join(names[:4])}")
    for study, label, fault in faults:
        print(f"FAULT {study.name} {label}: {fault}\n    {study.layout}: {study.formula}", end=" ")
        print(study.options, *study.twists)
    print(f"\n{len(faults)} faults of ccmodel's.")
    if broken := len(trials) >= 100 and len(apart) > MOST_APART * len(trials):
        print("Too many differ from R for R to be the cause. Check agreement.R.")
    return len(faults) + broken


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--studies", type=int, default=500)
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of the studies to run")
    parser.add_argument("--verbose", action="store_true", help="list each explained difference")
    arguments = parser.parse_args()
    chosen = arguments.only or range(arguments.studies)
    trials = [Trial(awkward.study(arguments.seed, number)) for number in chosen]
    fitted = [trial for trial in trials if trial.fit is not None and not trial.faults]
    verdicts = [
        (trial.study, label, verdict)
        for trial, answer in zip(fitted, ask_r(fitted), strict=True)
        for label, verdict in trial.judge(answer).items()
    ]
    return int(report(trials, verdicts, arguments.verbose) > 0)


if __name__ == "__main__":
    sys.exit(main())

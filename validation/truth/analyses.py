"""Each analysis, with the figures that it gives and the true value of each."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import ccmodel as cc
from ccmodel.analyses.e_value import e_values
from ccmodel.common.public import record_of
from ccmodel.data.dataset import Dataset
from validation.truth.designs import EFFECTS, W_GIVEN_X, World

RATIO = math.exp(EFFECTS["x"])


@dataclass(frozen=True)
class Figure:
    """An estimate with its limits; or, with no `truth`, the P value of a true hypothesis.

    `note` is the figure's own. One that is `at_most` the truth may err on the side of caution.
    """

    name: str
    value: float
    low: float = math.nan
    high: float = math.nan
    truth: float = math.nan
    note: str = ""
    at_most: bool = False


def _of(name, found, truth):
    note = getattr(found, "note", "")
    return Figure(name, found.estimate, found.conf_low, found.conf_high, truth, note)


@dataclass(frozen=True)
class Trial:
    """One study, the options of its fits, and what holds in a very large one of its design."""

    study: cc.Study
    options: dict
    world: World
    large: dict
    rng: np.random.Generator

    def true(self, name, units=1):
        return math.exp(self.world.effects[name] * units)

    def terms(self, *without):
        names = ["x", "w", "male", "u", *(["dose", "age"] if self.world.numbers else [])]
        return [name for name in names if name not in without]

    def fit_of(self, terms, change=None, **more):
        formula, options = f"y ~ {' + '.join(terms)}", {"modifiers": [], **self.options, **more}
        return cc.fit(formula, self.data(change), **options)

    def data(self, change=None):
        """The study, with its rows changed as a bias or the option `recoded` would change them."""
        study = self.study
        if change is None and "weights" not in self.options:
            return study
        frame = study.data if change is None else change(study.data)
        if "weights" not in self.options:
            return cc.Study(replace(record_of(study), dataset=Dataset(frame)))
        frame["x"] = np.where(frame["x"] == 1, "exposed", "spared")
        if frame["y"].max() == 1:
            frame["y"] = np.where(frame["y"] == 1, "ill", "fine")
        alike = [name for name in frame if name not in ("person", "source_row")]
        groups = frame.assign(kept=record_of(study).kept()).groupby([*alike, "kept"], dropna=False)
        frame["people"] = groups["x"].transform("size") * (groups.cumcount() == 0)
        return cc.Study(replace(record_of(study), dataset=Dataset(frame)))

    @cached_property
    def fit(self):
        return self.fit_of(self.terms(), modifiers=["w", "male"])


def fit(trial):
    rows = trial.fit.tidy().itertuples()
    figures = [_of(row.term, row, trial.true(row.term)) for row in rows]
    pooled = trial.fit.estimates().query("model == 'mantel-haenszel'").itertuples()
    return trial.fit, [*figures, *(_of("Mantel-Haenszel", row, RATIO) for row in pooled)]


def by(trial):
    rows = ((name, row) for name in ("w", "male") for row in trial.fit.by(name).itertuples())
    return trial.fit, [_of(f"{name} = {row.stratum}", row, RATIO) for name, row in rows]


def homogeneity(trial):
    rows = trial.fit.homogeneity().itertuples()
    return trial.fit, [Figure(f"{r.modifier}: {r.test}", r.p_value, note=r.note) for r in rows]


def trend(trial):
    found = trial.fit_of(["C(dose)", *trial.terms("dose")]).trend()
    return found, [
        _of("trend", found, trial.true("dose")),
        Figure("departure", found.departure.p_value),
    ]


def term_tests(trial):
    found = trial.fit.term_tests()
    return found, [Figure("u", found.to_frame().set_index("term").p_value["u"])]


def compare(trial):
    def known(frame):
        return frame.assign(w=frame["w"].mask(frame["u"].isna()))

    found = trial.fit_of(trial.terms(), known).compare(trial.fit_of(trial.terms("u"), known))
    return found, [Figure("u", found.p_value)]


def curve(trial):
    found = trial.fit_of(["ns(age, 2)", *trial.terms("age")]).curve(70, reference=50)
    (row,) = found.to_frame().itertuples()
    figures = [
        _of("70 against 50", row, trial.true("age", 20)),
        Figure("departure", found.departure.p_value),
    ]
    return found, figures


def _interaction(other, name, units=1):
    def analysis(trial):
        found = trial.fit.interaction(other, recode=False)
        own = trial.true(name, units)
        reri, frame = (RATIO - 1) * (own - 1), found.to_frame()
        within = frame[frame["measure"] == "exposure_within_other"].itertuples()
        return found, [
            _of("RERI", found.reri, reri),
            _of("attributable proportion", found.attributable_proportion, reri / (RATIO * own)),
            _of("synergy index", found.synergy_index, (RATIO * own - 1) / (RATIO + own - 2)),
            _of("ratio of ratios", found.ratio_of_ratios, 1),
            *(_of(f"x where {row.other}", row, RATIO) for row in within),
        ]

    return analysis


def confounding(trial):
    found = trial.fit.confounding()
    rows = found.to_frame().query(
        "model == 'adjusted' or (model == 'left-out' and covariate == 'u')"
    )
    return found, [_of(row.model, row, RATIO) for row in rows.itertuples()]


def attributable_fraction(trial):
    found, large = trial.fit.attributable_fraction(), trial.large
    return found, [
        _of("exposed", found.exposed, 1 - 1 / large["risk ratio"]),
        _of("population", found.population, large["fraction"]),
    ]


def e_value(trial):
    found, truth = trial.fit.e_value(), e_values(*[trial.large["risk ratio"]] * 3)[0]
    return found, [Figure("E-value", found.estimate, found.limit, math.inf, truth, at_most=True)]


def risks(trial):
    found, large = trial.fit.risks(per=1), trial.large
    exposed = {"1": 1, "exposed": 1, "0": 0, "spared": 0}
    rows = (row for row in found.to_frame().itertuples() if row.level in exposed)
    crude = next(found.differences().itertuples())
    return found, [
        *(_of(f"risk at {exposed[r.level]}", r, large["risks"][exposed[r.level]]) for r in rows),
        _of("difference", crude, large["risks"][1] - large["risks"][0]),
    ]


def selection(trial):
    def fewer(frame):
        lost = (frame["x"] == 1) & (frame["y"] > 0) & (trial.rng.random(len(frame)) > 0.7)
        return frame.assign(w=frame["w"].mask(lost))

    found = cc.bias.selection(trial.fit_of(trial.terms(), fewer), exposed_cases=0.7)
    return found, [_of("corrected", found, RATIO)]


def misclassification(trial):
    def misread(frame):
        # A person who serves twice is misread in the same way.
        chance = trial.rng.random(frame["person"].max() + 1)[frame["person"]]
        return frame.assign(x=(chance < np.where(frame["x"] == 1, 0.9, 0.05)).astype(int))

    observed = trial.fit_of(trial.terms(), misread)
    found = cc.bias.misclassification(observed, sensitivity=0.9, specificity=0.95)
    return found, [_of("corrected", found, RATIO)]


def unmeasured(trial):
    found = cc.bias.confounding(
        trial.fit_of(trial.terms("w")),
        outcome_ratio=trial.true("w"),
        prevalence_exposed=W_GIVEN_X[1],
        prevalence_unexposed=W_GIVEN_X[0],
    )
    return found, [_of("corrected", found, RATIO)]


def screen(trial):
    formula = f"y ~ {' + '.join(trial.terms('u', 'x'))}"
    found = cc.screen(formula, trial.data(), ["x", "u"], **trial.options)
    rows = found.to_frame().itertuples()
    return found, [_of(row.exposure, row, trial.true(row.exposure)) for row in rows]


def prevalence(trial):
    options = {key: trial.options[key] for key in ("cluster", "level") if key in trial.options}
    found = cc.prevalence("w", trial.study, **options)
    return found, [_of("w", found, trial.large["w"])]


def effectiveness(trial):
    found = trial.fit.effectiveness()
    return found, [_of("x", row, 1 - RATIO) for row in found.to_frame().itertuples()]


def sensitivity(trial):
    fit = trial.fit_of(trial.terms())
    fits = {"subset": fit.update(subset="dose > 0"), "without u": fit.update(". ~ . - u")}
    found = fit.sensitivity(fits)
    return found, [_of(row.analysis, row, RATIO) for row in found.to_frame()[1:].itertuples()]


def check(trial):
    found = trial.fit.check()
    tests = found.to_frame().query("check in ('linearity', 'hosmer-lemeshow')").itertuples()
    return found, [Figure(f"{r.check} {r.term}", r.p_value, note=r.note) for r in tests]


def influence(trial):
    found = trial.fit.influence()
    # One set or person moves an estimate by far less than its error.
    whole, without = trial.fit.tidy().iloc[0], found.to_frame()["estimate_without"][0]
    return found, [Figure("refit", without, whole.conf_low, whole.conf_high, RATIO)]


def imputed(trial):
    def incomplete(frame):
        chance = np.where((frame["x"] == 0) & (frame["y"] > 0), 0.4, 0.15)
        return frame.assign(w=frame["w"].mask(trial.rng.random(len(frame)) < chance))

    fit = trial.fit_of(trial.terms("u"), incomplete)
    found = fit.imputed(imputations=5, seed=int(trial.rng.integers(10**6)))
    return found, [_of(r.term, r, trial.true(r.term)) for r in found.tidy()[:2].itertuples()]


def _with_kinds(frame):
    """Two kinds of case, on which every variable has the same effect."""
    return frame.assign(kind=(frame["centre"] % 2).where(frame["y"] > 0))


def subtypes(trial):
    found = trial.fit_of(trial.terms(), _with_kinds).subtypes("kind")
    figures = [_of(row.subtype, row, RATIO) for row in found.to_frame().itertuples()]
    return found, [*figures, Figure("heterogeneity", found.heterogeneity.p_value)]


def _risk_factors(**options):
    def analysis(trial):
        formula = f"y ~ {' + '.join(trial.terms('u', 'x'))}"
        study = trial.data(_with_kinds).derive(z="coalesce(u, 0) == 1")
        found = cc.risk_factors(formula, study, ["x", "z"], **options, **trial.options)
        frame = found.to_frame().query("model != 'unadjusted'")
        figures = [
            _of(f"{r.term}, {r.model}, {r.group}", r, RATIO if r.term == "x" else 1)
            for r in frame.itertuples()
            if r.term == "x" or not r.group
        ]
        test = frame["heterogeneity_p_value"].iloc[0]
        return found, [*figures, Figure("heterogeneity", test)]

    return analysis


def table1(trial):
    keys = ("strata", "cluster", "weights", "case", "design")
    options = {key: trial.options[key] for key in keys if key in trial.options}
    found = cc.table1("y ~ u", trial.data(), compare="p", **options)
    return found, [Figure("u", found.to_frame()["p_value"][0])]


# Under the names of the package's own list, with anything after a colon naming a variant.
ANALYSES = {
    "fit": fit,
    "by": by,
    "homogeneity": homogeneity,
    "trend": trend,
    "term_tests": term_tests,
    "curve": curve,
    "interaction": _interaction("w", "w"),
    "interaction: a matching factor": _interaction("male", "male"),
    "interaction: a split of a covariate": _interaction("age > 60", "age", 20.5),
    "confounding": confounding,
    "compare": compare,
    "attributable_fraction": attributable_fraction,
    "e_value": e_value,
    "risks": risks,
    "bias.selection": selection,
    "bias.misclassification": misclassification,
    "bias.confounding": unmeasured,
    "screen": screen,
    "prevalence": prevalence,
    "effectiveness": effectiveness,
    "sensitivity": sensitivity,
    "subtypes": subtypes,
    "risk_factors": _risk_factors(by="w"),
    "risk_factors: multivariable, by kind": _risk_factors(by="kind", multivariable=True),
    "table1": table1,
    "check": check,
    "influence": influence,
    "imputed": imputed,
}

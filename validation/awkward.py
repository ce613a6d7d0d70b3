"""Simulated studies that are meant to be hard to fit. A seed and a number fix each one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

LAYOUTS = {
    "unmatched": 0.26,
    "pairs": 0.10,
    "1:M": 0.11,
    "N:M": 0.11,
    "mixed sets": 0.14,
    "large strata": 0.06,
    "risks": 0.05,
    "log-binomial": 0.03,
    "rates": 0.04,
    "rates in strata": 0.03,
    "tables": 0.07,
}
TWISTS = {
    "missing": 0.25,
    "rare level": 0.25,
    "weights": 0.2,
    "scaled": 0.25,
    "collinear": 0.12,
    "aliased": 0.08,
    "outlier": 0.15,
    "product": 0.2,
    "square": 0.08,
    "strong": 0.15,
    "empty cell": 0.1,
    "combination": 0.1,
    "all but separated": 0.06,
    "matching factor": 0.08,
}
COHORTS = ("risks", "log-binomial", "rates", "rates in strata")


@dataclass(frozen=True)
class Study:
    """The outcome is `y` and the exposure `x`. `options` are those of `cc.fit`."""

    name: str
    layout: str
    twists: tuple
    data: pd.DataFrame
    terms: tuple
    options: dict

    @property
    def formula(self):
        return "y ~ " + " + ".join(self.terms)


def study(seed, number):
    rng = np.random.default_rng([seed, number])
    layout = str(rng.choice(list(LAYOUTS), p=list(LAYOUTS.values())))
    twists = {name for name, chance in TWISTS.items() if rng.random() < chance}
    options = _options(rng, layout)
    small = options.get("method") == "firth" or "ci" in options
    sizes, cases = _sets(rng, layout, small)
    data = _covariates(rng, sizes, twists, layout)
    terms = _terms(rng, twists, layout, options)
    data["y"] = _outcome(rng, data, sizes, cases, twists, layout)
    _spoil(rng, data, twists, layout, options)
    if "weights" in twists:
        options["weights"] = "f"
    if layout == "tables" and rng.random() < 0.5:
        options["strata"] = "set"
    data = data.iloc[rng.permutation(len(data))].reset_index(drop=True)
    # Short binary fractions would be taken for single precision, and read as decimals. One more
    # row, which no fit uses, shows that they are doubles.
    unused = data[:1].assign(y=np.nan, z=0.1, w=0.1, v=0.1)
    data = pd.concat([data, unused], ignore_index=True)
    return Study(f"{seed}/{number}", layout, tuple(sorted(twists)), data, tuple(terms), options)


def _options(rng, layout):
    if layout == "tables":
        return {"method": str(rng.choice(["mantel-haenszel", "exact"], p=[0.7, 0.3]))}
    options = {"design": "cohort"} if layout in COHORTS else {}
    if layout not in ("unmatched", "risks", "log-binomial", "rates"):
        options["strata"] = "set"
    if layout.startswith("rates"):
        options["time"] = "t"
    if layout == "log-binomial":
        options["method"] = layout
    draw = rng.random()
    if draw < 0.15 and layout not in (*COHORTS, "large strata"):
        options["method"] = "firth"
    elif draw > 0.85 and layout not in ("risks", "log-binomial", "large strata"):
        options["ci"] = "profile"
    elif 0.5 < draw < 0.6 and layout in ("unmatched", "risks", "rates"):
        options["cluster"] = "centre"
    return options


def _sets(rng, layout, small):
    """The size of each set, and its cases."""

    def between(low, high):
        return int(np.exp(rng.uniform(np.log(low), np.log(high))))

    count = between(3, 20) if small else between(5, 120)
    if layout == "pairs":
        return np.full(2 * count, 2), np.ones(2 * count, int)
    if layout == "1:M":
        return np.full(count, rng.integers(3, 7)), np.ones(count, int)
    if layout == "N:M":
        cases = rng.integers(2, 4)
        count = count // 2 + 1
        return np.full(count, cases + rng.integers(2, 5)), np.full(count, cases)
    if layout in ("mixed sets", "tables", "rates in strata"):
        sizes = rng.integers(1, 9 if small else 13, count)
        return sizes, rng.binomial(sizes, rng.uniform(0.2, 0.7))
    if layout == "large strata":
        sizes = rng.integers(30, 200, rng.integers(1, 5))
    elif layout in COHORTS:
        sizes = np.array([between(40, 150 if small else 1000)])
    else:
        sizes = np.array([between(6, 120) if small else between(12, 1000)])
    return sizes, np.maximum(2, (sizes * rng.uniform(0.08, 0.6)).astype(int))


def _covariates(rng, sizes, twists, layout):
    n = sizes.sum()
    sets = np.repeat(np.arange(len(sizes)), sizes)
    kind = rng.choice(3, p=[0.8, 0.2, 0] if layout == "tables" else [0.6, 0.15, 0.25])
    exposures = (
        rng.random(n) < rng.uniform(0.1, 0.6),
        rng.choice(list("pqr"), n),
        rng.gamma(2, size=n),
    )
    shares = rng.dirichlet(np.full(rng.integers(2, 5), 5.0))
    g = rng.choice(list("abcd")[: len(shares)], n, p=shares)
    if "rare level" in twists:
        g[g == (rare := rng.choice(["a", "e"]))] = "b"
        g[rng.choice(n, min(n, rng.integers(1, 5)), replace=False)] = rare
    if "matching factor" in twists and len(sizes) > 3:
        g = g[np.cumsum(sizes) - 1][sets]
    z, w = rng.normal(size=(2, n))
    z, w = np.round(z * 256) / 256, np.round(w * 256) / 256
    if "combination" in twists or rng.random() < 0.2:
        z, w = np.round(2 * z), np.round(2 * w)
    return pd.DataFrame(
        {
            "set": sets,
            "x": exposures[kind] if kind else exposures[0].astype(float),
            "g": g,
            "b": (rng.random(n) < 0.4).astype(float),
            "z": z,
            "w": w,
            "t": rng.gamma(2, size=n) * 10.0 ** rng.integers(-1, 5),
            "centre": rng.integers(0, 40, n),
        }
    )


def _terms(rng, twists, layout, options):
    if layout == "tables":
        return ["x", *(name for name in "gb" if rng.random() < 0.7)]
    chance = 0.35 if options.get("method") == "firth" else 0.6
    wanted = {name for name in "gbzw" if rng.random() < chance}
    needs = {
        "rare level": "g",
        "matching factor": "g",
        "scaled": "z",
        "outlier": "z",
        "square": "z",
        "collinear": "zw",
        "aliased": "zbv",
        "combination": "zw",
    }
    wanted.update(*(needs.get(name, "") for name in twists))
    product = [str(rng.choice(["x:g", "x:z", "g:z", "x:b"]))] if "product" in twists else []
    wanted.update(*(term.split(":") for term in product))
    square = ["I(z^2)"] if "square" in twists else []
    return ["x", *(name for name in "gbzwv" if name in wanted), *square, *product]


def _outcome(rng, data, sizes, cases, twists, layout):
    n = len(data)
    x = (data.x == "q").to_numpy(float) if data.x.dtype != float else data.x.to_numpy()
    z, w = data.z.to_numpy(), data.w.to_numpy()
    columns = np.column_stack([x, data.g == "b", data.b, z / (z.std() + 0.1), w / (w.std() + 0.1)])
    eta = columns @ rng.normal(0, 0.6, 5) * (rng.uniform(3, 10) if "strong" in twists else 1)
    if layout in COHORTS:
        risk = expit(eta - eta.mean() - rng.uniform(1, 3))
        if layout.startswith("rates"):
            y = rng.poisson(2 * risk * data.t / data.t.mean())
        else:
            y = (rng.random(n) < risk * (0.6 if layout == "log-binomial" else 1)).astype(int)
    else:
        merit = eta + rng.logistic(size=n)
        if "combination" in twists:
            merit = z - w + rng.uniform(0, 0.5, n)
        elif "all but separated" in twists:
            merit = z + 0.0
        order = np.lexsort((-merit, data.set))
        y = np.empty(n, int)
        y[order] = np.arange(n) - np.repeat(np.cumsum(sizes) - sizes, sizes) < cases[data.set]
        if "all but separated" in twists and (edge := np.flatnonzero(np.diff(y[order]) < 0)).size:
            swapped = order[rng.choice(edge) + np.arange(2)]
            y[swapped] = y[swapped[::-1]]
    if "empty cell" in twists:
        if data.x.isin([0, 1]).all() and rng.random() < 0.6:
            data.loc[(y > 0) == rng.integers(2), "x"] = float(rng.integers(2))
        else:
            data.loc[(y > 0) & (data.g == rng.choice(["a", "b"])), "g"] = "c"
    return y


def _spoil(rng, data, twists, layout, options):
    n = len(data)
    if "collinear" in twists:
        data["w"] = data.z + data.w * 2.0 ** -rng.integers(5, 17)
    if "outlier" in twists:
        rows = rng.choice(n, rng.integers(1, 3), replace=False)
        data.loc[rows, "z"] = rng.choice([-1, 1]) * (
            10.0 ** rng.integers(2, 5 if "square" in twists else 7) - 1
        )
    if "scaled" in twists:
        shift = rng.choice([0, 2000] if "square" in twists else [0, 50, 2000, 1e6])
        # Powers of two keep ties and separation exact.
        data["z"] = (data.z + shift) * 2.0 ** rng.integers(-25, 25)
        data["w"] = data.w * 2.0 ** rng.integers(-25, 25)
    data["v"] = 2 * data.z if rng.random() < 0.5 else 1 - data.b
    if "weights" in twists:
        large = layout == "unmatched" and "cluster" not in options and rng.random() < 0.4
        data["f"] = rng.integers(0, 10_000 if large else 3 if layout == "large strata" else 4, n)
    if "missing" in twists:
        for name in rng.choice(["x", "g", "z", "y"], 2, replace=False):
            data[name] = data[name].where(rng.random(n) > 0.08)

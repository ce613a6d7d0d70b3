"""Bias and coverage after multiple imputation, beside the full data and the complete cases.

    python validation/imputation.py [--studies 500] [--seed 1] [--jobs 1] [--only ...] [--peers]

The exit status is 1 if an imputed estimate is biased by over 5%, or its coverage is outside 93% to
97%, by more than two Monte Carlo errors. `--peers` adds R's mice and smcfcs, which are slow.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import warnings
from itertools import chain
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.special import expit

import ccmodel as cc

# The sets, and the controls in each. Unmatched people are drawn as pairs, of unrelated members.
DESIGNS = {"Unmatched": (500, 1), "1:1": (500, 1), "1:4": (250, 4)}
TRUTH = {"x": 0.7, "amount": 0.5, "binary": 0.7, "level[b]": 0.5, "level[c]": 1.0}
FORMULA, IMPUTATIONS = "case ~ x + amount + binary + level", 10
BIAS, COVERAGE = 5, (93, 97)


def people(rng, shared):
    """Each covariate confounds `x`, and all depend on what the members of a set share."""
    amount = 0.6 * shared + rng.normal(size=shared.shape)
    binary = rng.random(shared.shape) < expit(-0.3 + 0.5 * shared + 0.4 * amount)
    scores = np.multiply.outer([0, 0.3, 0.6], shared + binary - 0.5)
    level = (scores + rng.gumbel(size=scores.shape)).argmax(axis=0)
    lean = -0.9 + 0.5 * shared + 0.5 * amount + 0.6 * binary + 0.3 * level
    x = rng.random(shared.shape) < expit(lean)
    return np.stack([x, amount, binary, level == 1, level == 2]).astype(float)


def study(design, rng):
    """The outcome is rare, so cases are people drawn in proportion to their odds."""
    sets, controls = DESIGNS[design]
    shared = rng.normal(size=(sets, 1)) * np.ones(1 + controls) * (design != "Unmatched")
    values = people(rng, shared)
    source = people(rng, shared[:, :1] * np.ones(400))
    odds = np.tensordot(list(TRUTH.values()), source, 1) + rng.gumbel(size=source.shape[1:])
    values[:, :, 0] = source[:, np.arange(sets), odds.argmax(axis=1)]
    x, amount, binary, b, c = values.reshape(len(TRUTH), -1)
    place = np.arange(len(x))
    return pd.DataFrame(
        {
            "set": place // (1 + controls),
            "case": (place % (1 + controls) == 0).astype(int),
            "x": x,
            "amount": amount,
            "binary": binary,
            "level": np.array(list("abc"))[(b + 2 * c).astype(int)],
        }
    )


def with_gaps(data, rng):
    """Each covariate is missing for 30%, and most often for unexposed cases."""
    chance = 1 + 0.5 * data["x"] * (1 - data["case"]) + data["case"] * (1 - data["x"])
    chance *= 0.3 / chance.mean()
    names = ("amount", "binary", "level")
    return data.assign(**{x: data[x].mask(rng.random(len(data)) < chance) for x in names})


def drawn(design, seed, number):
    """A study, whole and with its gaps."""
    rng = np.random.default_rng([seed, list(DESIGNS).index(design), number])
    full = study(design, rng)
    full = full.drop(columns="set") if design == "Unmatched" else full
    return full, with_gaps(full, rng)


def in_r(design, seed, numbers):
    """The results of mice and of smcfcs, for each study."""
    frames = [drawn(design, seed, k)[1].assign(study=k) for k in numbers]
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "studies.csv"), Path(folder, "results.txt")
        pd.concat(frames).to_csv(given, index=False)
        script = Path(__file__).with_suffix(".R")
        subprocess.run(["Rscript", script, given, found, str(IMPUTATIONS)], check=True)
        results = np.loadtxt(found).reshape(-1, 2, len(TRUTH), 3)
    return [{"mice": chained, "smcfcs": compatible} for chained, compatible in results]


def trial(design, seed, number):
    warnings.simplefilter("ignore", cc.CCModelWarning)
    full, gapped = drawn(design, seed, number)
    options = {"strata": "set"} if "set" in full else {}
    fit = cc.fit(FORMULA, gapped, **options)
    results = {
        "Full data": cc.fit(FORMULA, full, **options),
        "Complete cases": fit,
        "Imputed": fit.imputed(imputations=IMPUTATIONS, seed=number),
    }
    return {
        name: np.log(each.tidy()[["estimate", "conf_low", "conf_high"]].to_numpy().clip(1e-300))
        for name, each in results.items()
    }


def summary(trials):
    """Each coefficient's bias and coverage in per cent, with their Monte Carlo errors."""
    estimates, low, high = np.transpose(trials, (2, 0, 1))
    truth = np.array(list(TRUTH.values()))
    errors = 100 * np.ma.masked_outside(estimates, -20, 20) / truth - 100
    covered = 100 * ((low <= truth) & (truth <= high)).mean(axis=0)
    root = np.sqrt(len(trials))
    return errors.mean(axis=0), errors.std(axis=0) / root, covered, np.sqrt(95 * 5) / root


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("studies", 500), ("seed", 1), ("jobs", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--only", nargs="*", default=list(DESIGNS), choices=DESIGNS)
    parser.add_argument("--peers", action="store_true")
    args, faults = parser.parse_args(), []
    print("| Design | Analysis |", " | ".join(TRUTH), "|\n|---|---|" + "---|" * len(TRUTH))
    for design in args.only:
        trials = Parallel(args.jobs)(
            delayed(trial)(design, args.seed, k) for k in range(args.studies)
        )
        if args.peers:
            shares = np.array_split(range(args.studies), args.jobs)
            peers = Parallel(args.jobs)(delayed(in_r)(design, args.seed, x) for x in shares)
            trials = [a | b for a, b in zip(chain(*peers), trials, strict=True)]
        for name in trials[0]:
            bias, noise, covered, chance = summary([each[name] for each in trials])
            cells = (f"{b:+.1f}; {c:.1f}" for b, c in zip(bias, covered, strict=True))
            print(f"| {design} | {name} |", " | ".join(cells), "|", flush=True)
        print(f"{design}: Monte Carlo errors of the bias", noise.round(1), file=sys.stderr)
        off = np.abs(bias) > BIAS + 2 * noise
        off |= (covered < COVERAGE[0] - 2 * chance) | (covered > COVERAGE[1] + 2 * chance)
        faults += [f"{design}: {name}" for name, wrong in zip(TRUTH, off, strict=True) if wrong]
    print(*faults, sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())

"""Time and memory of `cc.fit(...).tidy()` beside R and statsmodels, as ratios in one run.

Run: python benchmarks/fits.py [matched] [unmatched] [factors] [imputation] [scaling] [report]
[import] [process]
It needs glum, and Rscript with survival, Epi and mice, on Linux. The data are simulated.
Every program gets one thread, and times are the best of several.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import compileall
import gc
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import ccmodel as cc

IN_R = """
suppressMessages(library(survival))
a <- commandArgs(TRUE); n <- as.integer(a[2]); names <- strsplit(a[3], ",")[[1]]
d <- setNames(as.data.frame(matrix(readBin(a[1], "double", n * length(names)), n)), names)
f <- as.formula(a[4]); best <- Inf
peer <- switch(a[5], glm = function() glm(f, binomial, d),
  clogistic = function() Epi::clogistic(f, strata = set, data = d),
  function() clogit(update(f, ~ . + strata(set)), d, method = a[5]))
if (a[5] == "clogistic") invisible(loadNamespace("Epi"))
before <- sum(gc(reset = TRUE)[, 2])
until <- Sys.time() + 5; i <- 0
while ((i <- i + 1) <= 3 || Sys.time() < until) best <- min(best, system.time(
  m <- tryCatch(suppressWarnings(peer()), error = function(e) list(coefficients = c(x0 = NA)))
  )[["elapsed"]])
cat(best, sprintf("%.12g", as.numeric(coef(m)["x0"])), sum(gc()[, 6]) - before)
"""
LOOP_IN_R = """
suppressMessages(library(survival)); d <- read.csv(commandArgs(TRUE)[1])
cat(system.time(for (x in paste0("x", 0:49))
  summary(clogit(as.formula(paste("case ~ strata(set) +", x)), d)))[["elapsed"]])
"""


MICE = """
suppressMessages({library(survival); library(mice)}); d <- read.csv(commandArgs(TRUE)[1])
d[paste0("x", 0:3)] <- lapply(d[paste0("x", 0:3)], factor); f <- reformulate(
  c(paste0("x", 0:9), "strata(set)"), "case")
cat(system.time(lapply(complete(mice(d[names(d) != "set"], m = 20, printFlag = FALSE), "all"),
  function(each) clogit(f, cbind(each, set = d$set))))[["elapsed"]])
"""


def simulate(sets, cases, controls, covariates, binary=1):
    """In each set, the cases are those with the highest noisy risk."""
    rng, size = np.random.default_rng(1), cases + controls
    x = rng.normal(size=(covariates, sets * size))
    x[:binary] = x[:binary] > 0.5
    risk = np.linspace(0.5, -0.3, covariates) @ x + rng.gumbel(size=sets * size)
    case = risk.reshape(sets, size).argsort().argsort().ravel() >= controls
    columns = {f"x{j}": column for j, column in enumerate(x)}
    frame = pd.DataFrame(
        {"case": case.astype(int), "set": np.arange(sets * size) // size, **columns}
    )
    return frame.sample(frac=1, random_state=1, ignore_index=True), f"case ~ {' + '.join(columns)}"


def seconds(work, repeats=5):
    times = []
    for _ in range(repeats):
        gc.collect()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak(work):
    """The most memory, in MB, that Python and numpy hold during the work beyond what they held."""
    import tracemalloc

    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 2**20


def in_r(data, formula, peer):
    """Seconds, the first coefficient, and the peak of R's heap in MB."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        data.to_numpy(float).T.copy().tofile(path)
        command = ["Rscript", "-e", IN_R, path, str(len(data)), ",".join(data), formula, peer]
        output = subprocess.check_output(command, text=True)
    return [float(word.replace("NA", "nan")) for word in output.split()]


def beside_r(title, data, formula, peers, goal=None, strata=None):
    """The goal is against the fastest of the peers that gives the same estimate."""

    def work():
        return cc.fit(formula, data, strata=strata).tidy()

    ours, estimate = seconds(work, 25), work().log_estimate[0]
    print(f"{title}: {ours:.3f} s, peak {peak(work):.0f} MB (goal: {goal} times the fastest)")
    for peer in peers:
        theirs, expected, memory = in_r(data, formula, peer)
        print(
            f"  {theirs / ours:.1f} times {peer} ({theirs:.2f} s, {memory:.0f} MB); estimates "
            f"differ by {abs(estimate / expected - 1):.0e}"
        )
    return ours


def statsmodels_conditional(data, formula):
    from statsmodels.discrete.conditional_models import ConditionalLogit

    return ConditionalLogit(data.case, data.filter(like="x"), groups=data.set).fit(disp=0)


def matched():
    for shape, peers, goal in (
        ((100_000, 1, 4, 10), ("breslow", "exact"), 23),
        ((5_000, 3, 7, 5), ("clogistic", "exact"), 10),
        ((20, 100, 400, 5), ("clogistic", "exact"), 15),
        ((5, 1_000, 3_000, 5), ("exact",), None),
    ):
        data, formula = simulate(*shape)
        title = "{:,} sets of {:,}:{:,}, {} covariates".format(*shape)
        beside_r(title, data, formula, peers, goal, "set")
    from scipy.stats import nchypergeom_fisher

    # With one binary exposure, the exact estimate makes the expected exposed cases the observed.
    ratio = cc.fit("case ~ x0", data, strata="set").tidy().estimate[0]
    expected = sum(
        nchypergeom_fisher.mean(4_000, n, 1_000, ratio) for n in data.groupby("set").x0.sum()
    )
    print(
        "  its score equation, by scipy's noncentral hypergeometric, is off by "
        f"{abs(expected / (data.x0 @ data.case) - 1):.0e}"
    )
    data, formula = simulate(2_000, 1, 4, 10)
    ours = seconds(lambda: cc.fit(formula, data, strata="set").tidy())
    theirs = seconds(lambda: statsmodels_conditional(data, formula), 1)
    print(f"2,000 sets of 1:4: {theirs / ours:.0f} times statsmodels' ConditionalLogit")


def seconds_in_r(script, data):
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder) / "data.csv", index=False)
        return float(subprocess.check_output(["Rscript", "-e", script, path], text=True))


def factors():
    data, _ = simulate(20_000, 1, 4, 50, binary=40)
    names = [f"x{j}" for j in range(50)]
    ours = seconds(lambda: cc.risk_factors("case", data, names, strata="set").to_frame(), 3)
    theirs = seconds_in_r(LOOP_IN_R, data)
    print(
        f"risk_factors, 50 factors on 20,000 sets of 1:4: {theirs / ours:.1f} times a loop over "
        f"clogit (goal 10); {ours:.1f} s against {theirs:.1f} s"
    )


def imputation():
    data, formula = simulate(2_000, 1, 4, 10, binary=4)
    rng, names = np.random.default_rng(1), ["x2", "x3", "x4", "x5", "x6"]
    data[names] = data[names].mask(rng.random((len(data), len(names))) < 0.1)
    fit = cc.fit(formula, data, strata="set")
    ours = seconds(lambda: fit.imputed(imputations=20, seed=1), 1)
    memory = [peak(lambda m=m: fit.imputed(imputations=m, seed=1)) for m in (2, 8)]
    theirs = seconds_in_r(MICE, data)
    print(
        f"20 imputations of 10,000 rows by 10: {theirs / ours:.1f} times mice with clogit "
        f"(goal 3); {ours:.1f} s; {memory[0]:.0f} MB for 2 imputations, {memory[1]:.0f} for 8"
    )


def unmatched():
    import statsmodels.formula.api as smf
    from glum import GeneralizedLinearRegressor

    data, formula = simulate(200_000, 1, 4, 10)
    ours = beside_r("Unmatched, 1,000,000 by 10", data, formula, ("glm",))

    def by_glum():
        model = GeneralizedLinearRegressor(family="binomial", alpha=0, gradient_tol=1e-8)
        x = data.filter(like="x")
        return model.fit(x, data.case).std_errors(x, data.case, robust=False)

    def by_statsmodels():
        return smf.logit(formula, data).fit(disp=0).bse

    print("  (goal: 1.5 times glum)")
    for name, work in (("glum", by_glum), ("statsmodels' logit", by_statsmodels)):
        print(f"  {seconds(work, 3) / ours:.1f} times {name} ({peak(work):.0f} MB)")


def scaling():
    (small, formula), (large, _) = simulate(100_000, 1, 4, 10), simulate(1_000_000, 1, 4, 10)
    times = [
        seconds(lambda d=d: cc.fit(formula, d, strata="set").tidy(), 3) for d in (small, large)
    ]
    memory = peak(lambda: cc.fit(formula, large, strata="set").tidy()) / (
        large.memory_usage().sum() / 2**20
    )
    print(
        f"5,000,000 matched rows: {times[1] / times[0]:.1f} times 500,000 (goal 12); peak memory "
        f"{memory:.1f} times the frame (goal 5)"
    )


def report():
    for strata in (None, "set"):
        for binary in (1, 4, 10):
            data, formula = simulate(200_000, 1, 4, 10, binary)
            with tempfile.TemporaryDirectory() as folder:

                def fit(data=data, formula=formula, strata=strata):
                    return cc.fit(formula, data, strata=strata)

                alone = seconds(lambda fit=fit: fit().tidy())
                whole = seconds(lambda fit=fit: fit().report(f"{folder}/report.html"))
            print(
                f"Report on 1,000,000 {'matched' if strata else 'unmatched'} rows, {binary - 1} "
                f"modifiers: {whole / alone:.1f} times the fit (goal 6)"
            )


def in_a_process(code):
    # As pip does on installing, so that a checkout is not compiled afresh by each process.
    compileall.compile_dir(Path(cc.__file__).parent, quiet=1)
    return seconds(lambda: subprocess.run([sys.executable, "-W", "ignore", "-c", code], check=True))


def imports():
    pandas = in_a_process("import pandas")
    print(
        f"import ccmodel: {in_a_process('import ccmodel') / pandas:.2f} times import pandas (goal "
        "1.5)"
    )
    print(
        f"  and cc.fit, ready to call: {in_a_process('import ccmodel; ccmodel.fit') / pandas:.2f} "
        "times"
    )


def process():
    fits = {
        "matched": (
            "cc.fit('case ~ estrogen + gallbladder + agegrp', cc.datasets.leisure_world(), "
            "strata='match_set')"
        ),
        "unmatched": "cc.fit('case ~ alcohol + tobacco + agegrp', cc.datasets.oesophageal())",
    }
    least = in_a_process("import pandas, scipy.special")
    with tempfile.TemporaryDirectory() as folder:
        for name, fit in fits.items():
            for kind in ("html", "pdf"):
                took = in_a_process(f"import ccmodel as cc; {fit}.report('{folder}/report.{kind}')")
                print(
                    f"Whole process, {name} {kind.upper()}: {took:.1f} s, {took / least:.1f} "
                    "times the import of pandas and scipy.special (goal for matched HTML: 2.3)"
                )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {
        "matched": matched,
        "factors": factors,
        "imputation": imputation,
        "unmatched": unmatched,
        "scaling": scaling,
        "report": report,
        "import": imports,
        "process": process,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()

"""Draw studies from known populations, and judge every analysis and its report.

    python -m validation.truth [--seed 1] [--batch 30] [--jobs 1] [--only WORD ...] [--analyses ...]

The exit status is 1 if a cell is wrong in silence, if a report contradicts itself, or if the
package has an analysis or an option that the grid lacks.
"""

import argparse
import sys
from collections import Counter, defaultdict

from joblib import Parallel, delayed

from validation.truth import grid, sentences
from validation.truth.analyses import ANALYSES
from validation.truth.designs import DESIGNS, OPTIONS

WORDS = ("right", "refused", "noted", "wrong")


def examine(scenario, names, batch):
    if scenario.repeats:
        return scenario, {}, []
    return (
        scenario,
        grid.run(scenario, names, batch),
        sentences.faults(scenario),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--batch", type=int, default=30)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--only", nargs="*", default=[""], help='as in "nested / auto"')
    parser.add_argument("--analyses", nargs="*", default=list(ANALYSES), choices=ANALYSES)
    args = parser.parse_args()
    faults = [f"The grid lacks `{name}`." for name in grid.left_out()]
    scenarios = [
        grid.Scenario(design, option, args.seed) for design in DESIGNS for option in OPTIONS
    ]
    tasks = [
        delayed(examine)(s, args.analyses, args.batch)
        for s in scenarios
        if any(w in str(s) for w in args.only)
    ]
    counts, codes, pooled = defaultdict(Counter), defaultdict(set), defaultdict(Counter)
    for scenario, cells, found in Parallel(args.jobs, return_as="generator")(tasks):
        for name, cell in cells.items():
            counts[scenario.design][word := grid.summary(cell.verdicts())] += 1
            codes[scenario.design] |= cell.codes if word == "noted" else set()
            found += [f"{name}, {k}: {v}" for k, v in grid.wrong(cell.verdicts()).items()]
            for figure, tally in cell.first.items():
                if tally["silent"] and not tally["cautious"]:
                    pooled[f"{scenario.design}: {name}, {figure}"].update(tally)
        faults += [f"{scenario}: {fault}" for fault in found]
        print(scenario, *found, sep="\n    ", file=sys.stderr, flush=True)
    # Over a design's options, a smaller fault shows than in any one cell. Different figures are
    # not pooled: they come from the same studies, and err together.
    over_options = {key: grid.verdict(tally, 0, grid.SURE) for key, tally in pooled.items()}
    faults += [f"{key}: {verdict}" for key, verdict in grid.wrong(over_options).items()]
    print("| Design | Right | Refused | Serious note | Wrong | Notes |\n|---|---|---|---|---|---|")
    for design, found in counts.items():
        said = ", ".join(f"`{code}`" for code in sorted(codes[design]))
        print(f"| {design.capitalize()}", *(found[word] for word in WORDS), f"{said} |", sep=" | ")
    print(*faults, sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())

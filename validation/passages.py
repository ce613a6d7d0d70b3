"""Fit the weights by which the review finds a passage for each STROBE item, and measure them.

    python validation/passages.py FOLDER ... [--fit] [--folds 5] [--show]

`passages.json` names the papers, by the stems of their files, and has model-labelled passages for
their items: a `mark` in each paragraph or caption that reports one. The papers are not in this
repository. Those that are `held_out` are measured, and never fitted to. `--fit` rewrites the
package's weights from the others, and `--folds` cross-validates among them.

The model is a conditional logistic regression. A paper's sentences are a set, with one more member
that stands for `none`, and the case is any labelled one. Weights for the cues are first fitted to
all items together; each item's own, which are shrunk, are added to those.
"""

import argparse
import json
import re
import zlib
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from ccmodel.data.study_design import DESIGNS
from ccmodel.manuscript import items
from ccmodel.manuscript.cues import CUES
from ccmodel.manuscript.paper import Part
from ccmodel.manuscript.reading.reader import read

LABELS = Path(__file__).with_suffix(".json")
WEIGHTS = Path(items.__file__).with_name("weights.json")
# Chosen by cross-validation. The prior's standard deviation for an item's own weights, by kind.
SPREAD = {"word": 1.0, "near": 0.8, "under": 0.7, "cue": 0.3, "": 1.2}
SHARED = re.compile("cue.*|length|sentences|first|short|note|caption")
# A word needs so many papers, and a weight this size, to be kept.
PAPERS, LEAST = {"word": 12, "near": 12, "under": 4}, 0.12
# The share of the likelihood that asks for the labelled sentence itself, not only its paragraph.
SENTENCE = 0.3
# The log of how much worse it is to miss an item than to offer a passage for one that is absent.
MISS = 1.25
# How far below the weakest right passage that was fitted to, one is still offered.
MARGIN = 2.0


def letters(text):
    return re.sub("[^a-z]", "", text.lower())


def mark(text):
    """A checksum of 24 letters in a row, so that the labels hold none of a paper's words."""
    return f"{zlib.crc32(letters(text)[:24].encode()):08x}"


def marks(text):
    own = letters(text)
    return {mark(own[k : k + 24]) for k in range(max(len(own) - 23, 1))}


class Example(NamedTuple):
    """One item of one paper. `right` and `exact` are the candidates in a labelled paragraph, and
    those that are the labelled sentences."""

    path: Path
    name: str
    is_there: bool
    candidates: list
    right: set
    exact: set


def examples(path, labels):
    paper, reference = read(path), path.with_suffix(".xml")
    # The paragraphs of the XML are the truth for a PDF of the same paper.
    texts = read(reference).texts if path != reference and reference.exists() else paper.texts
    paragraphs = [(letters(x.text), marks(x.text)) for x in texts]
    within = {x: marks(x.text) for text in paper.texts for x in text.sentences()}
    for item, name, candidates in items.candidates(paper, DESIGNS[labels["design"]]):
        own = set(labels["items"].get(item.number, "").split())
        labelled = [text for text, found in paragraphs if found & own]
        right = {
            x
            for x, _ in candidates
            if (
                (said := letters(x.text))
                and any(said[:40] in text or said[-40:] in text for text in labelled)
            )
            or (item.number == "1b" and own and x.source.part is Part.ABSTRACT)
        }
        yield Example(
            path, name, bool(own), candidates, right, {x for x in right if within[x] & own}
        )


def kind(trait):
    return next(x for x in SPREAD if trait.startswith(x))


def fitted(own, spreads, start):
    """The posterior mode, with normal priors that are centred on `start`."""
    names = list(dict.fromkeys([*spreads, *start]))
    column, rows = {name: k for k, name in enumerate(names)}, []
    right, exact, sets = [], [], []
    for k, x in enumerate(own):
        rows += [{"none": 1}, *(traits for _, traits in x.candidates)]
        sets += [k] * (1 + len(x.candidates))
        for flags, chosen in ((right, x.right), (exact, x.exact or x.right)):
            flags += [not chosen, *(sentence in chosen for sentence, _ in x.candidates)]
    cells = [(v, k, column[x]) for k, row in enumerate(rows) for x, v in row.items() if x in column]
    values, *places = zip(*cells, strict=True)
    design = sparse.csr_array((np.array(values, float), places), (len(rows), len(names)))
    centre, spread = (np.array([x.get(name, 0) for name in names]) for x in (start, spreads))
    sets, targets = np.array(sets), ((1 - SENTENCE, np.array(right)), (SENTENCE, np.array(exact)))

    def loss(z):
        odds = np.exp(np.clip(design @ (centre + spread * z), -50, 50))
        total, value, slope = np.bincount(sets, odds), z @ z / 2, 0
        for share, is_case in targets:
            cases = np.bincount(sets, odds * is_case)
            value += share * np.log(total / cases).sum()
            slope += share * odds * (1 / total[sets] - is_case / cases[sets])
        return value, z + spread * (slope @ design)

    z = optimize.minimize(loss, np.zeros(len(names)), jac=True, method="L-BFGS-B").x
    return dict(zip(names, centre + spread * z, strict=True))


def fit(own):
    papers = defaultdict(set)
    for x in own:
        for trait in {trait for _, traits in x.candidates for trait in traits}:
            papers[trait].add(x.path)
    kept = [x for x in sorted(papers) if len(papers[x]) >= PAPERS.get(kind(x), 0)]
    shared = fitted(own, {"none": 5, **{x: 1 for x in kept if SHARED.fullmatch(x)}}, {})
    spreads, weights = {"none": 5, **{x: SPREAD[kind(x)] for x in kept}}, {}
    for name, cue in CUES.items():
        alike = [x for x in own if CUES[x.name] is cue]
        found = fitted(alike, spreads, shared)
        # Where nearly every paper has the item, too few lack it to show what `none` is worth.
        chosen = ((x, *items.likeliest(x.candidates, found)) for x in alike)
        weakest = min(score for x, sentence, score in chosen if sentence in x.right)
        found["none"] = max(found["none"] - MISS, weakest - MARGIN)
        weights[name] = {k: round(x, 2) for k, x in found.items() if abs(x) > LEAST or k == "none"}
    return weights


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--folds", type=int, default=0)
    parser.add_argument("--show", action="store_true", help="list every miss")
    args, labels, tally = parser.parse_args(), json.loads(LABELS.read_text()), defaultdict(Counter)
    paths = [x for folder in args.folders for x in folder.iterdir() if x.stem in labels]
    paths.sort(key=lambda x: (x.stem, x.suffix == ".xml"))
    held = [x for x in paths if labels[x.stem]["held_out"]]
    others = list({x.stem: x for x in paths if x not in held}.values())
    own = [
        x for path in others if args.fit or args.folds for x in examples(path, labels[path.stem])
    ]

    def measure(group, x, weights):
        found = items.best(x.candidates, weights[x.name])
        is_right = found in x.right if x.is_there else not found
        tally[group, "A right passage" if x.is_there else "Absent and not found"][is_right] += 1
        if args.show and not is_right:
            print(
                f"{x.path.name} {x.name}, {'there' if x.is_there else 'absent'}: "
                f"{found and found.text[:150]}"
            )

    for k in range(args.folds):
        weights = fit([x for x in own if x.path not in others[k :: args.folds]])
        for x in (x for x in own if x.path in others[k :: args.folds]):
            measure("Cross-validated", x, weights)
    if args.fit:
        lines = (f"{json.dumps(name)}: {json.dumps(x)}" for name, x in fit(own).items())
        WEIGHTS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    weights = json.loads(WEIGHTS.read_text())
    for path in held:
        for x in examples(path, labels[path.stem]):
            measure(f"Held out, {path.suffix}", x, weights)
    for (group, name), found in sorted(tally.items()):
        share = 100 * found[True] / found.total()
        print(f"| {group} | {name} | {found[True]:,} of {found.total():,} | {share:.1f}% |")


if __name__ == "__main__":
    main()

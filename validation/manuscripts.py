"""How much of published papers the review reads, flags and finds.

    python validation/manuscripts.py FOLDER ... [--slips 40] [--seed 1] [--show]

A folder holds papers. Files with the same stem are one paper, and its JATS file is the reference
for the others. Whether a figure was flagged rightly, or three unread numbers only look like a ratio
with its limits, is for a reader to judge, from `--show`.
"""

import argparse
import math
import random
import re
from collections import Counter, defaultdict
from pathlib import Path

from lxml import etree

from ccmodel.manuscript.paper import Part
from ccmodel.manuscript.reading.reader import read
from ccmodel.manuscript.review import checked

NUMBER = r"(?<![\d.])(\d+\.\d+)"
# Far looser than the review: three decimals, with little but signs between the last two.
TRIPLE = re.compile(
    rf"(?={NUMBER}(?:\W{{1,6}}|[^\d.]{{0,40}}95[^\d.]{{1,35}}){NUMBER}(?:\W{{1,4}}|\W+to\W+){NUMBER})"
)


def triples(path):
    root = etree.parse(path, etree.XMLParser(resolve_entities=False, no_network=True))
    etree.strip_elements(root, "ref-list", "sub-article", "trans-abstract", with_tail=False)
    for cell in root.iter("td", "th", "p"):
        cell.tail = " | "
    text = " ".join("".join(root.getroot().itertext()).replace("·", ".").split())
    found = {tuple(map(float, each.groups())) for each in TRIPLE.finditer(text)}
    return {
        (x, a, b) for x, a, b in found if 0 < a <= x <= b and a < b and 0.6 < a * b / x**2 < 1.7
    }


def values(figure):
    return tuple(number.value for number in figure.numbers)


def changed_digit(text, rng):
    """In its first three numbers, but not in a confidence level."""
    numbers = [x for x in re.finditer(r"[\d.·,]*\d", text) if x[0] != "95"][:3]
    number = rng.choice(numbers)
    k = rng.choice([k for k in range(*number.span()) if text[k].isdigit()])
    return text[:k] + rng.choice([x for x in "0123456789" if x != text[k]]) + text[k + 1 :]


def swapped_limits(text, rng):
    return re.sub(r"(\d+[.·]\d+)(\D{1,4})(\d+[.·]\d+)(?=\D*$)", r"\3\2\1", text)


def stale(text, rng):
    """As if the data had been corrected since."""
    factor = rng.choice((0.85, 0.9, 1.1, 1.2))
    return re.sub(r"\d+\.(\d+)", lambda x: f"{float(x[0]) * factor:.{len(x[1])}f}", text)


def off_centre(figure):
    """The least distance of the estimate from the middle of its limits, in half widths."""
    spans = [(x.value - x.unit, x.value + x.unit) for x in figure.numbers]
    (a, b), (c, d), (e, f) = ([math.log(max(x, 1e-9)) for x in span] for span in spans)
    return max((c + e) / 2 - b, a - (d + f) / 2, 0) / max((f - c) / 2, 1e-9)


def has_means(before, after, facts):
    """Whether something else in the paper contradicts the slip, by more than rounding."""
    if after is None or len(after.numbers) != len(before.numbers):
        return True
    steps = [
        abs(a.value - b.value) / a.unit for a, b in zip(before.numbers, after.numbers, strict=True)
    ]
    if before.kind == "percentage":
        total, share = 100 * before.count / before.estimate.value, after.estimate
        # A smaller denominator could be that of missing values.
        is_within = share.value > 0 and after.count <= 100 * after.count / share.value < total
        gap = abs(100 * after.count / total - share.value)
        return gap > max(2 * share.unit, 0.2) and (before.total is not None or not is_within)
    point, low, high = values(after)
    is_twice = sum(values(x) == values(before) for x in facts.figures) > 1
    is_moved = off_centre(before) == 0 and off_centre(after) > 0.05
    is_counted = before.has_passed("ratio-disagrees")
    return max(steps) > 1.5 and (not low <= point <= high or is_twice or is_moved or is_counted)


def planted(paper, facts, count, rng):
    """Each slip's kind, whether the paper holds the means to find it, and whether it was found."""
    sound = [
        x for x in facts.figures if x.status == "consistent" and len(x.spans) == 1 and x.is_own
    ]
    ratios = [x for x in sound if x.kind == "ratio" and x.low and math.isfinite(x.high.value)]
    body = {values(x) for x in facts.figures if x.source.part is not Part.ABSTRACT}
    kinds = {
        "A digit of a ratio or a limit": (changed_digit, ratios),
        "A digit of a count or its percentage": (
            changed_digit,
            [x for x in sound if x.kind == "percentage" and x.count and x.estimate.value],
        ),
        "Swapped limits": (swapped_limits, ratios),
        "A stale abstract": (
            stale,
            [x for x in ratios if x.source.part is Part.ABSTRACT and values(x) in body],
        ),
    }
    known = {(x.source, x.text) for x in facts.figures if x.fault}
    for name, (change, figures) in kinds.items():
        for figure in rng.sample(figures, min(count // len(kinds), len(figures))):
            source, start, end = figure.spans[0]
            text, new = source.text, change(figure.text, rng)
            if new == figure.text:
                continue
            source.text = text[:start] + new + text[end:]
            now = checked(paper).figures
            after = next(
                (
                    x
                    for x in now
                    if x.source is source and x.spans[0].start == start and x.kind == figure.kind
                ),
                None,
            )
            is_found = any(x.fault and (x.source, x.text) not in known for x in now)
            source.text = text
            yield (
                name,
                has_means(figure, after, facts),
                is_found,
                f"{figure.text} as {new} in {figure.where}",
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--slips", type=int, default=40, help="for each JATS paper")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--show", action="store_true", help="list every miss and every flag")
    args, tally = parser.parse_args(), defaultdict(Counter)

    def count(measure, is_met, detail="", *, listed=False):
        tally[measure][bool(is_met)] += 1
        if args.show and bool(is_met) is listed:
            print(f"{measure}; {path.name}: {detail}")

    for path in sorted(
        x for folder in args.folders for x in folder.iterdir() if x.stem != "README"
    ):
        paper, reference = read(path), path.with_suffix(".xml")
        facts = checked(paper)
        found = {values(x) for x in facts.figures}
        for triple in sorted(triples(reference)) if reference.exists() else ():
            count(f"Ratios read, {path.suffix}", triple in found, triple)
        for x in facts.figures:
            detail = x.fault and f"{x.where} | {x.text} | {x.fault.reason} | {x.fault.expected}"
            count(f"Figures flagged, {path.suffix}", x.fault, detail, listed=True)
        slips = planted(paper, facts, args.slips, random.Random(args.seed))
        for name, means, is_found, detail in slips if path == reference else ():
            tally["Slips found, of all"][is_found] += 1
            for measure in (f"Slips found: {name}", "Slips found, with the means") if means else ():
                count(measure, is_found, detail, listed=False if ":" in measure else None)
    for measure, found in sorted(tally.items()):
        print(
            f"| {measure} | {found[True]:,} of {found.total():,} | "
            f"{100 * found[True] / found.total():.1f}% |"
        )


if __name__ == "__main__":
    main()

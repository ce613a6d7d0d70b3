"""Checks on what is printed: counts add up, a quantity has one value, and no warning is lost."""

import contextlib
import re
import warnings

import ccmodel as cc
from ccmodel.common import quantities
from ccmodel.factor_table import RiskFactors
from ccmodel.reporting.document import ItemList, Paragraph
from validation.truth.analyses import ANALYSES

_N = r"(\d[\d,]*)"


def results(trial):
    """The trial's fit, and every analysis that it accepts."""
    found = []
    for analysis in ANALYSES.values():
        with contextlib.suppress(cc.CCModelError):
            found.append(analysis(trial)[0])
    return trial.fit, [each for each in found if not isinstance(each, cc.Fit)]


def faults(scenario):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cc.CCModelWarning)
        if scenario.estimator is None:
            return []
        try:
            fit, analyses = results(scenario.trial(0))
        except cc.CCModelError:
            return []
        report = cc.report(fit, analyses=analyses)
        found = list(check(fit, analyses, text_of(report), tables_of(report)))
        for table in (each for each in analyses if isinstance(each, RiskFactors)):
            found += _of_notes(table, [], text_of(cc.report(table)))
        return found


def text_of(report):
    parts = []
    for block in report._document.walk():
        items = block.items if isinstance(block, ItemList) else [block]
        parts += [item.text for item in items if isinstance(item, Paragraph)]
    return " ".join(parts)


def tables_of(report):
    return {name: table.to_frame() for name, table in report.tables.items()}


def check(fit, analyses, text, tables):
    yield from _of_flow(fit, text)
    yield from _of_tables(fit, text, tables)
    yield from _of_estimates(fit, analyses, text, tables)
    yield from _of_notes(fit, analyses, text)


def _numbers(pattern, text):
    """The counts in the first match of a pattern, in which `#` stands for one; or none."""
    found = re.search(pattern.replace("#", _N), text)
    return [int(x.replace(",", "")) for x in found.groups() if x] if found else []


def _unless(holds, fault):
    return [] if holds else [fault]


def _of_flow(fit, text):
    flow = fit.flow.to_frame()
    stages = flow[flow["kind"] == "count"]
    people = int(stages["total"].iloc[0])
    for whole, left, detail in re.findall(
        rf"Of the {_N} [a-z ]+, {_N} \w+ excluded([^.]*)\.", text
    ):
        parts = [int(x.replace(",", "")) for x in re.findall(rf"n = {_N}", detail)]
        yield from _unless(
            not parts or sum(parts) == int(left.replace(",", "")),
            f"the reasons do not add up to {left}",
        )
        yield from _unless(
            int(whole.replace(",", "")) in set(stages["total"]), f"no stage has {whole} people"
        )
    # Follow the sentences from the first count to the last.
    if source := _numbers(r"Of the # people in the source, # ", text):
        people -= source[1]
    if drawn := _numbers(
        r"From (?:the remaining )?# people, of whom # were cases, # were sampled", text
    ):
        yield from _unless(drawn[0] == people, f"{drawn[0]} were drawn from, of {people} left")
        people = (_numbers(r"which makes #", text) or drawn[2:])[0]
    if lost := _numbers(r"Of the # (?:participants|records)(?: sampled)?, # \w+ excluded", text):
        yield from _unless(lost[0] == people, f"exclusions start from {lost[0]}, and not {people}")
        people -= lost[1]
    last = _numbers(
        r"(?:This left|All) # [a-z -]+?(?: and # [a-z -]+?)? (?:for analysis|were analysed)", text
    )
    yield from _unless(
        sum(last) == people == fit.nobs, f"{last} analysed, {people} left, {fit.nobs} fitted"
    )


def _of_tables(fit, text, tables):
    glance, main = fit.glance().iloc[0], tables["estimates"]
    totals = {
        "Cases": glance["cases"],
        "Events": glance["cases"],
        "Controls": glance["controls"],
        "Participants": glance["n"],
    }
    counts = {
        word: [int(cell.split()[0].replace(",", "")) for cell in main[column]]
        for column in main
        if (word := column.split(",")[0].split()[-1].capitalize()) in totals
    }
    yield from _unless(counts, "the main table has no counts")
    for word, cells in counts.items():
        yield from _unless(sum(cells) == totals[word], f"the main table has {sum(cells)} {word}")
    for word in ("Cases", "Controls"):
        if said := _numbers(rf"% in (?:test-\w+ )?{word.lower()} \(# of #\)", text):
            yield from _unless(
                said[0] in counts[word] and said[1] == totals[word], f"{said} {word} exposed"
            )
    if said := _numbers(r"Among the # \w+ analysed there were # ", text):
        yield from _unless(said == [glance["n"], glance["cases"]], f"{said} analysed and ill")
    for said in re.findall(rf"(?:The analysis had|Of|All) {_N} matched sets", text):
        yield from _unless(int(said.replace(",", "")) == glance["sets"], f"{said} matched sets")


def _of_estimates(fit, analyses, text, tables):
    row = fit.estimates().query("model == 'adjusted'").iloc[0]
    show = quantities.effectiveness if fit.design == "test-negative" else quantities.estimate
    cell = str(show(row["estimate"], row["conf_low"], row["conf_high"]))
    if not fit.converged:
        return
    for name in ("estimates", "methods-compared", "sensitivity", "e-value", "confounding"):
        if name in tables and (
            show is quantities.estimate or name not in ("e-value", "confounding")
        ):
            yield from _unless(cell in tables[name].to_numpy(), f"the table `{name}` lacks {cell}")
    said = re.search(r"After adjustment for [^.]*, it was (\S+?)%? \(\d+% CI ([^;)]+)", text)
    yield from _unless(said and f"{said[1]} ({said[2]})" == cell, f"the text lacks {cell}")
    yield from _unless(cell.replace("−", "-") in str(fit), f"the printout lacks {cell}")
    first = re.search(r"The (?:crude|unadjusted) [^.]*? was (\S+?)%? \(\d+% CI ([^;)]+)", text)
    unadjusted = f"{first[1]} ({first[2]})" if first else "an unadjusted estimate"
    for name in ("estimates", "methods-compared"):
        if name in tables:
            yield from _unless(
                unadjusted in tables[name].to_numpy(), f"the table `{name}` lacks {unadjusted}"
            )


def _of_notes(fit, analyses, text):
    reviewed = {finding.code for finding in cc.review(fit, analyses=analyses).findings}
    for result in (fit, *analyses):
        printed = "".join(str(result).split())
        for note in (note for note in result.notes if note.serious):
            yield from _unless(
                "".join(note.message.split()) in printed, f"`{note.code}` is not printed"
            )
            yield from _unless(
                note.message.replace("`", "") in text, f"`{note.code}` is not in the report"
            )
            yield from _unless(note.code in reviewed, f"`{note.code}` is not in the review")

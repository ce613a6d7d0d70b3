"""Effect modification in a report: the estimates within subgroups, and what the tests showed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ccmodel.common import quantities
from ccmodel.common.quantities import NOT_ESTIMABLE, Cell, PValue, Share, p_heading
from ccmodel.common.tables import Heading, Line, Table, filled, tabulate
from ccmodel.common.wording import bracketed, capital, join, plural
from ccmodel.model import tabular
from ccmodel.model.fitted import Fitted
from ccmodel.model.modification import Homogeneity, Modification
from ccmodel.report_input.gather import Models
from ccmodel.reporting.content import estimates
from ccmodel.text import naming, phrases, rows
from ccmodel.text.cautions import cautions
from ccmodel.text.caveats import caveats
from ccmodel.text.estimation import how_estimated
from ccmodel.text.modification import absence, absent_as
from ccmodel.text.notes import all_notes
from ccmodel.text.scale import ratios_by, scale_of
from ccmodel.text.sizes import side_names, time_heading

# With more modifiers than this, their table stands in the appendix.
MOST_IN_RESULTS = 6
_MOST_IN_PROSE = 4


def examined(models: Models) -> Models:
    """The model with the most modifiers, and any other that asked for or found a further one."""
    chosen: dict[str, Fitted] = {}
    for name, fit in sorted(models.items(), key=lambda pair: -len(pair[1].modifications)):
        seen = [m for other in chosen.values() for m in other.modifications]
        shown, found = {m.modifier.name for m in seen}, {m.modifier.name for m in seen if m.found}
        if any(m.modifier.name not in (found if m.found else shown) for m in fit.modifications):
            chosen[name] = fit
    return {name: fit for name, fit in models.items() if name in chosen}


def _on_tables(each: Modification) -> float | None:
    """The P value of Breslow and Day's test, with Tarone's correction where there is one.

    One that is no equal of the product term's test is left to the appendix.
    """
    tests = [t.test for t in _breslow_day(each) if t.stands]
    return tests[-1].p_value if tests else None


def _breslow_day(each: Modification) -> list[Homogeneity]:
    made = (t for t in each.tests if not math.isnan(t.test.p_value))
    return [t for t in made if t.test.method in ("breslow-day", "breslow-day-tarone")]


def table(name: str, fit: Fitted) -> Table | None:
    """None where no modifier has subgroups to show."""
    if not any(naming.has_named_strata(fit, each) for each in fit.modifications):
        return None
    compared = [level for level in rows.levels(fit) if level != rows.reference(fit)]
    both = any(map(_breslow_day, fit.modifications))
    scale = scale_of(fit)
    ratio, how, tested = scale.column, (_how(fit),), (_tested(fit, both),)
    heads = {level: Heading(_with_unit(fit, level), ratio, notes=how) for level in compared}
    if len(compared) == 1:
        heads = {compared[0]: Heading(ratio, notes=how)}
    # Studies of a vaccine give the overall estimate, and each unadjusted one, in the same table.
    bare = None
    if scale.is_effectiveness and _is_binary(fit) and naming.adjusted_for(fit):
        bare = Heading(f"Unadjusted {ratio}", notes=(how_estimated(fit, _bare(fit), ()),))
        heads = {compared[0]: Heading(f"Adjusted {ratio}", notes=how)}
    counts, group = _count_headings(fit), p_heading("for heterogeneity")
    tests = [Heading(name, group, notes=tested) for name in ("Product term", "Breslow-Day")]
    tests = tests if both else [Heading(group, notes=tested)]
    body = _overall(fit, counts, bare, heads[compared[0]]) if scale.is_effectiveness else []
    for each in fit.modifications:
        unadjusted = Modification(each.model.unadjusted(), each.modifier)
        modifier, p_value = each.modifier.name, each.main_test.test.p_value
        found: dict[Heading, Cell] = {
            tests[0]: NOT_ESTIMABLE if math.isnan(p_value) else PValue(p_value)
        }
        if _breslow_day(each):
            found[tests[1]] = quantities.BLANK if (p := _on_tables(each)) is None else PValue(p)
        lines = []
        for k, stratum in enumerate(each.strata if naming.has_named_strata(fit, each) else ()):
            effects = rows.by_line(fit, stratum.effects)
            label = naming.level_text(fit, modifier, stratum.name)
            people = filled(counts, *_counts(fit, stratum.counts))
            if bare:
                people[bare] = scale.cell(unadjusted.strata[k].effects[0])
            blocks = list(dict.fromkeys(given for given, _ in effects))
            lines += [Line(label, people)] if any(blocks) else []
            for given in blocks:
                cells = {head: scale.cell(effects[given, level]) for level, head in heads.items()}
                where = estimates.block_name(fit, given) if given else ""
                lines.append(Line(bracketed(label, where), cells if given else people | cells))
        body.append(Line(naming.label(fit, modifier).with_unit, found, lines, _remarks(fit, each)))
    caption = bracketed(f"{ratios_by(fit)}, within subgroups", name)
    whole = tabulate(
        caption, "Subgroup", [*counts, *filter(None, [bare]), *heads.values(), *tests], body
    )
    return scale.keyed(whole, _comparison(fit, compared))


def _bare(fit: Fitted) -> str:
    return "matched" if fit.model.stratified else "crude"


def _overall(fit: Fitted, counts: list[Heading], bare: Heading | None, last: Heading) -> list[Line]:
    """The row for everyone, where there is one estimate for them."""
    effect, *others = fit.effects
    if others or effect.given or not _is_binary(fit):
        return []
    cells = filled(counts, *_counts(fit, list(rows.tallies(fit).values())))
    cells[last] = scale_of(fit).cell(effect)
    if bare:
        cells[bare] = scale_of(fit).cell(fit.estimates[_bare(fit)].effects[0])
    return [Line("Overall", cells)]


def _with_unit(fit: Fitted, level: str) -> str:
    text = rows.level_label(fit, level)
    return rows.level_in_prose(fit, level) if naming.is_number(text) else text


def _is_binary(fit: Fitted) -> bool:
    return tabular.is_binary(fit.model) and naming.shown_as_levels(fit)


def _count_headings(fit: Fitted) -> list[Heading]:
    names = side_names(fit.words)
    if fit.request.time:
        names[1] = time_heading(fit)
    over = "Vaccinated/total" if scale_of(fit).is_effectiveness else "Exposed/unexposed"
    return [Heading(name, over if _is_binary(fit) else "") for name in names]


def _counts(fit: Fitted, counts: Sequence[tuple[float, float]]) -> list[Cell]:
    sides = list(zip(*counts, strict=True))
    shows = (quantities.count, quantities.significant if fit.request.time else quantities.count)
    if not _is_binary(fit):
        return [show(sum(side)) for show, side in zip(shows, sides, strict=True)]
    base = fit.model.reference
    if scale_of(fit).is_effectiveness:
        return [Share(x[1 - base], sum(x)).fraction for x in sides]
    return [f"{show(x[1 - base])}/{show(x[base])}" for show, x in zip(shows, sides, strict=True)]


def _comparison(fit: Fitted, compared: Sequence[str]) -> str:
    reference = rows.reference(fit)
    if reference is None:
        return f"Estimates are {naming.exposure_label(fit).step}." if compared == [""] else ""
    base = rows.level_label(fit, reference)
    if not _is_binary(fit):
        return f"The reference in each subgroup is {rows.level_in_prose(fit, reference)}."
    other = rows.level_label(fit, compared[0])
    word = "vaccinated" if scale_of(fit).is_effectiveness else "exposed"
    if rows.is_presence(fit) or other.casefold() == word:
        return ""
    return f"{capital(word)} means “{other}”, and un{word} “{base}”."


def _how(fit: Fitted) -> str:
    named = (each for each in fit.modifications if naming.has_named_strata(fit, each))
    shown = [effect for each in named for stratum in each.strata for effect in stratum.effects]
    how = how_estimated(fit, "adjusted", shown)
    if fit.from_tables:
        return f"{how} Each subgroup was analysed by itself."
    return f"{how} The subgroup variable and its product with the exposure were in the model."


def _tested(fit: Fitted, both: bool) -> str:
    used = {each.main_test.test.method for each in fit.modifications}
    main = fit.model.test_name if fit.model.test_name in used else min(used)
    text = f"{capital(phrases.TESTS[main])} test of the product term"
    text += ", or a likelihood-ratio test where a cell is empty" if len(used) > 1 else ""
    if not both:
        return f"{text}."
    form = breslow_day_form([fit])
    return f"{text}; and the Breslow-Day test, {form}, which allows for no other covariate."


def breslow_day_form(fits: Iterable[Fitted]) -> str:
    """Which versions of the test were made; empty if none was."""
    forms = []
    for fit in fits:
        sets = f"{fit.words.group}s" if naming.individually_matched(fit) else "strata"
        grouped, plain = f"in its form for groups of {sets}", "with Tarone's correction"
        forms += [
            grouped if fit.model.stratified and not each.is_strata else plain
            for each in fit.modifications
            if _breslow_day(each)
        ]
    return join(dict.fromkeys(forms), "or")


def _splits_sets(each: Modification) -> bool:
    groups, starts = each.modifier.groups, each.model.sample.starts
    if groups is None or starts is None or not _breslow_day(each):
        return False
    return bool(each.modifier.varies_within(starts).any())


def _remarks(fit: Fitted, each: Modification) -> list[str]:
    remarks = []
    if each.unknown:
        cause = capital(absent_as(absence(fit, each), "not known"))
        remarks.append(f"{cause} for {plural(each.unknown, fit.words.person)}, left out here.")
    if each.modifier.groups is None:
        remarks.append("Continuous, and so tested without subgroups.")
    if naming.individually_matched(fit) and _splits_sets(each):
        remarks.append(
            f"Varies within {fit.words.group}s. The Breslow-Day test compares only those who "
            "share both a set and a subgroup, and so rests on fewer of the data."
        )
    if _breslow_day(each) and _on_tables(each) is None:
        clustered = each.model.sample.clusters is not None
        cause = "ignores the clustering" if clustered else "loses much of the data"
        remarks.append(f"The Breslow-Day test {cause} here, and so is not shown.")
    return [*remarks, *caveats(t.note for t in each.tests if t.stands or t is each.main_test)]


def in_words(name: str, fit: Fitted) -> list[str]:
    """What the tests showed. A large P value is never read as showing that nothing differs."""
    every, subject = fit.modifications, f"the {scale_of(fit).of(naming.exposure(fit))}"
    tested = [m for m in every if not math.isnan(m.main_test.test.p_value)]
    found, quiet = [m for m in tested if m.found], [m for m in tested if not m.found]
    sentences = [
        f"there was evidence that {subject} differed by {_with_test(fit, m)}{_strata(fit, m)}."
        for m in found
    ]
    if found:
        sentences.append("a single estimate may therefore mislead.")
    if found and len(tested) > 1:
        sentences.append(
            f"with {len(tested)} variables tested, a small P value may be due to chance."
        )
    if quiet:
        which = join((_with_test(fit, m) for m in quiet), "or")
        if len(quiet) > _MOST_IN_PROSE:
            which = f"any of the {'other ' if found else ''}{len(quiet)} variables examined"
        sentences.append(f"there was no clear evidence that {subject} differed by {which}.")
        sentences.append("this does not show that it was the same, as such tests can lack power.")
    if untested := [m.modifier.name for m in every if m not in tested]:
        sentences.append(
            f"the data did not allow a test of modification by {naming.listed(fit, untested)}."
        )
    if name:
        sentences[0] = f"in {naming.model_in_prose(name)}, {sentences[0]}"
    # A small P value is in doubt for the same reasons as the fit.
    own = [note for note in all_notes(fit) if found or note not in fit.notes]
    doubts = cautions(fit, (note for note in own if note.code != "separation"))
    return [*map(capital, sentences), *doubts]


def _with_test(fit: Fitted, each: Modification) -> str:
    test, on_tables = quantities.p_phrase(each.main_test.test.p_value), _on_tables(each)
    if on_tables is not None:
        test = f"product term, {test}; Breslow-Day test, {quantities.p_phrase(on_tables)}"
    return f"{naming.listed(fit, [each.modifier.name])} ({test})"


def _strata(fit: Fitted, each: Modification) -> str:
    strata = each.strata if naming.has_named_strata(fit, each) else ()
    if not 0 < len(strata) <= _MOST_IN_PROSE or any(len(s.effects) != 1 for s in strata):
        return ""
    parts = (
        f"{scale_of(fit).phrase(naming.scaled(fit, s.effects[0]), named=not k)} "
        f"{naming.among(fit, [(each.modifier.name, s.name)], short=bool(k))}"
        for k, s in enumerate(strata)
    )
    return f": it was {join(parts)}"

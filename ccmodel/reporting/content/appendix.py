"""The appendix's tables: the other coefficients, and the estimates by each method."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ccmodel.common import quantities
from ccmodel.common.quantities import REFERENCE, Cell, PValue, p_heading
from ccmodel.common.tables import Heading, Line, Table, tabulate
from ccmodel.common.wording import bracketed, capital, in_sentence, sentences
from ccmodel.formula.design import Column
from ccmodel.model.clustering import FEW_CLUSTERS
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.model.matching import MATCHING_FACTOR
from ccmodel.report_input.gather import Models
from ccmodel.reporting.content import estimates
from ccmodel.reporting.content.methods import listed_methods
from ccmodel.text import naming, people, phrases, rows
from ccmodel.text.caveats import caveats
from ccmodel.text.estimation import how_estimated, intervals
from ccmodel.text.method_names import method_of
from ccmodel.text.scale import as_ratios, scale_of

_REASONS = {
    "matched": "A matching factor, whose estimate would reflect the sampling, and so is not shown.",
    "constant-within-sets": "The same within every set or stratum, so it has no estimate.",
    "curve": "Fitted as a curve, whose coefficients have no meaning one by one.",
    "many": "Its levels are too many to list.",
    "partner": "In a product term: this is its estimate where the other variables of the product "
    "are at their reference level, or 0.",
    "product": "The factor by which one variable's ratio changes with the other.",
}
_Entry = tuple[str, str, Cell, str]


def covariates(models: Models, matching: Sequence[str]) -> Table | None:
    """None where no covariate has an estimate to show."""
    found = {name: list(_entries(fit, matching)) for name, fit in models.items()}
    found = {name: entries for name, entries in found.items() if any(e[1] for e in entries)}
    if not found:
        return None
    fit = next(iter(models.values()))
    measure = as_ratios(fit).column
    heads = {
        name: Heading(name or measure, measure if name else "", notes=(_how(models[name]),))
        for name in found
    }
    terms: dict[str, dict[str, dict[Heading, Cell]]] = {}
    reasons: dict[str, str] = {}
    for name, entries in found.items():
        for term, level, cell, reason in entries:
            terms.setdefault(term, {}).setdefault(level, {})[heads[name]] = cell
            reasons[term] = reasons.get(term) or _REASONS.get(reason, "")
    body = []
    for term, levels in terms.items():
        lines = [Line(level, cells) for level, cells in levels.items() if level or len(levels) == 1]
        line = Line(term, under=lines, notes=[reasons[term]])
        body.append(line.folded() if len(levels) == 1 else line)
    caption = (
        f"{capital(fit.words.ratio)}s for the other terms in the "
        f"model{'s' if len(found) > 1 else ''} of {naming.exposure(fit)}"
    )
    remark = (
        "These terms were included to adjust the estimate for the exposure. Their own estimates "
        "are not adjusted in the same sense, and should not be read as effects."
    )
    return as_ratios(fit).keyed(tabulate(caption, "Term", heads.values(), body), remark)


def _how(fit: Fitted) -> str:
    kinds = intervals(fit, "adjusted", fit.coefficients[fit.has_intercept :], tested=False)
    method = method_of(fit)
    text = f"{capital(method)}, with all terms in the model{f'; {kinds}' if kinds else ''}."
    codes = {effect.note for effect in fit.coefficients[fit.has_intercept :]}
    codes -= {MATCHING_FACTOR} | ({FEW_CLUSTERS} - {note.code for note in fit.notes})
    return sentences(text, *caveats(codes))


def _entries(fit: Fitted, matching: Sequence[str]) -> Iterator[_Entry]:
    """For each line: its term, its level, its cell, and the key of its footnote."""
    model = fit.model
    if model.estimator.from_tables:
        return
    terms: dict[tuple[str, ...], list[tuple[Column, Effect]]] = {}
    for pair in zip(model.design.columns[model.stratified :], fit.coefficients, strict=True):
        if not set(pair[0].variables) <= set(model.exposure.variables):
            terms.setdefault(pair[0].variables, []).append(pair)
    for names, pairs in terms.items():
        label = phrases.term(fit, names)
        if reason := _withheld(fit, names, [effect for _, effect in pairs], matching):
            yield label, "", quantities.BLANK, reason
            continue
        variable = model.design.variables[names[0]]
        crossed = any(len(term) > 1 and names[0] in term for term in model.design.terms)
        reason = "product" if len(names) > 1 else ("partner" if crossed else "")
        cells = dict(_line(fit, column, effect) for column, effect in pairs)
        if len(names) == 1 and naming.has_levels(fit, variable) and variable.contrast is None:
            assert variable.groups is not None
            label = naming.label(fit, names[0]).with_unit
            levels = (naming.level_text(fit, names[0], x) for x in variable.groups.levels)
            cells = {level: cells.get(level, REFERENCE) for level in levels}
        yield from ((label, level, cell, reason) for level, cell in cells.items())


def _withheld(
    fit: Fitted, names: Sequence[str], effects: list[Effect], matching: Sequence[str]
) -> str:
    variables = fit.model.design.variables
    own = [variables[name] for name in names]
    if all(effect.note == "constant-within-sets" for effect in effects):
        return "constant-within-sets"
    declared = (
        len(own) == 1 and set(own[0].sources) & set(matching) and not fit.design.follows_people
    )
    if declared or fit.model.is_matched_on(names):
        return "matched"
    if any(v.is_categorical and v.width > naming.MOST_LEVELS for v in own):
        return "many"
    numbers = [v for v in variables.values() if v.groups is None]
    curved = (
        v.width > 1 or sum(v.sources == w.sources for w in numbers) > 1 for v in own if v in numbers
    )
    return "curve" if any(curved) else ""


def _line(fit: Fitted, column: Column, effect: Effect) -> tuple[str, Cell]:
    parts = []
    for name, level in zip(column.variables, column.levels, strict=True):
        variable = fit.model.design.variables[name]
        if (groups := variable.groups) and naming.has_levels(fit, variable):
            parts.append(naming.level_text(fit, name, level or groups.levels[1]))
        else:
            parts.append(naming.label(fit, name).step)
            effect = effect.per(naming.label(fit, name).per)
    return " × ".join(parts), as_ratios(fit).cell(effect)


def by_method(name: str, fit: Fitted, first: Fitted) -> Table | None:
    """The exposure's estimates under each degree of control, all from the same people."""
    methods = listed_methods(fit)
    if not methods:
        return None
    titles = {"matched": "Matched" if naming.individually_matched(fit) else "Stratified"}
    titles |= {"crude": "Unadjusted"} if scale_of(fit).is_effectiveness else {}
    titles["adjusted"] = "Adjusted" if naming.adjusted_for(fit) else titles["matched"]
    scale = scale_of(fit)
    body, ratio, test = [], scale.heading(), Heading(p_heading())
    for method in methods:
        effects, lines = rows.by_line(fit, fit.estimates[method].effects), []
        title, how = titles.get(method, method.title()), [how_estimated(fit, method)]
        several = len({level for _, level in effects}) > 1
        for (given, level), effect in effects.items():
            label = rows.level_label(fit, level)
            if given:
                label = (f"{label}; " if several else "") + estimates.block_name(fit, given)
            lines.append(Line(label, {ratio: scale.cell(effect), test: PValue(effect.p_value)}))
        if len(lines) > 1:
            body.append(Line(title, under=lines, notes=how))
        else:
            where = in_sentence(label) if given else ""
            body.append(Line(bracketed(title, where), lines[0].cells, notes=how))
    reference = rows.reference(fit)
    base = "" if reference is None else f"The reference is {rows.level_in_prose(fit, reference)}. "
    if "" in rows.levels(fit):
        base = f"Estimates are {naming.exposure_label(fit).step}. "
    if not people.same_people(fit, first):
        base += (
            f"All are from the {fit.words.person}s of {naming.model_in_prose(name)}, so the "
            "unadjusted ones differ from the main table's, which rests on "
            f"{quantities.count(first.nobs)}. "
        )
    caption = f"{capital(scale.of(naming.exposure(fit), plural=True))} by each method"
    table = tabulate(bracketed(caption, name), "Estimate", (ratio, test), body)
    return scale.keyed(table, f"{base}N = {quantities.count(fit.nobs)}.")

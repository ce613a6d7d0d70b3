"""What `print(fit)` and `fit.summary()` show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ccmodel.common import quantities, style
from ccmodel.common.display import Block, Printable, note_blocks
from ccmodel.common.quantities import Number, PValue, p_heading
from ccmodel.common.tables import Heading, Line, Table, filled, listing, tabulate
from ccmodel.common.wording import capital, in_sentence, plural, quote
from ccmodel.model import coefficients, tabular
from ccmodel.model.fitted import Fitted
from ccmodel.text import modification, naming, rows, sets
from ccmodel.text.confounding import change_in_words
from ccmodel.text.estimation import how_estimated
from ccmodel.text.method_names import method_of
from ccmodel.text.notes import all_notes
from ccmodel.text.scale import scale_of


def overview(fit: Fitted) -> list[Block]:
    """Method, flow, estimates, effect modification and notes."""
    with style.using(style.Style(naming.usual_decimals(fit))):
        return _overview(fit)


def _overview(fit: Fitted) -> list[Block]:
    blocks: list[Block] = [_heading(fit), fit.flow.table()]
    if fit.periods:
        description = fit.study.descriptions[-1]
        blocks += [description.methods, *description.tables]
    if fit.model.stratified:
        blocks.append(sets.sets_table(fit) or sets.informative_in_words(fit))
    blocks += [_estimates(fit), change_in_words(fit)]
    if fit.modifications:
        blocks.append(modification.tests_table(fit))
        found = [m for m in fit.modifications if m.found and m.modifier.groups is not None]
        blocks += [*(modification.strata_table(fit, m) for m in found), modification.verdict(fit)]
    notes = [note for note in all_notes(fit) if note.code != "effect-modification"]
    return [*filter(None, blocks), *note_blocks(notes)]


def _reason(fit: Fitted) -> str:
    request = fit.request
    if not request.automatic:
        return "as asked for"
    if request.design.has_risks:
        given = f"`{request.time}` gives person-time" if request.time else "risks can be estimated"
        return f"chosen because this is a {request.design.title}, in which {given}"
    if fit.periods:
        return f"which compares times within each {fit.words.group}"
    if request.strata:
        return f"chosen because the data are matched or stratified by {quote(request.strata)}"
    return "chosen because no strata were given"


def _heading(fit: Fitted) -> str:
    sample, words = fit.model.sample, fit.words
    method = method_of(fit)
    counts = f"{plural(sample.cases, words.case)} and {plural(sample.controls, words.control)}"
    if sample.time is not None:
        time = quantities.significant(float(sample.weighted(sample.time).sum()))
        counts = f"{plural(sample.cases, words.case)} in a person-time of {time}"
    lines = [
        f"{capital(fit.design.name)} analysis: {fit.formula}",
        f"Method: {method}, {_reason(fit)}.",
        f"Analysed: {fit.periods.analysed if fit.periods else counts}.",
    ]
    if not fit.periods and (coding := naming.case_coding(fit)):
        lines.append(f"A {words.case} is `{fit.response.name}` = {coding}.")
    if not fit.converged:
        lines.append("Warning: the fit did not converge to finite estimates. See the notes.")
    return "\n".join(lines)


def _estimates(fit: Fitted) -> Table:
    model = fit.model
    own = naming.exposure_label(fit).with_unit
    columns = (Heading(own, numeric=False), scale_of(fit).heading(), Heading(p_heading()))
    lines = []
    for name, found in fit.estimates.items():
        # Within people a crude estimate means nothing, and without covariates the rest repeat.
        if fit.periods and (name == "crude" or (name == "adjusted" and not model.covariates)):
            continue
        if found.is_withheld:
            continue
        if name == "mantel-haenszel" and not (model.stratified or tabular.stratifiers(model)):
            continue  # With nothing to stratify on, it is the crude estimate.
        how = how_estimated(fit, name)
        if any(effect.note == "no-information" for effect in found.effects):
            how += " A dash means that no stratum compares that level with the reference."
        for k, e in enumerate(found.effects):
            cell = scale_of(fit).estimate(naming.scaled(fit, e))
            cells = filled(columns, naming.comparison(fit, e), cell, PValue(e.p_value))
            lines.append(Line("", cells) if k else Line(name.title(), cells, notes=[how]))
    reference = rows.reference(fit)
    against = f" (reference: {naming.exposure_level(fit, reference)})" if reference else ""
    last = naming.scaled(fit, fit.effects[0])
    remarks: tuple[str, ...] = ()
    if (
        model.exposure.kind == "linear"
        and last.log_high - last.log_low < 10 ** -naming.usual_decimals(fit)
    ):
        remarks = (
            "The step is too small to show. Give a larger one as `per` in the `labels` of "
            "`cc.Study`, or divide the exposure in the formula.",
        )
    caption = f"{scale_of(fit).title} for {in_sentence(own)}{against}"
    return tabulate(caption, "Model", columns, lines, remarks)


@dataclass(frozen=True, repr=False)
class Summary(Printable):
    """The table of coefficients, on the log scale."""

    _fit: Fitted

    def _blocks(self) -> Sequence[Block]:
        fit = self._fit
        body = []
        for name, e in zip(coefficients.names(fit.coefficients), fit.coefficients, strict=True):
            logs = (e.log_estimate, e.log_std_error, e.log_low, e.log_high)
            numbers = (quantities.significant(x, 4) for x in logs)
            body.append((name, *numbers, PValue(e.p_value), e.note))
        level = quantities.level(fit.confidence)
        heads = ("Coefficient", "Std. error", f"Lower {level}", f"Upper {level}", p_heading())
        caption, columns = (
            f"Coefficients (logarithms of {fit.words.ratio}s)",
            (*heads, Heading("Note", numeric=False)),
        )
        table = listing(caption, "", columns, body, [f"Log-likelihood {Number(fit.loglik, 3)}."])
        return [_heading(fit), table, *note_blocks(fit.notes)]

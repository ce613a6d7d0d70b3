"""`report` and `review`: from fits to a manuscript, and to what it still lacks."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.public import record_of
from ccmodel.common.results import Analysis
from ccmodel.common.style import JOURNALS, PLAIN, Style, using
from ccmodel.data.study_design import CASE_CONTROL, DESIGNS
from ccmodel.report_input.gather import ReportInput, as_analyses, as_named, gather
from ccmodel.reporting.content.checklist import places
from ccmodel.reporting.content.choice import read_parts
from ccmodel.reporting.content.manuscript import Manuscript
from ccmodel.reporting.content.numbering import Display
from ccmodel.reporting.content.results import charts_of
from ccmodel.reporting.document import PAPERS, Document
from ccmodel.reporting.finished import Report, Review
from ccmodel.reporting.render.files import FilePath, as_path, destination
from ccmodel.reporting.render.write import EXTENSIONS
from ccmodel.strobe import coverage, rules, statsmodels_fits
from ccmodel.strobe.checklist import Item
from ccmodel.strobe.coverage import Coverage

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ccmodel.reporting.reviews.result import ManuscriptReview

__all__ = ["Report", "Review", "report", "review"]


def report(
    fits: Any,
    path: FilePath | None = None,
    *,
    analyses: Sequence[Analysis] = (),
    draft: bool | None = None,
    decimals: int | None = None,
    paper: str = "A4",
    by_exposure: bool = False,
    templates: FilePath | None = None,
    css: FilePath | None = None,
    parts: Sequence[str] | None = None,
    extras: Mapping[str, Any] | None = None,
    style: str | None = None,
) -> Report:
    """A report in STROBE's order, with its tables, figures and checklist.

    Args:
        fits: A fit, a list of fits or a mapping of names to fits; or the result of
            `cc.risk_factors` or `cc.prevalence`. The flow and the first table follow the first fit.
        path: Where to write it: a name that ends in `.html`, `.pdf` or `.docx`; or in `.xlsx`,
            for its tables.
        analyses: Further results to include, such as `fit.trend()` or a study size.
        draft: Whether to mark the text that the authors still owe. By default it is marked once
            the study has some text. False also leaves the remedies out of the notes.
        decimals: The decimals of ratios and their limits: by default 2, or more for a daily series.
        paper: `"A4"` or `"Letter"`.
        by_exposure: Add a table of the controls by exposure. A cohort's first table is by
            exposure already.
        templates: A folder whose files replace the built-in templates of the same name.
        css: Style rules, or the path of a file of them, for HTML and PDF.
        parts: The tables and figures to keep, in order, by their names in `.tables` and `.figures`.
        extras: Your own data frames and matplotlib figures, by caption.
        style: `"lancet"`, `"jama"`, `"nejm"` or `"bmj"`, for that journal's numbers and spelling.
    """
    own = (
        PLAIN
        if style is None
        else JOURNALS[checks.choice("style", str(style).casefold(), JOURNALS)]
    )
    if decimals is not None:
        decimals = checks.whole("decimals", decimals, at_least=1, at_most=6)
    checks.choice("paper", paper, PAPERS)
    for name, value in (("draft", False if draft is None else draft), ("by_exposure", by_exposure)):
        if not isinstance(value, bool):
            raise CCModelError(f"`{name}` must be True or False, not {value!r}.")
    if path is not None:
        destination(path, EXTENSIONS)
    if statsmodels_fits.is_outside(fits):
        raise CCModelError(
            "A report needs the data behind a model. Fit it with `cc.fit`; `cc.review` takes a "
            "model from statsmodels as it is."
        )
    inputs = gather(fits, analyses, extras)
    with using(replace(own, decimals=decimals or inputs.usual_decimals)):
        document, found = _written(inputs, parts, draft, by_exposure=by_exposure, paper=paper)
    made = Report(document, found, inputs.design, templates, css)
    if path is not None:
        made.save(path)
    return made


def _written(
    inputs: ReportInput, parts: Any, draft: bool | None, **options: Any
) -> tuple[Document, dict[Item, Coverage]]:
    """What can be chosen is known only once the whole report is made."""
    found = coverage.assess(inputs)
    whole = Manuscript(inputs, found, draft=draft).document(**options)
    if parts is None:
        return whole, found
    captions = {name: each.caption for name, each in inputs.extras.items()}
    chosen = read_parts(parts, whole, captions)
    every = {block.id for block in whole.walk() if isinstance(block, Display)}
    found = coverage.without(found, every - chosen.keys())
    return Manuscript(inputs, found, draft=draft, chosen=chosen).document(**options), found


def plot(fit: Any) -> Figure:
    from ccmodel.common.figures import draw

    inputs = gather(fit)
    with using(Style(inputs.usual_decimals)):
        charts = [chart for _, chart in charts_of(inputs.models, least=1)]
    if not charts:
        raise CCModelError("This fit has no estimate to plot. See its notes.")
    return draw.plot(charts)


def review(
    fits: Any,
    *,
    analyses: Sequence[Analysis] = (),
    parts: Sequence[str] | None = None,
    extras: Mapping[str, Any] | None = None,
    against: Any = None,
    design: str | None = None,
) -> Review | ManuscriptReview:
    """Each item of the STROBE checklist, and findings, for an analysis or for a manuscript.

    Args:
        fits: What `cc.report` takes, with its `analyses`, `parts` and `extras`; a fitted Logit or
            binomial GLM from statsmodels; or the path of a manuscript in Word, PDF, JATS XML,
            HTML, Markdown or text.
        against: For a manuscript, the analysis whose results it should have: a report, or what
            `cc.report` takes, with its `analyses`.
        design: For a manuscript, whose checklist to use in place of the design that it states.
    """
    if isinstance(fits, str | os.PathLike):
        options = {"analyses": analyses, "parts": parts, "extras": extras}
        return _of_manuscript(fits, against, design, options)
    if against is not None or design is not None:
        raise CCModelError(
            '`against` and `design` go with a manuscript, as in `cc.review("paper.docx", '
            "against=fit)`. A fit knows its own design."
        )
    named = as_named(fits)
    if all(map(statsmodels_fits.is_outside, named.values())):
        if as_analyses(analyses):
            raise CCModelError("`analyses` go with a fit from `cc.fit`. Leave them out here.")
        names = {statsmodels_fits.OUTPUT: statsmodels_fits.OUTPUT}
        return Review(
            statsmodels_fits.findings(named), statsmodels_fits.assess(), CASE_CONTROL, names
        )
    inputs = gather(fits, analyses, extras)
    by_exposure = "characteristics-by-exposure" in checks.names("parts", parts)
    document, found = _written(inputs, parts, False, by_exposure=by_exposure, paper="A4")
    return Review(rules.findings(inputs), found, inputs.design, places(document))


def _of_manuscript(
    path: FilePath, against: Any, design: str | None, options: Mapping[str, Any]
) -> ManuscriptReview:
    from ccmodel.manuscript.review import review
    from ccmodel.reporting.reviews.held import figures_of
    from ccmodel.reporting.reviews.result import ManuscriptReview

    stated = None if design is None else DESIGNS[checks.choice("design", design, DESIGNS)]
    if isinstance(against, str | os.PathLike):
        raise CCModelError(
            "`against` takes a fit or a report, not a file. For a plan, run `ccmodel review "
            "paper.docx --against plan.toml`."
        )
    if against is not None and not isinstance(against, Report):
        against = report(against, **options)
    elif any(options.values()):
        raise CCModelError(
            "`analyses`, `parts` and `extras` go with a fit that is given as `against`."
        )
    held = None if against is None else figures_of(record_of(against))
    return ManuscriptReview(review(as_path("path", path), stated, held))

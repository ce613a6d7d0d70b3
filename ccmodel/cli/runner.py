"""From the sections of a plan to calls of the library."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

import ccmodel as cc
from ccmodel.analyses.kinds import KINDS, Takes
from ccmodel.cli import plan
from ccmodel.cli.plan import Section, call, check_keys, located
from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import suggest
from ccmodel.data.files.reader import read_quietly

# Plan files store these names, so none may be renamed or removed.
_CONTROLS = ("match", "nested")
_MODELS = ("fit", "case_crossover", "sccs", "prevalence", "risk_factors")
READING = ("sheet", "encoding", "missing", "separator", "decimal", "dates", "header_row")
_REPORT = ("draft", "decimals", "paper", "by_exposure", "parts", "extras", "style")


@dataclass(frozen=True)
class Results:
    """`fits` is one result, or several by name. `options` are for the report."""

    fits: Any
    analyses: tuple[Any, ...]
    options: Section

    def report(self, **changes: Any) -> Any:
        return cc.report(self.fits, analyses=self.analyses, **self.options | changes)


def fit_arguments() -> list[str]:
    """Those of `cc.fit` that describe a model. Plans and the `fit` command take them all."""
    return [name for name in inspect.signature(cc.fit).parameters if name not in ("data", "others")]


def run_plan(path: Path) -> Results:
    sections = plan.load(path)
    check_keys(sections["report"], _REPORT, "[report]")
    check_keys(sections["study"], ("title", "design", "matching"), "[study]")
    if not sections["model"]:
        raise CCModelError("The plan has no model. Add a `[[model]]` with a `formula`.")
    study = _study(sections, path.parent)
    fits: dict[str, Any] = {}
    for number, section in enumerate(map(dict, sections["model"]), 1):
        where, name = f"[[model]] {number}", str(section.pop("name", f"Model {number}"))
        if name in fits:
            raise CCModelError(f"Two models are named `{name}`. Give each its own `name`.")
        kind = _kind(section, _MODELS, where, "fit")
        if kind == "case_crossover" and section.keys() & {"in_hazard", "in_control"}:
            raise CCModelError(
                f"{where}: a plan's models are fitted to its data. For a case-crossover analysis "
                "of counts, call `cc.case_crossover` in Python."
            )
        if kind == "risk_factors" and len(sections["model"]) > 1:
            raise CCModelError(
                f"{where}: `{kind}` is a report's only `[[model]]`. Beside others, give it as an "
                "`[[analysis]]`."
            )
        fits[name] = call(getattr(cc, kind), section, where, data=study, also=("name", "kind"))
    analyses = tuple(
        _analysis(_with_paths(section, path.parent), f"[[analysis]] {number}", study, fits)
        for number, section in enumerate(sections["analysis"], 1)
    )
    options = dict(sections["report"])
    if "extras" in options:
        options["extras"] = _files(options["extras"], path.parent)
    return Results(fits if len(fits) > 1 else next(iter(fits.values())), analyses, options)


def _names(text: str, column: str) -> bool:
    return bool(re.search(rf"(?<![\w.]){re.escape(column)}(?![\w.(])", text))


def _study(sections: Section, folder: Path) -> cc.Study:
    """Columns are derived in order, each as late as it can be: when an exclusion or the draw of
    controls names it, or else after them all.
    """
    waiting, labels = dict(sections["derive"]), sections["labels"]
    described = {name: sections[name] for name in ("text", "recruitment")}
    described["labels"] = {name: x for name, x in labels.items() if name not in waiting}
    study = cc.Study(_data(sections["data"], folder), **sections["study"], **described)

    def derive(study: cc.Study, section: Section | None) -> cc.Study:
        text = " ".join(str(value) for key, value in (section or {}).items() if key != "reason")
        due: list[str] = []
        for name, expression in reversed(waiting.items()):
            # One that reads a column must also be made before that column is replaced.
            reads_due = any(_names(str(expression), later) for later in due)
            if section is None or reads_due or _names(text, name):
                due.insert(0, name)
                text += f" {expression}"
        for name in due:
            with located(f"[derive] {name}"):
                study = study.derive(**{name: waiting.pop(name)})
            study = cc.Study(study, labels={name: labels[name]} if name in labels else None)
        return study

    for number, section in enumerate(sections["exclusion"], 1):
        where = f"[[exclusion]] {number}"
        if not isinstance(section.get("condition", ""), str):
            raise CCModelError(f'{where}: `condition` must be text, such as "age < 18".')
        study = call(derive(study, section).exclude, section, where)
    if section := dict(sections["controls"]):
        kind = _kind(section, _CONTROLS, "[controls]")
        study = call(getattr(cc, kind), section, "[controls]", data=derive(study, section))
    return derive(study, None)


def _with_paths(section: Section, folder: Path) -> Section:
    if not isinstance(files := section.get("datasets"), list):
        return dict(section)
    return {**section, "datasets": [folder / Path(str(name)).expanduser() for name in files]}


def _files(extras: Any, folder: Path) -> dict[str, Path]:
    if not isinstance(extras, dict) or not all(isinstance(x, str) for x in extras.values()):
        raise CCModelError(
            '[report] `extras` gives a file for each caption: { "Onsets" = "onsets.png" }.'
        )
    return {caption: folder / Path(name).expanduser() for caption, name in extras.items()}


def _data(section: Section, folder: Path) -> Any:
    """A relative path starts from the plan's folder, so that the two can move together."""
    check_keys(section, ("path", "dataset", *READING), "[data]")
    options = {key: section[key] for key in READING if key in section}
    if "dataset" in section and len(section) == 1:
        name = str(section["dataset"])
        if name not in cc.datasets.__all__:
            raise CCModelError(
                f"There is no dataset `{name}`. {suggest(name, cc.datasets.__all__)}"
            )
        return getattr(cc.datasets, name)()
    if "dataset" in section or not isinstance(section.get("path"), str):
        raise CCModelError(
            '[data] needs a `path`, such as path = "study.csv", or a `dataset` alone.'
        )
    return read_quietly(folder / Path(section["path"]).expanduser(), **options)


def _kind(section: Section, kinds: tuple[str, ...], where: str, default: str = "") -> str:
    kind = str(section.pop("kind", default))
    if kind not in kinds:
        problem = f"has no kind `{kind}`" if kind else "needs the key `kind`"
        raise CCModelError(f"{where} {problem}. {suggest(kind, kinds)}")
    return kind


def _analysis(section: Section, where: str, study: cc.Study, fits: Mapping[str, Any]) -> Any:
    kind = _kind(section, tuple(KINDS), where)
    where = f"{where} ({kind})"
    if KINDS[kind] is Takes.NUMBERS:
        return call(attrgetter(kind)(cc), section, where)
    if KINDS[kind] is Takes.THE_DATA:
        return call(attrgetter(kind)(cc), section, where, data=study)
    if "model" not in section and len(fits) > 1:
        raise CCModelError(f"{where} needs the key `model`. {suggest('', fits)}")
    fit = _fit(section.pop("model", next(iter(fits))), fits, where)
    if KINDS[kind] is Takes.A_FIT:
        return call(attrgetter(kind)(cc), section, where, fit, also=("model",))
    if kind == "compare" and "other" in section:
        section["other"] = _fit(section["other"], fits, where)
    if kind == "sensitivity" and isinstance(section.get("fits"), dict):
        section["fits"] = {
            k: _other(v, fit, fits, f"{where}, “{k}”") for k, v in section["fits"].items()
        }
    return call(getattr(fit, kind), section, where, also=("model",))


def _other(given: Any, fit: cc.Fit, fits: Mapping[str, Any], where: str) -> cc.Fit:
    """A sensitivity analysis is a model's name, or what to change in the main one."""
    if not isinstance(given, dict):
        return _fit(given, fits, where)
    check_keys(given, fit_arguments(), where)
    with located(where):
        return fit.update(**given)


def _fit(name: object, fits: Mapping[str, Any], where: str) -> cc.Fit:
    """A table of risk factors stands for its multivariable model."""
    models = {own: getattr(fit, "model", fit) for own, fit in fits.items()}
    fitted = {own: fit for own, fit in models.items() if isinstance(fit, cc.Fit)}
    if str(name) not in fitted:
        raise CCModelError(
            f"{where}: no regression is named `{name}`. {suggest(str(name), fitted)}"
        )
    return fitted[str(name)]

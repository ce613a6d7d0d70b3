"""What the variables, levels and effects of a fit are called in print."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from ccmodel.common import quantities
from ccmodel.common.labels import Label, Labels
from ccmodel.common.quantities import Limited
from ccmodel.common.wording import capital, clauses, in_sentence, join
from ccmodel.data.columns import Categories, categorise
from ccmodel.data.expressions.evaluate import Matrix
from ccmodel.data.expressions.recoding import quantile_names
from ccmodel.formula.variables import Variable
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.model.modification import Modification

# A factor with more levels than this may name sets, families or people, so they are not listed.
MOST_LEVELS = 30
_CODED = re.compile(
    r"(?i)(?<![a-z])(sex|gender|group|arm|type(?! \w\b)|site|cent(re|er)|race|ethnicity|region|"
    r"number)|grp"
)
_BRACKETED_UNIT = re.compile(
    r"(.+) \(([^\s()/]+/(?:day|d|week|wk|month|year|yr|h|min|kg|m2|m²|m3|m³|[dmµμ]?[lL])|"
    r"(?:pack-)?years|months|weeks|days|hours|minutes|[kmµμ]?g|[ckm]?m|mm ?Hg|m?[lL]|kcal|°C)\)"
)
_RANGE = re.compile(
    r"([(\[])(-?(?:Inf|[\d.]+(?:e[-+]\d+)?)), ?(-?(?:Inf|[\d.]+(?:e[-+]\d+)?))([)\]])"
)
_ANSWERS = {"yes": True, "no": False}
_SIGNS = {"!=": "≠", "==": "=", ">=": "≥", "<=": "≤"}
_NAMELESS = re.compile(
    r"(?i)n?cases?|y|d|cc|status|outcome|events?|(is|case)[_. -]?(case|status|control)|"
    r"cases? ?(or|and|/|vs\.?|versus) ?controls?|case[-/ ]control (status|group|indicator)"
)


class _HoldingUnit(Label):
    """A label such as `Alcohol (g/day)`, whose text already has its unit."""

    @property
    def with_unit(self) -> str:
        return self.label


def label(fit: Fitted, name: str) -> Label:
    """The label of a column or a term. A term without its own is named after its columns."""
    return label_of(fit.study.labels, name, _variable(fit, name))


def exposure_label(fit: Fitted) -> Label:
    return label(fit, fit.exposure)


def exposure(fit: Fitted) -> str:
    """The exposure's label, within a sentence."""
    return in_prose(exposure_label(fit))


def exposure_level(fit: Fitted, level: str) -> str:
    return level_text(fit, fit.exposure, level)


def label_of(labels: Labels, name: str, variable: Variable | None) -> Label:
    own = _label(labels, name, variable)
    if variable and isinstance(variable.values, Categories) and variable.values.cuts:
        own = replace(own, levels=own.levels or quantile_names(variable.values.cuts))
    return unit_read(own)


def unit_read(own: Label) -> Label:
    """The label, with any unit that it gives in brackets."""
    found = _BRACKETED_UNIT.fullmatch(own.label)
    if found and own.unit in ("", found[2]):
        return _HoldingUnit(own.label, found[2], own.per, own.levels)
    return own


def in_prose(own: Label) -> str:
    """A label within a sentence, where its unit goes with the values instead."""
    found = _BRACKETED_UNIT.fullmatch(own.label)
    return in_sentence(found[1] if found and own.unit in ("", found[2]) else own.label)


def _label(labels: Labels, name: str, variable: Variable | None) -> Label:
    if name in labels:
        return labels[name]
    if name.startswith(("cut(", "ntile(")) and name.endswith(")"):
        bands = dict(variable.ranges if variable else ())
        return labels[name[name.index("(") + 1 : -1]].of_bands(bands)
    if variable is None or not any(source in labels for source in variable.sources):
        return Label(name)
    if isinstance(variable.values, Matrix) and variable.values.form and len(variable.sources) == 1:
        own = labels[variable.sources[0]]
        return Label(own.label, own.unit)

    def relabel(found: re.Match[str]) -> str:
        if found[1] is not None:
            return f"“{found[1]}”"
        if found[0] in _SIGNS:
            return _SIGNS[found[0]]
        text = labels[found[0]].label
        return in_sentence(text) if found.start() else text

    sources = "|".join(map(re.escape, sorted(variable.sources, key=len, reverse=True)))
    return Label(re.sub(rf'"([^"]*)"|[!=<>]=|(?<![\w.])(?:{sources})(?![\w.(])', relabel, name))


def _variable(fit: Fitted, name: str) -> Variable | None:
    examined = (m.modifier for m in fit.examined.values() if m.modifier.name == name)
    return fit.model.design.variables.get(name) or next(examined, None)


def listed(fit: Fitted, names: Iterable[str]) -> str:
    """`age group and sex`."""
    return join(dict.fromkeys(in_prose(label(fit, name)) for name in names))


def level_text(fit: Fitted, name: str, level: str) -> str:
    """A level under its label. True and false, Y and N, and 1 and 0 read as yes and no."""
    own = label(fit, name)
    if level not in ("0", "1", "N", "Y") or level in own.levels:
        return level_among(own, level, ())
    variable, dataset = _variable(fit, name), fit.dataset
    if variable is not None:
        groups = variable.groups
    else:
        groups = categorise(dataset.values(name)) if dataset.find(name) else None
    return level_among(own, level, () if groups is None else groups.levels)


def level_among(own: Label, level: str, levels: Iterable[str]) -> str:
    """One of a variable's `levels`. The 0 and 1 of a sex or a group are codes, not answers."""
    answers = {"False": "No", "True": "Yes"}
    if set(levels) == {"N", "Y"}:
        answers |= {"N": "No", "Y": "Yes"}
    elif set(levels) == {"0", "1"} and not own.unit and not _CODED.search(own.label):
        answers |= {"0": "No", "1": "Yes"}
    return own.levels.get(level) or answers.get(level) or range_in_words(level)


def answer(level: str) -> bool | None:
    """What a level says, where the data have it as yes or no."""
    return _ANSWERS.get(level.casefold())


def against(level: str, reference: str) -> str:
    """`Men against Women`. Yes against no goes without saying, and is empty."""
    return "" if answer(level) and answer(reference) is False else f"{level} against {reference}"


def range_in_words(level: str) -> str:
    """`(120,140]` as a paper gives it, `>120 to 140`; any other level as it is."""
    if not (found := _RANGE.fullmatch(level)):
        return level
    low, high = (text.replace("-", "−") for text in (found[2], found[3]))
    above, below = (">" if found[1] == "(" else ""), ("<" if found[4] == ")" else "")
    if "Inf" in low:
        return level if "Inf" in high else f"{below or '≤'}{high}"
    return f"{above or '≥'}{low}" if "Inf" in high else f"{above}{low} to {below}{high}"


def is_number(level: str) -> bool:
    """Whether a level's text is a value or a range of values, which takes a unit."""
    return bool(re.fullmatch(r"([-–−+<>≤≥=.,\s]|to)*\d([-–−+<>≤≥=.,\s\d]|to)*", level))


def level_in_prose(fit: Fitted, name: str, level: str) -> str:
    """`40-79 g/day`, or `“Former”`."""
    return f"{level} {label(fit, name).unit}".strip() if is_number(level) else f"“{level}”"


def outcome(fit: Fitted) -> str:
    """The outcome within a sentence. A column called `case` says nothing, and is `the outcome`."""
    return outcome_name(fit) or "the outcome"


def outcome_name(fit: Fitted) -> str:
    """Empty for a column whose name says nothing. Cases that lack what it names are said to."""
    text, value = outcome_column(fit), fit.response.case_label
    is_absence = value is not None and (answer(value) is False or value in ("0", "False", "N"))
    if is_nameless(text):
        return ""
    if fit.study.outcome_column:
        return text
    return f"{text} “{value}”" if is_absence or fit.request.case in (0, "0") else text


def outcome_column(fit: Fitted) -> str:
    return in_prose(label(fit, fit.response.name))


def is_nameless(outcome: str) -> bool:
    """Whether a label says only that its column is the outcome."""
    return bool(_NAMELESS.fullmatch(outcome))


def case_coding(fit: Fitted) -> str:
    """`“Cancer”, against “Control”`: the values that were taken for a case and for the others."""
    response = fit.response
    if response.case_label is None:
        return ""
    other = "" if response.other_label is None else f", against “{response.other_label}”"
    return f"“{response.case_label}”{other}"


def case_value(fit: Fitted) -> str:
    """The value that marks a case; empty where it is just 1 or true, or the outcome is a count."""
    value = fit.response.case_label
    return "" if value in (None, "1", "True") else str(value)


def model_in_prose(name: str) -> str:
    """`Model 2`, or `the “Full” model` for a name that does not say what it names."""
    if re.fullmatch(r"(?i)(model|analysis) \w{1,3}", name):
        return name
    return f"the “{name}”" + (" model" if not re.search(r"(?i)model|analysis", name) else "")


def comparison(fit: Fitted, effect: Effect) -> str:
    """`Heavy; Sex: Men`: the level or step of an effect, and where it holds."""
    return clauses(effect_name(fit, effect), conditions(fit, effect.given))


def is_held(fit: Fitted, name: str) -> bool:
    """Whether a partner in a product is a number, held at one value, and so makes no subgroups."""
    variable = fit.model.design.variables.get(name)
    return variable is None or variable.groups is None


def conditions(fit: Fitted, given: Iterable[tuple[str, str]]) -> str:
    """`Sex: Men; Age: 60`."""
    return "; ".join(f"{label(fit, n).label}: {level_text(fit, n, value)}" for n, value in given)


def adjusted_for(fit: Fitted) -> list[str]:
    """The covariates in the model, but for those that could not enter it."""
    model = fit.model
    if model.estimator.from_tables:
        return [variable.name for variable in model.covariates]
    basis = model.solution.basis
    entered = ~(basis.constant | basis.aliased)
    columns = [c for c, kept in zip(model.design.columns, entered, strict=True) if kept]
    names = {name for column in columns for name in column.variables}
    return [variable.name for variable in model.covariates if variable.name in names]


def adjustment_set(fit: Fitted) -> list[str]:
    """`adjusted_for`, with the logarithm, powers or spline of a column named as that column."""
    variables, labels = fit.model.design.variables, fit.study.labels
    return [
        v.sources[0] if v.groups is None and len(v.sources) == 1 and name not in labels else name
        for name in adjusted_for(fit)
        for v in [variables[name]]
    ]


def individually_matched(fit: Fitted) -> bool:
    """Whether the strata are matched sets or people, whose names no output may list."""
    within_people = fit.design.within_people
    drawn = fit.request.strata == fit.study.strata
    sample = fit.model.sample
    if sample.starts is None or within_people or drawn:
        return sample.starts is not None
    # Clinics may be many, but each is large and, unlike a set of one case, has no fixed make-up.
    several_cases = fit.design.has_risks or sample.cases >= 2 * len(sample.starts)
    return not (sample.large_strata or (sample.roomy_strata and several_cases))


def strata_words(fit: Fitted) -> str:
    """`matched sets`, or `strata of centre`."""
    if individually_matched(fit):
        return f"{fit.words.group}s"
    return f"strata of {listed(fit, fit.request.strata)}"


def has_levels(fit: Fitted, variable: Variable) -> bool:
    """Whether it has a reference row. Two values more than 1 apart are shown per unit."""
    if variable.groups is None or variable.is_categorical:
        return variable.is_categorical
    low, high = variable.groups.numbers
    return bool(high - low == 1) and label(fit, variable.name).per == 1


def shown_levels(fit: Fitted) -> Categories | None:
    """The exposure's levels, where it is shown by them."""
    groups = fit.model.exposure_groups
    return groups if groups is not None and has_levels(fit, fit.model.exposure_variable) else None


def shown_as_levels(fit: Fitted) -> bool:
    return shown_levels(fit) is not None


def is_per_unit(fit: Fitted) -> bool:
    """Whether the exposure is one amount, with a ratio for each step of it."""
    return fit.model.exposure.kind == "linear" and not shown_as_levels(fit)


def scaled(fit: Fitted, effect: Effect) -> Effect:
    """The effect of a continuous exposure per its chosen unit; any other as it is."""
    return effect.per(exposure_label(fit).per) if fit.model.exposure.kind == "linear" else effect


def effect_name(fit: Fitted, effect: Effect) -> str:
    """What an effect of the exposure compares: a level, a value or a step."""
    if effect.level:
        return exposure_level(fit, effect.level)
    if groups := shown_levels(fit):
        return exposure_level(fit, groups.levels[1])
    return capital(exposure_label(fit).step)


def usual_decimals(fit: Fitted) -> int:
    """Two, or more where they would hide the width of an interval, as in a daily series."""
    if not fit.periods:
        return 2
    ratios = (scaled(fit, effect).ratios for effect in fit.effects)
    width = min((high - low for _, low, high in ratios if 0.5 < low < high), default=1)
    return 2 + (width < 0.03) + (width < 0.01)


def cell(effect: Effect) -> Limited:
    return quantities.estimate(*effect.ratios)


def among(fit: Fitted, given: Iterable[tuple[str, str]], *, short: bool = False) -> str:
    """`in those with diabetes`, or `where sex was “Men”`; empty if nothing is given."""
    pairs = [
        (name, "it" if short else listed(fit, [name]), level_text(fit, name, level))
        for name, level in given
    ]
    if pairs and all(answer(level) is not None for *_, level in pairs):
        each = (f"{'with' if answer(x) else 'without'} {what}" for _, what, x in pairs)
        return f"in those {join(each)}"
    parts = (f"{what} was {level_in_prose(fit, name, x)}" for name, what, x in pairs)
    return f"where {join(parts)}" if pairs else ""


def has_named_strata(fit: Fitted, modification: Modification) -> bool:
    """Whether a modifier's levels may be listed. Those of matched sets, or of many, may not."""
    modifier = modification.modifier
    if modifier.groups is None or len(modifier.groups.levels) > MOST_LEVELS:
        return False
    return not (individually_matched(fit) and fit.request.strata == (modifier.name,))

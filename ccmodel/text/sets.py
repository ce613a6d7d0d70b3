"""The table of matched sets by exposure, and how many of them are informative."""

from __future__ import annotations

from ccmodel.common import quantities
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.common.wording import capital, plural
from ccmodel.model import tabular
from ccmodel.model.fitted import Counted, Fitted
from ccmodel.text import naming

_MOST_CONTROLS, _MOST_ROWS = 10, 24


def informative_in_words(fit: Fitted) -> str:
    informative = tabular.informative_sets(fit.model)
    count, sample, words = int(informative.sum()), fit.model.sample, fit.words
    if fit.counted is Counted.EXPOSURES:
        return ""
    if fit.periods and fit.counted is Counted.PEOPLE:
        people = sample.weighted(informative[sample.sets])[sample.starts].sum()
        return (
            f"Of {plural(fit.nobs, 'person', 'people')}, {quantities.count(people)} contributed to "
            f"the estimate for {naming.exposure(fit)}."
        )
    sets = plural(
        len(informative),
        *((words.group,) if naming.individually_matched(fit) else ("stratum", "strata")),
    )
    text = f"Of {sets}, {count:,} {'was' if count == 1 else 'were'} informative"
    if count == len(informative):
        return f"All {sets} were informative about the exposure." if count > 1 else ""
    return (
        f"{text} about the exposure; in the others it did not "
        f"differ{', or there was no case' if fit.measure != 'odds' else ''}."
    )


def sets_table(fit: Fitted) -> Table | None:
    """Sets by their exposed cases and exposed controls; None where they are too large for that."""
    if fit.measure != "odds":
        return None
    groups, patterns = fit.model.exposure_groups, tabular.set_patterns(fit.model)
    most = int(patterns["controls"].max())
    if groups is None or most > _MOST_CONTROLS:
        return None
    case, control = fit.words.case, fit.words.control
    kinds = patterns.groupby(["cases", "controls"])
    if (patterns[["cases", "controls"]].drop_duplicates()["cases"] + 1).sum() > _MOST_ROWS:
        return None
    pairs = most == 1 and (patterns["cases"] == 1).all()
    order = [1, 0] if pairs else list(range(most + 1))
    rows = []
    for (cases, controls), part in kinds:
        if kinds.ngroups > 1:
            make_up = f"{plural(cases, case)}, {plural(controls, control)}"
            rows.append(Row((make_up, *[""] * (len(order) + 1)), heading=True))
        for exposed in range(cases, -1, -1):
            sets = part[part["exposed_cases"] == exposed].groupby("exposed_controls")["sets"].sum()
            cells = [quantities.count(sets.get(k, 0)) if k <= controls else "" for k in order]
            name = (
                f"{plural(exposed, case)} exposed"
                if cases > 1
                else f"{capital(case)} {'un' if not exposed else ''}exposed"
            )
            rows.append(Row((name, *cells, quantities.count(sets.sum())), indent=kinds.ngroups > 1))
    heads = (
        [Heading(f"{capital(control)} {word}") for word in ("exposed", "unexposed")]
        if pairs
        else [Heading(str(k), f"Exposed {control}s") for k in order]
    )
    reference = naming.exposure_level(fit, groups.levels[fit.model.reference])
    remark = f"Values are numbers of {fit.words.group}s. Unexposed means “{reference}”."
    remark = f"{remark} {informative_in_words(fit)}".strip()
    if pairs and len(groups.levels) == 2:
        which = "unadjusted " if naming.adjusted_for(fit) else ""
        remark += f" Only discordant pairs bear on the {which}estimate."
    return Table(
        f"{capital('pair' if pairs else fit.words.group)}s by {naming.exposure(fit)}",
        (Heading("", numeric=False), *heads, Heading("Total")),
        tuple(rows),
        (remark,),
    )

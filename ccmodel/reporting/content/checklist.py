"""The STROBE checklist as a table that points into its report."""

from __future__ import annotations

from collections.abc import Mapping

from ccmodel.common.tables import Heading, Row, Table
from ccmodel.data.study_design import StudyDesign
from ccmodel.reporting.document import Document, Missing, Pointer, Section, TableBlock
from ccmodel.strobe.checklist import CREDIT, Item
from ccmodel.strobe.coverage import Coverage

STATUS_KEY = (
    "Reported: computed from the data. Provided: written by the authors, and not judged. "
    "Partial: something is still to add."
)
_GROUPS = {"case-control": "cases and controls"}
_INSTEAD = {"missing": "Not reported", "not-applicable": "Not applicable"}


def places(document: Document) -> dict[str, str]:
    """The name of each part that says something; a section with only a draft's mark does not."""
    empty = {
        block.id
        for block in document.walk()
        if isinstance(block, Section) and all(isinstance(b, Missing) for b in block.blocks)
    }
    names = {part: name for part, name in document.names().items() if part not in empty}
    return names | {"title": "Title"}


def caption(design: StudyDesign) -> str:
    nearest = "" if design.has_own_checklist else ", the nearest design"
    return f"Items to report for a {design.checklist} study{nearest}."


def table(
    coverage: Mapping[Item, Coverage], design: StudyDesign, document: Document, *, advice: bool
) -> TableBlock:
    """For a journal it says where each item is. With `advice` it has the statuses too."""
    known, rows, pointers = places(document), [], []
    own = design.has_own_checklist
    for k, (item, found) in enumerate(coverage.items()):
        status = [found.status.replace("-", " ").capitalize()] if advice else []
        where = (
            ""
            if advice
            else _INSTEAD.get(found.status, ("In part" if found.status == "partial" else ""))
        )
        cells = (item.number, item.topic, item.needs, *status, where)
        rows.append(Row(cells, marks=((0,) if item.by_group and own else ())))
        pointers += [Pointer(k, len(cells) - 1, p, known[p]) for p in found.parts if p in known]
    heads = ("Item", "Topic", "What to report", *(["Status"] if advice else []), "Where")
    groups = _GROUPS.get(design.checklist, "the exposed and the unexposed")
    listed = Table(
        caption(design),
        tuple(Heading(text, numeric=False) for text in heads),
        tuple(rows),
        (*([STATUS_KEY] if advice else []), CREDIT),
        ((f"To be given for {groups} apart.",) if own else ()),
    )
    return TableBlock("checklist", "", listed, tuple(pointers))

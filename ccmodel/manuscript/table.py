"""What a table's rows and columns are, and the figures in its cells."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ccmodel.manuscript.figure import (
    CI,
    INTERVAL,
    RATIOS,
    Figure,
    Kind,
    Span,
    confidence_in,
    is_adjusted,
    limits_of,
    measure_of,
    stems,
)
from ccmodel.manuscript.paper import MARKS, Grid, Text
from ccmodel.manuscript.printed import COUNT, NUMBER, P_VALUE, PLAIN, Printed, is_numeric, plain, whole

_TAIL = r"(?: ?[a-z](?:, ?[a-z])*)?"
_LIMITED = re.compile(
    rf"(?:[A-Za-z]?[A-Z]R ?[=:]? ?)?(?P<point>{NUMBER})(?P<unit> ?%)?[a-z]?(?: *[,;]? *\( *|[,;]? +)"
    rf"(?:(?:9[059] ?% ?)?CI[ :,=]*)?{INTERVAL} *\)?(?P<rest>$|[ ,;a-z].*)"
)
_INTERVAL = re.compile(rf"\(? *{INTERVAL} *\)?{_TAIL}")
_SINGLE = re.compile(rf"(?P<open>\()?(?P<point>{NUMBER}) ?(?P<unit>%)?\)?{_TAIL}")
_P = re.compile(rf"(?:[Pp] ?=? ?)?(?P<point>{P_VALUE}){_TAIL}")
_SOME = rf"(?P<count>{COUNT})(?: ?(?:/|of) ?(?P<total>{COUNT}))?"
_SHARES = (
    re.compile(rf"{_SOME}[a-z]? *\( ?(?P<point>[<>]?{PLAIN}) ?(?P<unit>%)* ?\).*"),
    re.compile(rf"{_SOME},? +(?P<point>{PLAIN}) ?(?P<unit>%){_TAIL}"),
    re.compile(rf"(?P<point>{PLAIN}) ?(?P<unit>%)? *\((?:[Nn] ?= ?)?{_SOME}\){_TAIL}"),
)
_COUNTED = re.compile(_SOME + _TAIL)
_SIZE = re.compile(rf"\b[Nn](?:o\.)? ?= ?({COUNT})|\b(?i:cases|controls|total) \(({COUNT})\)")
_REFERENCE = re.compile(r"(?i)\(?(?:1(?:\.0+)? *\(?)?(?:ref|baseline)\b.*|\(?(?:1(?:\.0+)? *\(?)?referen.*|1(?:\.0+)?(?: *\(?[-. ]+\)?)?")
_P_HEAD = re.compile(r"(?<![A-Za-z0-9.])(?:[Pp](?![A-Za-z0-9.])|[Pp] ?(?:val|trend|int|het))|\bSig\b")
_LIMITS_HEAD = re.compile(rf"{CI}|(?i:low|\bL[LC][LBI]?\b|2\.5|\bmin|9[059] ?%)")
_PERCENT_HEAD = re.compile(r"(?i)\(?(?:col\w* |row |weighted )?(?:%|per ?cent(?:age)?s?)\)?(?: \(%\))?")
_PERCENT = re.compile(r"(?<![0-9])(?<![0-9] )%|(?i:per ?cent|prevalence|proportion|fraction)|\bPA[FR]")
_COUNT_HEAD = re.compile(r"(?i)\b(?:n|no|number|cases?|controls?|total|events?|deaths|ill|(?:un|non-?)?exposed|all|count|frequency)\b")
_STUB_HEAD = re.compile(r"(?i)variable|characteri|factor|exposure|term|estimate|model|analys|outcome|group|categor|paramet|item|feature")
_AMOUNT = re.compile(r"(?i)\b(?:mean|median|average|SD|SEM?|IQR|range)\b|±")
TOTAL = re.compile(r"(?i)(?:total|all|overall|n|no\.?|number)(?: (?:no\.?|number|n))?(?: of)?(?: (?:participants|subjects|patients|sample|people))?(?:,? \(?n\)?)?")


@dataclass(eq=False)
class Row:
    """`block` numbers the runs of rows under one heading, which is `section`.

    `figures` are by column. `references` are the columns in which it is the reference.
    """

    cells: list[Text]
    label: str
    section: str
    block: int
    totals: dict[int, int]
    figures: dict[int, Figure] = field(default_factory=dict)
    references: set[int] = field(default_factory=set)

    @cached_property
    def words(self) -> frozenset[str]:
        return stems(f"{self.section} {self.label}")

    @cached_property
    def counts(self) -> dict[int, int]:
        return {j: x.count for j, x in self.figures.items() if x.count is not None}

    @property
    def is_marked(self) -> bool:
        return any(mark in cell.text for cell in self.cells for mark in MARKS)


def label_of(row: Row) -> frozenset[str]:
    """The stems that name its variable: a level such as `Yes` or `≥30` does not."""
    own, above = (stems(re.sub(r"\(.*?\)|\bvs?\b.*", "", x)) for x in (row.label, row.section))
    return own if any(word.isalpha() and len(word) > 3 for word in own) else own | above


class ReadTable:
    """`heads` has the words above each column, and `sizes` the counts among them."""

    def __init__(self, grid: Grid, name: str, has_commas: bool) -> None:
        self.grid, self.name = grid, name
        self.plain = {x: plain(x.text, has_commas=has_commas).strip() for x in grid.cells}
        self.caption, self.notes = plain(grid.caption.text), plain(" ".join(x.text for x in grid.notes))
        depth = next((k for k, row in enumerate(grid.rows) if not self._heads(k, row)), len(grid.rows))
        self.above = [list(dict.fromkeys(row[j] for row in grid.rows[:depth])) for j in range(len(grid.rows[0]))]
        self.heads = [" ".join(" ".join(self.plain[x] for x in own).split()) for own in self.above]
        self.lowest = [next((self.plain[x] for x in own[::-1] if x.text), "") for own in self.above]
        self.stub = self._stub(grid.rows[depth:])
        self.sizes = dict(self._sizes())
        self.rows = list(self._rows(grid.rows[depth:]))
        for number, row in enumerate(self.rows):
            self._read(row, self.rows[number + 1 : number + 2])
        self._link_p_values()

    @property
    def figures(self) -> list[Figure]:
        own = (x for row in self.rows for figure in row.figures.values() for x in (figure, figure.p))
        return list(dict.fromkeys((*self.sizes.values(), *filter(None, own))))

    def column(self, j: int, kind: Kind) -> dict[Row, Figure]:
        return {row: x for row in self.rows if (x := row.figures.get(j)) and x.kind == kind}

    def _heads(self, number: int, row: list[Text]) -> bool:
        own = [self.plain[cell] for cell in row[1:] if cell is not row[0] and self.plain[cell]]
        numbers = [text for text in own if is_numeric(text) or _LIMITED.fullmatch(text)]
        if not own:
            return number == 0 and len(row) > 1 and row[0] is row[-1]
        if any(re.search(r"[0-9] ?%? *\(", text) for text in numbers):
            return False
        is_under = number == 0 or not row[0].text or row[0] is self.grid.rows[number - 1][0]
        if numbers:
            return is_under and (number == 0 or not any(map(_SINGLE.fullmatch, numbers)))
        return not all(_REFERENCE.fullmatch(text) or len(text) < 2 and not text.isalpha() and text != "%" for text in own)

    def _stub(self, body: list[list[Text]]) -> int:
        """The columns of labels end at the first that is mostly numbers under a heading of its own."""
        for j in range(1, len(self.heads)):
            own = [self.plain[row[j]] for row in body if row[j] is not row[0] and row[j].text]
            numbers = [x for x in own if is_numeric(x) or _REFERENCE.fullmatch(x) or _LIMITED.fullmatch(x)]
            is_headed = self.heads[j] not in ("", self.heads[0]) or not any(self.heads[j:])
            if own and is_headed and 2 * len(numbers) >= len(own):
                return j
        return 1

    def _sizes(self) -> Iterator[tuple[int, Figure]]:
        made: dict[Text, Figure] = {}
        for j, above in enumerate(self.above):
            for cell in above if j >= self.stub else ():
                if found := _SIZE.search(plain(cell.text)):
                    count = whole(found[1] or found[2])
                    figure = Figure("count", [Span(cell, *found.span())], Printed(count, 1), count=count)
                    figure.subject = _SIZE.sub(lambda x: x[0] if x[2] else "", self.heads[j])
                    figure.where = f"{self.name}, heading"
                    yield j, made.setdefault(cell, figure)

    def _rows(self, body: list[list[Text]]) -> Iterator[Row]:
        totals = {j: figure.count or 0 for j, figure in self.sizes.items()}
        # A table of one variable names it above its levels.
        section = "" if _STUB_HEAD.search(self.heads[0]) else self.heads[0]
        block, first = 0, ""
        for cells in body:
            labels = [self.plain[cell] for cell in dict.fromkeys(cells[: self.stub])]
            data = {j: self.plain[x] for j, x in enumerate(cells) if j >= self.stub and x is not cells[0]}
            values = [x for j, x in data.items() if re.search(r"\w", x) and not self._is_test(j, x, data)]
            sizes = {j: whole(x[1] or x[2]) for j, text in data.items() if (x := _SIZE.match(text.lstrip("(")))}
            named = " ".join(filter(None, labels))
            if TOTAL.fullmatch(named) and not totals:
                sizes = {j: whole(x[0]) for j, text in data.items() if (x := re.match(rf"{COUNT}(?! ?/)", text))}
            totals = {**totals, **sizes} if sizes else totals
            if len(labels) > 1 and labels[0] and any(labels[1:]):
                block += labels[0] != first
                section, first, named = labels[0], labels[0], " ".join(filter(None, labels[1:]))
            elif named and (not values or all(_SIZE.match(x.lstrip("(")) for x in values)):
                section, block, named = named, block + 1, ""
            elif len(labels) > 1 and labels[0]:
                section, block = "", block + 1
            yield Row(cells, named, section, block, totals)

    def _is_test(self, j: int, text: str, row: dict[int, str]) -> bool:
        """A variable's heading may have its P values, in columns that do not all say so."""
        is_alone = not (row.get(self.stub) or measure_of(self.heads[j]))
        return bool(_P_HEAD.search(self.heads[j]) or (is_alone and re.fullmatch(r"[<>]?0?\.[0-9]+", text)))

    def _add(self, row: Row, j: int, kind: Kind, cells: list[Text], point: str, **more: Any) -> Figure:
        spans = [Span(cell, 0, len(cell.text)) for cell in dict.fromkeys(cells) if cell.text]
        label = " ".join((row.label or row.section).split())
        is_level = row.label and row.section and len(label.split()) < 3 and not re.search("[a-z]{8}", label)
        where = f"{self.name}, row “{f'{row.section}: {label}' if is_level else label}”" if label else self.name
        subject = f"{row.section} {row.label}"
        row.figures[j] = Figure(
            kind, spans, Printed.of(point), subject=subject, label=label_of(row), setting=self.heads[j], where=where, **more
        )
        return row.figures[j]

    def _read(self, row: Row, after: list[Row]) -> None:
        """A cell that is merged down or across is read once, where it begins."""
        texts = ["" if x in row.cells[:j] else self.plain[x] for j, x in enumerate(row.cells)]
        j = self.stub
        while j < len(texts):
            if _REFERENCE.fullmatch(texts[j]) and not _P_HEAD.search(self.heads[j]):
                row.references.add(j)
            taken = texts[j] and (self._estimate(row, texts, j, after) or self._share(row, texts, j) or self._other(row, texts[j], j))
            for cell in row.cells[j : j + (taken or 0)]:
                self.plain[cell] = ""
            j += taken or 1

    def _measure(self, row: Row, head: str) -> str:
        """From the nearest words that name one."""
        for words in (head, row.label, row.section):
            found = measure_of(words)
            if found == "other" and words is not head and not re.search(r"\(|IQR|SD", words):
                continue
            if found or (_PERCENT.search(words) and words is head):
                return found or "share"
        return next(filter(None, map(measure_of, (self.caption, self.heads[0], self.notes))), "")

    def _limits(self, texts: list[str], j: int) -> Iterator[tuple[re.Match[str], range]]:
        """In the estimate's own cell, in pieces after it, or in cells that are headed as limits."""
        for end in range(j + 1, min(j + 4, len(texts)) + 1):
            found = _LIMITED.fullmatch(" ".join(texts[j:end]).strip())
            if found and texts[end - 1] and (end == j + 1 or len(found["rest"]) < 2):
                yield found, range(j, end)
        point = _SINGLE.fullmatch(texts[j])
        if not (point and measure_of(self.heads[j])):
            return
        for k in range(j + 1, min(j + 4, len(texts))):
            head, pair = self.heads[k], [x.strip("(),").rstrip("-") for x in texts[k : k + 2]]
            if measure_of(self.lowest[k]) and self.above[k][-1] is not self.above[j][-1]:
                return
            if _P_HEAD.search(self.lowest[k]) or not _LIMITS_HEAD.search(head):
                continue
            pair = pair[:1] if _INTERVAL.fullmatch(texts[k]) else pair
            found = _LIMITED.fullmatch(f"{point['point']} ({' to '.join(pair)})")
            if found and not found["rest"] and not _P_HEAD.search(self.lowest[k + len(pair) - 1]):
                yield found, range(k, k + len(pair))

    def _estimate(self, row: Row, texts: list[str], j: int, after: list[Row]) -> int:
        choices = [(found, own, [row.cells[k] for k in own]) for found, own in self._limits(texts, j)]
        for below in (x.cells[j] for x in after if not x.label or re.search(rf"{CI}|95", x.label)):
            found = _LIMITED.fullmatch(f"{texts[j]} {self.plain[below]}")
            if found and _INTERVAL.fullmatch(self.plain[below]) and "." in texts[j]:
                choices.append((found, range(j, j + 1), [below]))
        for found, own, cells in choices if not _P_HEAD.match(row.label) else ():
            head = " ".join(dict.fromkeys(self.heads[k] for k in (j, *own)))
            measure, limits = self._measure(row, head), limits_of(found)
            context = " ".join((head, row.label, row.section, self.caption, self.notes))
            is_share = found["unit"] or measure in ("share", "effectiveness")
            is_ratio = not is_share and measure in RATIOS and "-" not in found["point"]
            is_count = "." not in found[0] and (is_ratio or len(own) > 1 and not measure_of(self.heads[j]))
            is_cut = found[0].count("(") > found[0].count(")") and not found["rest"]
            if not limits or is_count or is_cut or not (is_ratio or (is_share and re.search(CI, context))):
                continue
            figure = self._add(row, j, "ratio" if is_ratio else "percentage", [row.cells[j], *cells], found["point"])
            figure.low, figure.high = limits
            figure.measure, figure.confidence = measure, confidence_in(context)
            figure.adjusted = self._is_adjusted(row, j)
            if test := re.search(rf"[Pp] ?=? ?({P_VALUE})", found["rest"]):
                figure.p = Figure("p-value", figure.spans, Printed.of(test[1]), where=figure.where)
            for cell in cells:
                self.plain[cell] = ""
            for k in own:
                texts[k] = ""
            return 1
        return 0

    def _is_adjusted(self, row: Row, j: int) -> bool | None:
        """A column's own footnote counts, and then the caption."""
        marks = {mark for cell in self.above[j] for mark in cell.text if mark in MARKS}
        notes = [x.text for x in self.grid.notes if x.text[:1] in marks]
        own = (self.heads[j], row.label, row.section, *notes, self.caption)
        return next((x for x in map(is_adjusted, own) if x is not None), None)

    def _share(self, row: Row, texts: list[str], j: int) -> int:
        if _AMOUNT.search(row.label or row.section) or _P_HEAD.search(self.heads[j]):
            return 0
        text, width = texts[j], 1
        second = _SINGLE.fullmatch(texts[j + 1]) if j + 1 < len(texts) else None
        if second and _COUNTED.fullmatch(text):
            is_shared = self.heads[j] == self.heads[j + 1] and "%" in self.heads[j]
            is_headed = _PERCENT_HEAD.fullmatch(self.lowest[j + 1]) or (is_shared and "." in second[0])
            if second["open"] or second["unit"] or is_headed:
                text, width = f"{text} ({second['point']}%)", 2
        is_reversed = re.search(r"% ?\((?i:n)\b", self.heads[j] + self.caption + self.notes)
        for pattern in _SHARES[::-1] if is_reversed else _SHARES:
            found = pattern.fullmatch(text)
            is_only_shares = "%" in self.heads[j] and not _AMOUNT.search(self.heads[j] + self.notes)
            if not found or Printed.of(found["point"]).value > (999 if is_only_shares else 100):
                continue
            is_signed = found["unit"] or found["total"] or "%" in row.label + row.section
            is_amount = _AMOUNT.search(f"{self.heads[j]} {row.section}") and "%" not in self.heads[j]
            if is_signed or not (is_amount or measure_of(self.heads[j]) in RATIOS):
                own = self._add(row, j, "percentage", row.cells[j : j + width], found["point"])
                own.count = whole(found["count"])
                own.total = whole(found["total"]) if found["total"] else None
                return width
        return 0

    def _other(self, row: Row, text: str, j: int) -> int:
        head, cell = self.heads[j], [row.cells[j]]
        test, single, counted = (x.fullmatch(text) for x in (_P, _SINGLE, _COUNTED))
        if _P_HEAD.search(head) or _P_HEAD.match(row.label):
            if test and Printed.of(test["point"]).value <= 1:
                self._add(row, j, "p-value", cell, test["point"])
        elif (measure := measure_of(head)) in RATIOS:
            if single and j not in row.references:
                self._add(row, j, "ratio", cell, single["point"], measure=measure, adjusted=self._is_adjusted(row, j))
        elif measure or _AMOUNT.search(row.label):
            return 0
        elif counted and (counted["total"] or _COUNT_HEAD.search(f"{head} {row.label}") or j in row.totals):
            count, total = whole(counted["count"]), counted["total"]
            self._add(row, j, "count", cell, str(count), count=count, total=whole(total) if total else None)
        elif single and (single["unit"] or "%" in head and _PERCENT.search(head)):
            self._add(row, j, "percentage", cell, single["point"])
        return 1

    def _link_p_values(self) -> None:
        """A column of P values tests the ratios beside it, unless it says that it tests more.

        One that stands once for several levels tests them together.
        """
        kinds = {j: x.kind for row in self.rows for j, x in row.figures.items() if x.low or x.kind == "p-value"}
        order = sorted(kinds)
        leads = bool(order) and kinds[order[0]] == "p-value" and kinds[order[-1]] != "p-value"
        for pair in zip(order, order[1:], strict=False):
            j, k = pair[::-1] if leads else pair
            is_other = re.search(r"(?i)trend|inter[ac]|heter|homog|overall|global|correct|FDR|bonf|HWE|diff", self.heads[k])
            if kinds[j] == "p-value" or kinds[k] != "p-value" or is_other:
                continue
            for row in self.rows:
                figure, test = row.figures.get(j), row.figures.get(k)
                peers = [x for x in self.rows if x.block == row.block and j in x.figures]
                is_shared = row.section and sum(k in x.figures for x in peers) < min(len(peers), 2)
                if figure and test and not is_shared and not _P_HEAD.match(row.label):
                    figure.p = figure.p or test

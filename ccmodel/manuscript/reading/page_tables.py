"""The tables among the pieces of a page. They are known by their numbers, not by any rules."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from ccmodel.manuscript.paper import CAPTION, Grid, Text, is_table_caption
from ccmodel.manuscript.printed import is_numeric
from ccmodel.manuscript.reading import grids
from ccmodel.manuscript.reading.pieces import Piece, lines_of

# In pieces: the words that may come between two numbers of one table. In lines: its heading.
_MOST_BETWEEN, _MOST_ABOVE = 30, 16
_LONG = 45
_ENUMERATED = re.compile(r"[0-9]+\.|\[[0-9]+\]")
_UNFINISHED = re.compile(r"(?:[(\[][^)\]]*|[0-9][–−,/-]| to)$")

Line = list[Piece]
Span = tuple[float, float]


def tables(pieces: list[Piece]) -> Iterator[tuple[Grid, list[Piece]]]:
    """Each with the pieces that it is made of."""
    free = dict.fromkeys(pieces)
    order = {piece: k for k, piece in enumerate(pieces)}
    for run in _runs(pieces):
        body = _body([piece for piece in run if piece in free], list(free))
        if not body:
            continue
        caption, head = _above(body, list(free))
        columns = _columns(body)
        if len(columns) < 2 or (len(body) < 2 and not caption and "(" not in body[0][-1].text):
            continue
        grid = grids.squared([*_heading(head, columns), *_rows(body, columns, order)])
        for piece in (piece for line in caption for piece in line):
            grid.caption.extend(piece.text, piece.page)
        own = [piece for line in (*caption, *head, *body) for piece in line]
        for piece in own:
            free.pop(piece, None)
        yield grid, own


def _runs(pieces: list[Piece]) -> Iterator[list[Piece]]:
    """A file has a table's cells together, whatever stands beside it on the page."""
    paired = {piece for line in lines_of(pieces) if len(line) > 1 for piece in line}
    run: list[Piece] = []
    between: list[Piece] = []
    for piece in pieces:
        if not (piece in paired and is_numeric(piece.text)) or _ENUMERATED.fullmatch(piece.text):
            between.append(piece)
            continue
        ended = len(between) > _MOST_BETWEEN or any(CAPTION.match(x.text) for x in between)
        ended |= sum(len(x.text) > _LONG for x in between) > 3
        near = min((abs(piece.base - x.base) for x in run[-200:]), default=0)
        if run and (ended or near > (6 + 2 * len(between)) * piece.size):
            yield run
            run = []
        labels = (x for x in between[-3:] if x.is_beside(piece) and x.right < piece.left)
        run += [*(between if run else labels), piece]
        between = []
    yield run


def _body(run: list[Piece], pieces: list[Piece]) -> list[Line]:
    """Its lines, from the first with a number to the last, if those stand in columns."""
    numbers = [piece for piece in run if is_numeric(piece.text)]
    if not numbers:
        return []
    size = numbers[0].size
    top, foot = min(x.base for x in numbers) - 0.7 * size, max(x.base for x in numbers) + size / 2
    beside = [piece for piece in pieces if top < piece.base < foot]
    within = [piece for piece in run if top < piece.base < foot]
    left, right = min(x.left for x in within), max(x.right for x in within)
    if all(is_numeric(x.text) for x in within if x.left < left + 2 * size):
        labels = (x for x in beside if x.right < left and any(map(x.is_beside, numbers)))
        nearest = [line[-1] for line in lines_of(labels)]
        if len(nearest) < 3 or 2 * sum(len(x.text) > _LONG for x in nearest) < len(nearest):
            left = min((x.left for x in nearest), default=left)
    # The last row may end in words, or run on to another line.
    start = pieces.index(run[-1])
    for piece in pieces[start + 1 : start + 12]:
        is_tail = piece.left > left + 4 * size or re.match("[a-z]{3}", piece.text)
        if not (is_tail and top < piece.base < foot + 1.1 * size) or len(piece.text) > _LONG:
            break
        beside, right = [*beside, piece], max(right, piece.right)
    lines = lines_of({x: None for x in beside if x.right > left - size and x.left < right})
    counted = [line for line in lines if len(line) > 1 and any(x in numbers for x in line)]
    in_prose = sum(
        not is_numeric(line[-1].text) and line[-1].left - line[-2].right < 2 * size
        for line in counted
    )
    return lines if 2 * in_prose < len(counted) else []


def _above(body: list[Line], pieces: list[Piece]) -> tuple[list[Line], list[Line]]:
    """The lines of its caption, and of its heading."""
    left, right = min(line[0].left for line in body), max(line[-1].right for line in body)
    last = body[0][0]
    over = (x for x in pieces if x.base < last.base - 0.4 * x.size)
    found: list[Line] = []
    for line in reversed(lines_of(x for x in over if x.right > left - x.size and x.left < right)):
        if last.base - line[0].base > 4.5 * last.size or len(found) > _MOST_ABOVE:
            break
        found, last = [line, *found], line[0]
        if is_table_caption(line[0].text):
            starts = [piece.left for piece in line]
            count = 1
            while count < len(found) and _continues(found[count], starts, (left + right) / 2):
                count += 1
            return found[:count], found[count:]
    head: list[Line] = []
    for line in reversed(found[-5:]):
        below = (head or body)[0][0]
        is_prose = len(line[0].text) > _LONG or line[-1].text.endswith(".")
        if (len(line) == 1 and is_prose) or below.base - line[0].base > 3 * below.size:
            break
        head.insert(0, line)
    return [], head


def _continues(line: Line, starts: list[float], middle: float) -> bool:
    own = line[0]
    is_centred = abs(own.middle - middle) < own.size and len(own.text) > _LONG
    is_prose = all(b.left - a.right < 1.2 * a.size for a, b in pairwise(line))
    return is_prose and (is_centred or any(abs(own.left - x) < own.size for x in starts))


def _overlapping(piece: Piece, columns: list[Span]) -> list[int]:
    return [k for k, (a, b) in enumerate(columns) if piece.left < b and piece.right > a]


def _columns(body: list[Line]) -> list[Span]:
    """The fullest rows go first, so that a cell across several columns joins none of them."""
    columns: list[Span] = []
    for line in sorted(body, key=len, reverse=True):
        for piece in line if len(line) > 1 else ():
            met = _overlapping(piece, columns)
            if not met:
                columns = sorted([*columns, (piece.left, piece.right)])
            elif len(met) == 1:
                a, b = columns[met[0]]
                columns[met[0]] = (min(a, piece.left), max(b, piece.right))
    return columns


def _placed(piece: Piece, columns: list[Span]) -> list[int]:
    distances = [min(abs(piece.right - a), abs(piece.left - b)) for a, b in columns]
    return _overlapping(piece, columns) or [distances.index(min(distances))]


def _add(cell: Text, piece: Piece) -> None:
    cell.extend(piece.text, piece.page, "" if re.search(r"\w[–/-]$", cell.text) else " ")


def _rows(body: list[Line], columns: list[Span], order: dict[Piece, int]) -> list[list[Text]]:
    """A line belongs to the row above if it finishes that row's cells, or the file has it first."""
    rows: list[list[Text]] = []
    ranks = [(min(map(order.__getitem__, x)), max(map(order.__getitem__, x))) for x in body]
    by_rows = sum(a[1] < b[0] for a, b in pairwise(ranks)) > len(body) / 4
    reached, base = -1, 0.0
    for line, (first, last) in zip(body, ranks, strict=True):
        places = [_placed(piece, columns)[0] for piece in line]
        above = [rows[-1][j].text if rows else "" for j in places]
        numbers = [(x, old) for x, old in zip(line, above, strict=True) if is_numeric(x.text)]
        finishes = [
            bool(_UNFINISHED.search(old)) or (piece.text[0] in "([" and old[-1:] not in ")]")
            for piece, old in numbers
            if old
        ]
        runs_on = line[0].text[0].islower() or line[0].text[0] == "("
        if finishes:
            is_same = sum(finishes) > len(finishes) / 2
        else:
            is_same = (by_rows and first < reached) or line[0].base - base < 0.9 * line[0].size
            is_same |= runs_on and (not numbers or places[0] > 0 or len(above[0]) > 25)
        if not (rows and is_same):
            rows.append([Text("", "cell") for _ in columns])
        for piece, j in zip(line, places, strict=True):
            _add(rows[-1][j], piece)
        reached, base = max(reached, last), line[0].base
    return rows


def _heading(head: list[Line], columns: list[Span]) -> list[list[Text]]:
    """Columns that have the same words under a line are told apart by the pieces of that line."""
    rows: list[list[Text]] = []
    for line in reversed(head):
        cells = {piece: Text("", "cell") for piece in line}
        row = [Text("", "cell") for _ in columns]
        for piece in line:
            places = _placed(piece, columns)
            cells[piece] = row[places[0]] if row[places[0]].text else cells[piece]
            _add(cells[piece], piece)
            for j in places[: 1 if places[0] == 0 else None]:
                row[j] = cells[piece]
        below = [" ".join(each[j].text for each in rows).strip() for j in range(len(columns))]
        own = [piece for piece in line if piece.left > columns[0][1]]
        for words, count in Counter(below[1:]).items() if own else ():
            alike = [j for j, each in enumerate(below) if j and each == words]
            for k, j in enumerate(alike if words and count > 1 else ()):
                nearest = min(own, key=lambda x: abs(x.middle - sum(columns[j]) / 2))
                if not row[j].text and len(own) > 1:
                    row[j] = cells[own[k] if len(own) == count else nearest]
        rows.insert(0, row)
    return rows

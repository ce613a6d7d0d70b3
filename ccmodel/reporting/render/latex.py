"""A table as LaTeX, for a manuscript that loads the packages named in its first line."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace

from ccmodel.common.figures.lettering import clean
from ccmodel.common.tables import Row, Table, letter
from ccmodel.reporting.document import TableBlock
from ccmodel.reporting.render import columns
from ccmodel.reporting.render.columns import Panel, Plan
from ccmodel.reporting.render.page import Page

# In points. A landscape table is only as wide as a manuscript's text is high.
_TEXT_HEIGHT = 580.0
_SYMBOLS = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}",
    '"': r"\UseTextSymbol{T1}{\textquotedbl}", "[": "{[}", "]": "{]}", "*": "{*}",
    "–": "--", "—": "---", "−": "$-$", "∞": r"$\infty$", "×": r"$\times$", "±": r"$\pm$",
    "≥": r"$\geq$", "≤": r"$\leq$", "≈": r"$\approx$", "≠": r"$\neq$", "′": "$'$",
    "·": r"\textperiodcentered{}",
    "⁻": r"\textsuperscript{$-$}", "\u2009": r"\,", "\u202f": r"\,", "\xa0": "~", "\0": "{}",
}  # fmt: skip
_ESCAPES = str.maketrans(
    _SYMBOLS
    | {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: rf"\textsuperscript{{{i}}}" for i, char in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {char: rf"\textsubscript{{{i}}}" for i, char in enumerate("₀₁₂₃₄₅₆₇₈₉")}
)
# A Greek letter by itself is a symbol, as in `TNF-α`; beside another it is part of a word.
_GREEK_SYMBOL = re.compile("(?<![Ͱ-Ͽ])[α-ξπρσ-ωΓΔΘΛΞΠΣΦΨΩ](?![Ͱ-Ͽ])")
_BEYOND_PDFLATEX = re.compile("[^\0-ſ‘’“”…•†‡‰€]")


def as_latex(block: TableBlock, page: Page) -> str:
    """A `longtable`, whose header repeats. LaTeX numbers it; its label is `tab:` and its id."""
    table = block.table
    plan = columns.plan(table, replace(page, height=_TEXT_HEIGHT + 2 * page.side))
    packages = "array,booktabs,longtable" + (",pdflscape" if plan.is_landscape else "")
    lines = [rf"% Needs \usepackage{{{packages}}}, and is measured for a text width of 17 cm."]
    lines.append(r"\begin{landscape}" if plan.is_landscape else r"\begingroup")
    lines.append(r"\footnotesize\setlength{\tabcolsep}{3pt}\setlength{\LTcapwidth}{\linewidth}")
    for i, panel in enumerate(plan.panels):
        caption = rf"\caption{{{_escape(table.caption)}}}\label{{tab:{block.id}}}\\"
        if i:
            lines.append(r"\addtocounter{table}{-1}")
            caption = r"\caption[]{(continued)}\\"
        head = [r"\toprule", *_head(table, panel), r"\midrule"]
        lines += [rf"\begin{{longtable}}{{{_preamble(table, panel)}}}", caption]
        lines += [*head, r"\endfirsthead", *head, r"\endhead"]
        lines += [_row(row, table, plan, panel) for row in table.rows]
        lines.append(r"\bottomrule")
        if panel is plan.panels[-1] and _notes(table):
            lines.append(r"\noalign{\smallskip}")
            lines += [_across(note, panel) + r" \\" for note in _notes(table)]
        lines.append(r"\end{longtable}")
    lines.append(r"\end{landscape}" if plan.is_landscape else r"\endgroup")
    if any(map(_BEYOND_PDFLATEX.search, lines)):
        lines.insert(
            1, "% Some of its characters need XeLaTeX or LuaLaTeX, and a font that has them."
        )
    return "\n".join(lines) + "\n"


def _escape(text: str) -> str:
    line = re.sub("[ \t\n]+", " ", clean(text)).strip()
    # TeX would join these pairs into dashes or quotation marks.
    parted = re.sub(r"([-–—])(?=[-–—])|([,'])(?=\2)", "\\g<0>\0", line)
    return _GREEK_SYMBOL.sub(_greek, parted.translate(_ESCAPES))


def _greek(found: re.Match[str]) -> str:
    name = unicodedata.name(found[0]).split()[-1].replace("LAMDA", "LAMBDA")
    return f"$\\{name.capitalize() if found[0].isupper() else name.lower()}$"


def _sup(letters: str) -> str:
    return rf"\textsuperscript{{{letters}}}" if letters else ""


def _column(share: float, is_centred: bool) -> str:
    align = "centering" if is_centred else "raggedright"
    return rf">{{\{align}\arraybackslash}}p{{\dimexpr {share - 0.0001:.4f}\linewidth-2\tabcolsep}}"


def _preamble(table: Table, panel: Panel) -> str:
    pairs = zip(panel.columns, panel.widths, strict=True)
    total = sum(panel.widths)
    return "".join(f"\n  {_column(each / total, table.columns[j].numeric)}" for j, each in pairs)


def _across(text: str, panel: Panel) -> str:
    return rf"\multicolumn{{{len(panel.columns)}}}{{{_column(0.995, False)}}}{{{text}}}"


def _name(heading: str) -> str:
    text, tail = columns.heading_parts(heading)
    return _escape(text + tail.replace(" ", "\xa0"))


def _head(table: Table, panel: Panel) -> list[str]:
    shown = [table.columns[j] for j in panel.columns]
    names = " & ".join(_name(c.text) + _sup(columns.marks(c.marks)) for c in shown) + r" \\"
    if not any(column.group for column in shown):
        return [names]
    cells, rules = [], []
    for run in columns.groups(table, panel.columns):
        first, group = panel.columns.index(run[0]), _escape(table.columns[run[0]].group)
        column = _column(sum(panel.widths[first : first + len(run)]) / sum(panel.widths), True)
        cells.append(rf"\multicolumn{{{len(run)}}}{{{column}}}{{{group}}}" if group else "")
        rules.append(rf"\cmidrule(lr){{{first + 1}-{first + len(run)}}}" if group else "")
    return [" & ".join(cells) + r" \\", "".join(rules), names]


def _row(row: Row, table: Table, plan: Plan, panel: Panel) -> str:
    first = (
        (r"\quad " if row.indent else "") + _escape(row.cells[0]) + _sup(columns.marks(row.marks))
    )
    if columns.spans_table(row):
        return _across(rf"\textbf{{{first}}}" if row.is_section else first, panel) + r" \\*"
    cells = [first]
    for j in panel.columns[1:]:
        is_stacked = plan.is_stacked and table.columns[j].numeric
        pieces = columns.stacked(row.cells[j]) if is_stacked else [row.cells[j]]
        cells.append(r"\par ".join(map(_escape, pieces)))
    return " & ".join(cells) + r" \\"


def _notes(table: Table) -> list[str]:
    lettered = [f"{_sup(letter(i))} {_escape(text)}" for i, text in enumerate(table.footnotes)]
    return [*map(_escape, table.remarks), *lettered]

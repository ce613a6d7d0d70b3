"""The commands and their flags."""

from __future__ import annotations

import argparse
from typing import Any

from ccmodel.common.version import __version__


def make_parser() -> argparse.ArgumentParser:
    # Abbreviated flags would stop working once another flag began the same way.
    parser = argparse.ArgumentParser(
        prog="ccmodel",
        description="Case-control analysis, from a formula to a STROBE-style report.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ccmodel {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False)

    fit = command("fit", "Fit one model to a data file, and print the results.")
    _add_data(fit)
    _add_model(fit)
    fit.add_argument(
        "--report",
        action="append",
        default=[],
        metavar="FILE",
        help="also write a .html, .pdf or .docx report",
    )

    init = command("init", "Write a commented starter plan for a data file.")
    _add_data(init)
    init.add_argument(
        "-o", "--output", default="plan.toml", metavar="PLAN", help="default: plan.toml"
    )

    report = command("report", "Run a plan, and write its report.")
    report.add_argument("plan", metavar="PLAN")
    report.add_argument(
        "-o",
        "--output",
        required=True,
        **_repeated("FILE", ".html, .pdf or .docx, or .xlsx for the tables"),
    )
    stage = report.add_mutually_exclusive_group()
    stage.add_argument(
        "--draft", action="store_true", default=None, help="mark the text that is missing"
    )
    stage.add_argument("--final", dest="draft", action="store_false", help="leave those marks out")
    report.add_argument("--checklist", metavar="FILE", help="also write the STROBE checklist alone")
    report.add_argument("--parts", metavar="FOLDER", help="also write each table and figure alone")
    report.add_argument("--style", help="lancet, jama, nejm or bmj")
    report.add_argument("--templates", metavar="FOLDER", help="your own templates")
    report.add_argument("--css", metavar="FILE", help="your own styles")

    review = command("review", "Review a manuscript, or the analysis of a plan, against STROBE.")
    review.add_argument(
        "plan", metavar="FILE", help="a plan; or Word, PDF, JATS XML, HTML, Markdown or text"
    )
    review.add_argument("--against", metavar="PLAN", help="the analysis behind the manuscript")
    review.add_argument("--design", help="default: the design that the manuscript states")
    written = "also write it as .html, or its checklist as .docx, .pdf or .xlsx"
    review.add_argument("-o", "--output", default=[], **_repeated("FILE", written))
    review.add_argument("--json", action="store_true", help="print the review as JSON")
    review.add_argument(
        "--strict",
        action="store_true",
        help="exit with 1 if a plan lacks an item, or a manuscript has an inconsistent figure",
    )

    demo = command("demo", "Write the report of the Leisure World study as HTML and PDF.")
    demo.add_argument(
        "-o", "--output", default="ccmodel-demo", metavar="FOLDER", help="default: ccmodel-demo"
    )
    return parser


def _repeated(metavar: str | tuple[str, ...], text: str) -> dict[str, Any]:
    return {"action": "append", "metavar": metavar, "help": f"{text}; may be repeated"}


def _add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA", help="a CSV, Excel, Stata, SPSS, SAS, R or Parquet file"
    )
    add = parser.add_argument_group("reading the data").add_argument
    add("--sheet", help="a sheet, SAS member or R data frame, by name or by number from 1")
    add("--encoding", help="such as cp1250")
    add("--missing", **_repeated("[COLUMN=]CODE", "a code that means missing"))
    add("--separator", help="comma, semicolon, tab, space or another mark")
    add("--decimal", help="point or comma")
    add("--dates", help="day-first or month-first")
    add("--header-row", type=int, metavar="N", help="the row that names the columns")


def _add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "formula", metavar="FORMULA", help="such as 'case ~ exposure + age', in quotes"
    )
    add = parser.add_argument_group("the model").add_argument
    add("--strata", **_repeated("COLUMN", "the matched sets"))
    add("--exposure", metavar="TERM", help="default: the first term")
    add("--modifiers", **_repeated("COLUMN", "an effect modifier to test"))
    add(
        "--method",
        help="auto, logistic, conditional, mantel-haenszel, exact, firth, poisson or log-binomial",
    )
    add("--design", help="case-control, cohort, cross-sectional, test-negative or case-crossover")
    add("--case", metavar="VALUE", help="the outcome's value for a case")
    add("--ref", default=[], **_repeated("VARIABLE=LEVEL", "a reference level"))
    add("--weights", metavar="COLUMN", help="frequencies")
    add("--cluster", metavar="COLUMN", help="clusters, for robust errors")
    add("--time", metavar="COLUMN", help="a cohort's person-time")
    add("--subset", metavar="CONDITION", help="such as \"sex == 'F'\"")
    add("--ci", help="wald or profile")
    add("--level", type=float, help="default: 0.95")
    add("--exclude", default=[], nargs=2, **_repeated(("CONDITION", "REASON"), "leave people out"))

"""What each command does. Each returns its exit status."""

from __future__ import annotations

import json
import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import ccmodel as cc
from ccmodel.cli import plan
from ccmodel.cli.runner import READING, fit_arguments, run_plan
from ccmodel.cli.starter import starter
from ccmodel.common.errors import CCModelError, warn
from ccmodel.data.dataset import Dataset
from ccmodel.data.files.reader import read_quietly
from ccmodel.reporting.render import pdf
from ccmodel.reporting.render.files import destination, store
from ccmodel.reporting.render.single_parts import TABLE_FILES
from ccmodel.reporting.render.write import EXTENSIONS


def fit(args: Namespace) -> int:
    paths = [destination(path, EXTENSIONS) for path in args.report]
    study = cc.Study(read_quietly(args.data, **_reading(args)))
    for condition, reason in args.exclude:
        study = study.exclude(condition, reason=reason)
    if any("=" not in pair for pair in args.ref):
        raise CCModelError("`--ref` takes a variable and its level, as in `--ref smoking=Never`.")
    options = _given(args, fit_arguments())
    options["ref"] = dict(pair.split("=", 1) for pair in args.ref)
    result = cc.fit(data=study, **options)
    print(result)
    if paths:
        _save(result.report(), paths)
    return 0


def init(args: Namespace) -> int:
    path, options = destination(args.output, (".toml",)), _reading(args)
    if path.exists():
        raise CCModelError(
            f"`{path}` exists already, and was left as it is. Name another with `-o`."
        )
    dataset = Dataset(read_quietly(args.data, **options))
    data = Path(args.data).expanduser().resolve()
    if data.drive == path.resolve().drive:
        data = Path(os.path.relpath(data, path.resolve().parent))
    store(path, starter(dataset, {"path": data.as_posix(), **options}).encode())
    print(f"Wrote {path.resolve()}\nCheck its model, then run: ccmodel report {path} -o report.pdf")
    return 0


def report(args: Namespace) -> int:
    paths = [destination(path, EXTENSIONS) for path in args.output]
    made = run_plan(Path(args.plan)).report(**_given(args, ("draft", "templates", "css", "style")))
    _save(made, paths)
    if args.checklist:
        made.save_checklist(args.checklist)
        print(f"Wrote {Path(args.checklist).resolve()}")
    if args.parts:
        folder = _folder(args.parts)
        for parts, kinds in ((made.tables, ("docx", "csv")), (made.figures, ("pdf", "png", "svg"))):
            for name, part in parts.items():
                _save(part, (folder / f"{name}.{kind}" for kind in kinds))
    return 0


def review(args: Namespace) -> int:
    path, paths = Path(args.plan), [destination(x, TABLE_FILES) for x in args.output]
    found: Any
    if plan.is_plan(path):
        results = run_plan(path)
        chosen = {key: results.options.get(key) for key in ("parts", "extras")}
        given = _given(args, ("against", "design"))
        found = cc.review(results.fits, analyses=results.analyses, **chosen, **given)
        frames = {"items": found.to_frame()}
    else:
        # The plan's whole report, with the tables that its `parts` would leave out.
        against = args.against and run_plan(Path(args.against)).report(parts=None)
        found = cc.review(path, against=against, design=args.design)
        frames = {"items": found.to_frame(), "numbers": found.numbers()}
    if args.json:
        findings = [{"code": each.code, "message": each.message} for each in found.findings]
        records = {name: json.loads(x.to_json(orient="records")) for name, x in frames.items()}
        print(json.dumps({**records, "findings": findings}, indent=2))
    else:
        print(found)
    for each in paths:
        print(f"Wrote {found.save(each).resolve()}", file=sys.stderr if args.json else None)
    statuses = {status for frame in frames.values() for status in frame["status"]}
    return int(args.strict and bool(statuses & {"missing", "inconsistent"}))


def demo(args: Namespace) -> int:
    study = cc.Study(
        cc.datasets.leisure_world(),
        title="Oestrogen use and endometrial cancer in Leisure World: a matched case-control study",
        matching=["age", "marital status"],
    )
    result = cc.fit(
        "case ~ estrogen + gallbladder",
        study,
        strata="match_set",
        modifiers=["agegrp", "gallbladder"],
    )
    made, folder = result.report(), _folder(args.output)
    _save(made, [folder / "leisure-world.html"])
    if (lacking := pdf.unavailable()) is None:
        _save(made, [folder / "leisure-world.pdf"])
    else:
        warn(lacking)
    return 0


def _given(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def _reading(args: Namespace) -> dict[str, Any]:
    options = _given(args, READING)
    codes: dict[str, list[str]] = {}
    for text in options.get("missing", ()):
        column, _, code = text.rpartition("=")
        if re.fullmatch(r"-?\d+(, ?-?\d+)+", code):
            raise CCModelError(
                f"`--missing` takes one code, not `{code}`. Repeat the flag for each, and write a "
                "decimal with a point."
            )
        codes.setdefault(column, []).append(code)
    if "" in codes and len(codes) > 1:
        raise CCModelError(
            "Give `--missing` either for all columns (`99`) or by column (`age=99`), not both."
        )
    return {**options, "missing": codes.get("", codes)} if codes else options


def _folder(name: str) -> Path:
    folder = Path(name).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CCModelError(
            f"The folder `{folder}` cannot be made: {error.strerror}. Choose another."
        ) from error
    return folder


def _save(thing: Any, paths: Iterable[Path]) -> None:
    for path in paths:
        thing.save(path)
        print(f"Wrote {path.resolve()}")

"""The `ccmodel` command: errors and warnings as plain messages, and an exit status."""

from __future__ import annotations

import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ccmodel.cli.arguments import make_parser
from ccmodel.cli.characters import hidden
from ccmodel.common.errors import CCModelError, CCModelWarning

_BAD_INPUT, _OUR_FAULT, _INTERRUPTED, _PIPE_CLOSED = 2, 3, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = make_parser().parse_args(arguments)
    shown: set[str] = set()

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", CCModelWarning)
            warnings.showwarning = show
            from ccmodel.cli import commands

            status: int = getattr(commands, args.command)(args)
        sys.stdout.flush()
    except CCModelError as error:
        return _fail(f"{error}{_as_flag(str(error), vars(args))}{hidden(str(error))}", _BAD_INPUT)
    except MemoryError:
        return _fail("There is not enough memory. Use fewer rows or a smaller model.", _BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("Interrupted.", _INTERRUPTED)
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain of the same pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except Exception as error:
        if os.environ.get("CCMODEL_TRACEBACK"):
            raise
        return _fail(
            f"ccmodel met a fault of its own ({type(error).__name__}: {error}). To see where, set "
            "the environment variable CCMODEL_TRACEBACK=1.",
            _OUR_FAULT,
        )
    return status


def _as_flag(message: str, flags: dict[str, Any]) -> str:
    """The library's messages name Python's arguments."""
    named = [name for name in re.findall(r"`(\w+)=", message) if name in flags]
    return f" On the command line, that is `--{named[0].replace('_', '-')}`." if named else ""


def _fail(message: str, status: int) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return status

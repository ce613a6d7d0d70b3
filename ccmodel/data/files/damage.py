"""Tell a damaged file from a fault of ours."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ccmodel.common.errors import CCModelError

# What a call raises that does not fit the installed version of a library.
_MISFITS = (TypeError, AttributeError, NameError, ImportError, NotImplementedError)


class DamageError(Exception):
    """The bytes of a file are not what its format requires."""


@contextmanager
def parsing() -> Iterator[None]:
    """Goes round the code that takes a file's bytes apart, and nothing else.

    Each library has its own errors for a damaged file, and a Rust panic is no Exception.
    """
    try:
        yield
    except (CCModelError, MemoryError, Warning, PermissionError, *_MISFITS):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise DamageError(str(error) or type(error).__name__) from error

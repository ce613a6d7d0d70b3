"""The objects that rdata parses from an R file, as plain values.

Its own converter cannot skip what it does not know, such as a model beside the data, and
expands a sequence such as `1:1e9` at once. Here only what is asked for is converted.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectType

from ccmodel.common.errors import CCModelError
from ccmodel.data.files import limits
from ccmodel.data.files.options import WRONG_ENCODING

_NUMBERS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL)


@dataclass(frozen=True)
class Object:
    """`encoding` is that of text which does not declare its own."""

    parsed: RObject
    encoding: str

    @cached_property
    def attributes(self) -> dict[str, Object]:
        held = self.parsed.value[2] if self._compact else self.parsed.attributes
        return {} if held is None else dict(self._part(held).pairs())

    def attribute(self, name: str) -> list[Any]:
        """The values of an attribute; none if there is no such vector."""
        values = self.attributes[name].vector() if name in self.attributes else None
        return [] if values is None else values.tolist()

    def pairs(self) -> Iterator[tuple[str, Object]]:
        """The names and values of a pairlist, such as the objects that `save` wrote."""
        link = self.parsed
        while link.info.type is RObjectType.LIST:
            yield "" if link.tag is None else self._symbol(link.tag), self._part(link.value[0])
            link = link.value[1]

    def items(self) -> list[tuple[str, Object]]:
        """The names and values of a list, such as the columns of a data frame."""
        parts = (self._state if self._compact.startswith("wrap_") else self).parsed
        if parts.info.type is not RObjectType.VEC:
            return []
        names = self.attribute("names") or [""] * len(parts.value)
        return [(n or "", self._part(v)) for n, v in zip(names, parts.value, strict=True)]

    def __len__(self) -> int:
        if self._compact.startswith("compact_"):
            return int(self._state.parsed.value[0])
        if self._compact:
            return len(self._state)
        return len(self.parsed.value) if isinstance(self.parsed.value, list | np.ndarray) else 0

    @property
    def logical(self) -> bool:
        return self._compact == "wrap_logical" or self.parsed.info.type is RObjectType.LGL

    def vector(self) -> np.ndarray | None:
        """Numbers and truth as floats with NaN, text as objects with None, or else nothing."""
        if self._compact.startswith("compact_"):
            limits.check_shape(len(self), 1)
            _, start, step = self._state.parsed.value
            return start + step * np.arange(len(self))
        if self._compact.startswith("wrap_"):
            return self._state.vector()
        if self._compact == "deferred_string":
            numbers = self._state.vector()
            return None if numbers is None else np.array(list(map(_spelt, numbers)), object)
        if self.parsed.info.type is RObjectType.STR:
            return np.array([self._text(each) for each in self.parsed.value], object)
        if self.parsed.info.type in _NUMBERS:
            return np.ma.filled(self.parsed.value.astype(float), np.nan)
        return None

    @cached_property
    def _compact(self) -> str:
        """The name of the short form in which R stored this vector, if it did."""
        if self.parsed.info.type is not RObjectType.ALTREP:
            return ""
        return self._symbol(self.parsed.value[0].value[0])

    @property
    def _state(self) -> Object:
        state = self.parsed.value[1]
        return self._part(state.value[0] if state.info.type is RObjectType.LIST else state)

    def _part(self, parsed: RObject) -> Object:
        return Object(parsed, self.encoding)

    def _symbol(self, symbol: RObject) -> str:
        return self._text((symbol.referenced_object or symbol).value) or ""

    def _text(self, text: RObject) -> str | None:
        if text.value is None:
            return None
        if text.info.gp & CharFlags.LATIN1.value:  # R reads its `latin1` as Windows does.
            return str(text.value.decode("cp1252", "replace"))
        try:
            utf8 = text.info.gp & (CharFlags.UTF8.value | CharFlags.ASCII.value)
            return str(text.value.decode("utf-8" if utf8 else self.encoding))
        except (UnicodeError, LookupError):
            raise CCModelError(WRONG_ENCODING) from None


def _spelt(number: float) -> str | None:
    """As R's `as.character`: 15 digits, with an exponent where that is shorter."""
    if not np.isfinite(number):
        return None if np.isnan(number) else str(number).replace("i", "I")
    rounded = float(f"{number:.15g}")
    fixed = np.format_float_positional(rounded + 0.0, trim="-")
    return min(fixed, np.format_float_scientific(rounded, trim="-"), key=len)

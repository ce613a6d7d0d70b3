"""Case-control analysis, from a formula to a STROBE-style report.

Each name is imported on first use, so that importing the package costs next to nothing.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from ccmodel.common.errors import CCModelError, CCModelWarning
from ccmodel.common.version import __version__

if TYPE_CHECKING:
    from ccmodel import bias, datasets, size
    from ccmodel.analyses.counts.matched import pairs
    from ccmodel.analyses.counts.table import table2x2
    from ccmodel.analyses.screen.call import screen
    from ccmodel.analyses.table1.result import table1
    from ccmodel.data.files.reader import read
    from ccmodel.data.study import Study
    from ccmodel.designs.crossover import case_crossover
    from ccmodel.designs.matching import match
    from ccmodel.designs.risk_sets import nested
    from ccmodel.designs.self_controlled import sccs
    from ccmodel.designs.survey.prevalence import prevalence
    from ccmodel.designs.survey.sampling import sample
    from ccmodel.factor_table import risk_factors
    from ccmodel.fitting import Fit, fit
    from ccmodel.reporting.api import report, review

__all__ = [
    "CCModelError",
    "CCModelWarning",
    "Fit",
    "Study",
    "__version__",
    "bias",
    "case_crossover",
    "datasets",
    "fit",
    "match",
    "nested",
    "pairs",
    "prevalence",
    "read",
    "report",
    "review",
    "risk_factors",
    "sample",
    "sccs",
    "screen",
    "size",
    "table1",
    "table2x2",
]

_HOMES = {
    "Fit": "fitting",
    "Study": "data.study",
    "case_crossover": "designs.crossover",
    "fit": "fitting",
    "match": "designs.matching",
    "nested": "designs.risk_sets",
    "pairs": "analyses.counts.matched",
    "prevalence": "designs.survey.prevalence",
    "read": "data.files.reader",
    "report": "reporting.api",
    "review": "reporting.api",
    "risk_factors": "factor_table",
    "sample": "designs.survey.sampling",
    "sccs": "designs.self_controlled",
    "screen": "analyses.screen.call",
    "table1": "analyses.table1.result",
    "table2x2": "analyses.counts.table",
}

# Hidden from type checkers, so that they still catch a misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'ccmodel' has no attribute {name!r}")
        module = importlib.import_module(f"ccmodel.{_HOMES.get(name, name)}")
        globals()[name] = getattr(module, name) if name in _HOMES else module
        return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)

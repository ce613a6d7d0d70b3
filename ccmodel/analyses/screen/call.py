"""`screen`: many exposures, one at a time, against one outcome."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from ccmodel.analyses.screen.finding import examine
from ccmodel.analyses.screen.ranking import gather
from ccmodel.analyses.screen.requests import Shared
from ccmodel.analyses.screen.result import Screen
from ccmodel.analyses.screen.running import examine_all
from ccmodel.common import foreign
from ccmodel.common.running import settings
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.model.request import options_among
from ccmodel.model.run import run


def screen(
    formula: str,
    data: Any,
    exposures: str | Sequence[str],
    *,
    strata: str | Sequence[str] | None = None,
    method: str = "auto",
    design: str | None = None,
    case: object = None,
    ref: Mapping[str, object] | None = None,
    weights: str | None = None,
    cluster: str | None = None,
    time: str | None = None,
    ci: str = "auto",
    level: float = 0.95,
    jobs: int = 1,
    progress: bool | None = None,
    subset: Any = None,
    **others: NoReturn,
) -> Screen:
    """Fit each exposure as `cc.fit` would, on its own complete rows, and sort them by P value.

    P values are also adjusted by Bonferroni's method and for the false discovery rate (Benjamini
    and Hochberg 1995). An exposure that cannot be fitted keeps its row, with the reason.

    Args:
        formula: The outcome and the covariates that every model shares, such as
            `"case ~ age + sex"`. With none, write `"ill ~ 1"` or just `"ill"`.
        data: A pandas or polars frame, the path of a file, or a `cc.Study`. It is never changed.
        exposures: Columns, or expressions such as `"log(dose)"` and `"age > 50"`.
        jobs: The number of processes; -1 for one on each core.
        progress: Whether to count the exposures done, on standard error. By default this happens
            in a terminal or a notebook, once the run has taken a few seconds.

    The other arguments are those of `cc.fit`.
    """
    foreign.refuse(others, screen)
    running = settings(jobs, progress)
    listed = ("exposures", exposures)
    shared = Shared.of(formula, data, Namespace.of_caller(), listed, **options_among(locals()))
    # What is wrong for every exposure, such as the outcome's coding, is an error at once.
    common = run(shared.request)
    found = gather(common, examine_all(examine, shared.requests(), *running))
    return Screen(found, found.notes)

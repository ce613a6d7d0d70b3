"""The simulated study on which R's values for the tables of papers were computed."""

import ccmodel as cc
from tests.support import from_r, reference_data

R = from_r("papers")
LIMITS = ["estimate", "conf_low", "conf_high"]


def data():
    return reference_data("papers")


def fit(formula="case ~ x + age", frame=None, **options):
    return cc.fit(formula, data() if frame is None else frame, **options)


def row(frame, **where):
    """The one row that has these values."""
    (found,) = frame.loc[(frame[list(where)] == list(where.values())).all(axis=1)].to_dict(
        "records"
    )
    return found


def limits(frame, **where):
    return [row(frame, **where)[name] for name in LIMITS]

"""Whether those analysed still give each stratum the weight that it should have."""

from __future__ import annotations

import numpy as np

from ccmodel.common import quantities, rounding
from ccmodel.common.notes import Note, advice_note
from ccmodel.designs.reading import first_rows
from ccmodel.designs.survey.people import Sampled
from ccmodel.kernels.distributions import chi_squared_p

# Two totals of weights agree if they are within this share of each other.
_TOLERANCE = 0.05
# Response is uneven if its lowest is under this share of its highest, and chance is unlikely.
_UNEVEN, _CHANCE = 0.8, 0.01


class Balance:
    """Each array has a value for each eligible person, and `stratum` has codes from 0."""

    def __init__(self, sampled: Sampled) -> None:
        self.scheme, self.totals = sampled.scheme, sampled.totals
        asked = sampled.people.eligible[sampled.rows]
        self.rows, self.analysed = sampled.rows[asked], sampled.analysed[asked]
        self.weights, self.implied = sampled.weights[asked], sampled.implied[asked]
        self.stratum = self.scheme.reader.strata(self.scheme.strata, self.rows)

    def notes(self) -> list[Note]:
        """Nothing is amiss where the weights of those analysed make up the population."""
        stands_for = self._sum(np.where(self.analysed, self.weights, 0))
        adjusted = self._ratios(stands_for, self._sum(self.implied))
        if self.scheme.population and (abs(adjusted - 1) <= _TOLERANCE).all():
            return []
        return [*self._contradiction(adjusted), *self._uneven_response()]

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.stratum, values)

    def _ratios(self, given: np.ndarray, implied: np.ndarray) -> np.ndarray:
        """Each stratum's total over the one implied. Rescaled weights are put back to scale."""
        ratios = np.divide(given, implied, out=np.ones(len(given)), where=implied > 0)
        return ratios if self.totals else ratios * implied.sum() / given.sum()

    def _where(self, stratum: int) -> str:
        return self.scheme.where(0, self.rows[first_rows(self.stratum)[[stratum]]])

    def _contradiction(self, adjusted: np.ndarray) -> list[Note]:
        scheme = self.scheme
        # Without the number of people in each cluster, `population` gives only the least weight.
        complete = len(scheme.population) > len(scheme.cluster)
        if not (scheme.weights and scheme.population and (complete or self.totals)):
            return []
        known = self.weights > 0
        ratios = self._ratios(
            self._sum(np.where(known, self.weights, 0)), self._sum(self.implied * known)
        )
        gaps = np.minimum(abs(ratios - 1) if complete else 1 - ratios, abs(adjusted - 1))
        if gaps.max() <= _TOLERANCE:
            return []
        worst = int(gaps.argmax())
        fact = (
            f"`{scheme.weights}` and `population` disagree: in {self._where(worst)}, the weights "
            f"come to {quantities.percent(ratios[worst], 0)} of what `population` implies. Unless "
            "they were calibrated to other totals, one of the two is wrong or rows were deleted, "
            "and the estimate may be biased."
        )
        remedy = "Keep a row for everyone sampled."
        return [
            advice_note(
                "weights-contradict-population", fact, remedy, serious=True, column=scheme.weights
            )
        ]

    def _uneven_response(self) -> list[Note]:
        sampled, overall = np.bincount(self.stratum), self.analysed.mean()
        rates = self._sum(self.analysed) / sampled
        if rounding.settled(rates.min()) >= rounding.settled(_UNEVEN * rates.max()):
            return []
        pearson = sampled @ (rates - overall) ** 2 / (overall * (1 - overall))
        if rates.min() > 0 and chi_squared_p(pearson, len(rates) - 1) > _CHANCE:
            return []
        low, high = (
            f"{quantities.percent(rates[k], 0)} in {self._where(int(k))}"
            for k in (rates.argmin(), rates.argmax())
        )
        fact = (
            f"The share of those sampled who could be analysed runs from {low} to {high}. Strata "
            "with a low share count for too little, which biases the estimate, unless `weights` "
            "were adjusted for it."
        )
        remedy = "To adjust them, divide each weight by its stratum's share."
        return [advice_note("uneven-response", fact, remedy, serious=True)]

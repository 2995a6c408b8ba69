"""A grading as a smooth curve, however it was given. No figure that is drawn from it jumps when a size passes a cut."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from scipy.special import ndtr

from optdesign.hydraulics.slurry.solids import Solids

BLUR = 0.2  # the standard deviation of ln d with which every size is spread
CLASS_STEP = 0.1  # of ln d
Z85 = NormalDist().inv_cdf(0.85)


class Grading:
    def __init__(self, solids: Solids) -> None:
        self.d50, self.d85 = solids.d50, solids.size_passing(0.85)
        self._logs, self._shares = np.array([(math.log(part.size), part.share) for part in solids.fractions]).T
        if solids.grading and len(solids.fractions) == 1:  # only d50 and d85 are known: the curve is log-normal
            sigma = math.log(self.spread) / Z85
            steps = CLASS_STEP * np.arange(-math.ceil(5 * sigma / CLASS_STEP), math.ceil(5 * sigma / CLASS_STEP) + 1)
            weights = np.exp(-0.5 * (steps / sigma) ** 2)
            self._logs, self._shares = math.log(self.d50) + steps, weights / weights.sum()

    @property
    def spread(self) -> float:
        return self.d85 / self.d50

    @property
    def settling_size(self) -> float:
        """d50, unless the coarse end lies so far above it that it settles on its own."""
        return max(self.d50, self.d85 / 3)

    def _finer(self, size: float, blur: float = BLUR) -> np.ndarray:
        return self._shares * ndtr((math.log(size) - self._logs) / blur)

    def share_finer(self, size: float, blur: float = BLUR) -> float:
        return float(self._finer(size, blur).sum())

    def size_between(self, low: float, high: float) -> float:
        """The geometric mean of the grains between two cuts."""
        weights = self._finer(high) - self._finer(low)
        mean = math.exp(weights @ self._logs / weights.sum()) if weights.sum() > 1e-12 else self.d50
        return min(max(mean, low), high)


@lru_cache(maxsize=64)
def grading_of(solids: Solids) -> Grading:
    return Grading(solids)

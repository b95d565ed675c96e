"""The closed forms that hold when the Weibull shape is known. `reparametrize` exports them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special
from scipy.optimize import elementwise

from altlib._arguments import expect, plain, positive, probability, single, tails, whole
from altlib._types import Array, Stress
from altlib.errors import DataError
from altlib.inference.fitting import Fit, solution_of
from altlib.models.transforms import Identity, LogLog, Scale

Limits = tuple[Any, Any]


@dataclass(frozen=True)
class KnownShape:
    """A Weibull test whose shape is known, which two numbers summarise.

    `total_time` is the sum over all units of time ** shape. Under Type II censoring, twice it
    over scale ** shape is χ² with twice `failures` degrees of freedom.

    Examples
    --------
    >>> test = KnownShape(failures=8, total_time=5063)
    >>> [round(limit, 3) for limit in test.exact_interval(500)]
    [0.241, 0.711]
    """

    failures: int
    total_time: Any
    shape: float = 1.0

    def __post_init__(self) -> None:
        whole(self.failures, "failures")
        positive(self.total_time, "total_time")
        positive(self.shape, "shape")

    @classmethod
    def from_fit(cls, fit: Fit, stress: Stress = None) -> "KnownShape":
        """Summarise a Weibull or exponential fit at `stress`, as if shape and law were known."""
        require_exact_times(fit, ("weibull", "exponential"))
        shape = float(fit.params.get("shape", 1))
        solution = solution_of(fit)
        moved = fit.data.time * solution.point.factor(fit.data.stress, solution.one_stress(stress))
        if abs(shape * np.log(moved.max())) > 650:
            raise DataError("time ** shape is out of range. Use a unit that brings times near 1.")
        return cls(fit.data.failures, float(fit.data.count @ moved**shape), shape)

    def hazard(self, time: ArrayLike) -> Any:
        """Return the estimated cumulative hazard, −ln R, at `time`."""
        return self.failures * positive(time, "time") ** self.shape / self.total_time

    def reliability(self, time: ArrayLike) -> Any:
        """Return the estimate of R at `time`."""
        return plain(np.exp(-self.hazard(time)))

    def _interior(self, time: ArrayLike) -> Any:
        r = self.reliability(time)
        if np.any((r < 1e-150) | (r > 1 - 1e-12)):
            raise DataError("At this time R is 0 or 1 to many digits. Use exact_interval there.")
        return r

    def _pivots(self, level: float) -> Array:
        tail = tails(level)[0]
        return special.gammaincinv(self.failures, [1 - tail, tail]) / self.failures

    def scale_interval(self, level: float = 0.95) -> Limits:
        """Return the exact limits for the scale, which is the mean life if the shape is 1."""
        mean = np.divide(self.total_time, self.failures)
        lower, upper = (plain((mean / pivot) ** (1 / self.shape)) for pivot in self._pivots(level))
        return lower, upper

    def exact_interval(self, time: ArrayLike, level: float = 0.95) -> Limits:
        """Return the exact limits for R at `time`."""
        lower, upper = (plain(np.exp(-self.hazard(time) * pivot)) for pivot in self._pivots(level))
        return lower, upper

    def standard_error(self, time: ArrayLike, scale: Scale = Identity()) -> Any:
        """Return the standard error of φ(R), from the observed information."""
        r = self._interior(time)
        return plain(scale.slope(r) / LogLog().slope(r) / np.sqrt(self.failures))

    def normal_interval(
        self, time: ArrayLike, scale: Scale = Identity(), level: float = 0.95
    ) -> Limits:
        """Return the normal approximation's limits on `scale`, mapped back to R."""
        phi = scale(self._interior(time))
        reach = -special.ndtri(tails(level)[0]) * self.standard_error(time, scale)
        return plain(scale.inverse(phi - reach)), plain(scale.inverse(phi + reach))

    def skewness(self, time: ArrayLike, scale: Scale = Identity()) -> Any:
        """Return the standardised third derivative on `scale`: equations (4) and (13) of 1994a."""
        r = self._interior(time)
        bend = (scale.bend(r) + 1 / r) / LogLog().slope(r)
        return plain(np.abs(3 * bend - 2) / np.sqrt(self.failures))

    def guerrero_johnson_lambda(self, time: ArrayLike) -> Any:
        """Return the λ at which the third derivative is zero: equation (14) of 1994a."""
        hazard = self.hazard(time)
        return plain((2 / 3 + hazard) * special.exprel(-hazard) - 1)

    def aranda_ordaz_lambda(self, time: ArrayLike) -> Any:
        """Return the Aranda-Ordaz λ with the least third derivative.

        It solves λ·tanh(λ·logit(R)/2) = −λ_GJ. Just below R = ½ there is no solution, and the
        best value is zero.
        """
        logit = special.logit(self._interior(time))
        target = np.maximum(-self.guerrero_johnson_lambda(time) * logit / 2, 0)
        root = elementwise.find_root(
            lambda x, t: x * np.tanh(x) - t, (0, target + 1), args=(target,)
        )
        return plain(2 * root.x / np.maximum(np.abs(logit), 1e-300))


def require_exact_times(fit: Fit, distributions: tuple[str, ...]) -> None:
    """Refuse a fit for which the closed forms of the papers do not hold."""
    expect(fit, Fit, "fit")
    if fit.distribution not in distributions:
        raise DataError(f"This needs a fit of the {' or '.join(distributions)} distribution.")
    if solution_of(fit).frame.paths:
        raise DataError("This needs a test at constant stress. Use fit.reliability.")
    if ((fit.data.upper > fit.data.time) & (fit.data.status == 1)).any():
        raise DataError("This needs exact failure times. For intervals, use fit.reliability.")


def exact_misses(
    interval: Callable[[KnownShape, float], Limits], failures: int, reliability: float
) -> tuple[float, float]:
    """Return the exact chances that an interval lies above, and below, the true reliability.

    `interval(test, time)` gives the limits. A Type II test's total time has a gamma distribution,
    so each chance is the gamma probability of the totals at which that limit misses.
    """
    time = -np.log(single(probability(reliability, "reliability"), "reliability"))
    grid = special.expit(np.linspace(-15, 15, 601))

    def chance(side: int) -> float:
        def miss(u: Any) -> Any:
            test = KnownShape(failures, special.gammaincinv(whole(failures, "failures"), u))
            return (interval(test, time)[side] - reliability) * (1 - 2 * side)

        usable = grid[special.gammaincinv(failures, grid) > failures * time / 300]
        missed = miss(usable) > 0
        cuts = [optimize.brentq(miss, *usable[i : i + 2]) for i in np.flatnonzero(np.diff(missed))]
        return float(np.diff([0, *cuts, 1])[int(not missed[0]) :: 2].sum())

    return chance(0), chance(1)

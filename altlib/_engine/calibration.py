"""Limits whose critical values are simulated quantiles of the signed likelihood root."""

from collections.abc import Callable

import numpy as np
from scipy import special

from altlib._arguments import whole
from altlib._progress import progress
from altlib._types import Array, Seed
from altlib.errors import DataError
from altlib.models.plans import Plan, has_pivots

from .frame import Samples
from .maximum import exists, maximum
from .newton import Peak
from .profile import Profile
from .quantities import Life, Quantity, Reliability, hazard_pin
from .sampling import generator, refit_each

LEAST_IN_TAIL = 5  # simulated roots that must lie beyond a critical value
FEW_FIT = 0.1  # with a smaller share of tests that have a maximum, all of them count
TIE = 1e-5  # roots closer than this are one outcome, apart from rounding
KNOT_SPACING = 0.5  # in asinh ψ, between the reliabilities at which a pivot is simulated


def check_replicates(replicates: int, tail: float) -> int:
    """Return `replicates` if it is enough to estimate a quantile at `tail`."""
    needed = int(np.ceil(LEAST_IN_TAIL / tail - 1 - 1e-6))
    if whole(replicates, "replicates") < needed:
        raise DataError(
            f"{replicates} replicates are too few to place a limit with {tail:.3g} beyond it. "
            f"Give replicates={needed} or more, or a lower level."
        )
    return int(replicates)


def simulated_quantile(draws: Array, chance: float | list[float]) -> Array:
    """Return the order statistic of rank (n + 1)·chance, which makes a Monte Carlo test exact."""
    return np.quantile(draws, chance, axis=-1, method="weibull")


class Calibration:
    """Simulates one plan to calibrate profiles. It remembers every pivot that it has simulated.

    Under Type II sampling the root's distribution is free of the parameters. Otherwise it is
    not, and simulating from the estimate can miss four times as often as it should. So the plan
    is simulated from the best fit *at the limit*, and the limit is moved until the two agree.
    """

    def __init__(self, plan: Plan, replicates: int, rng: Seed) -> None:
        self.plan, self.replicates = plan, replicates
        self.seed = int(generator(rng).integers(2**62))
        self.pivots: dict[bytes, tuple[Array, Array]] = {}
        self.no_maximum = 0  # the most that any simulation behind a limit had

    def roots(self, quantity: Quantity, truths: Array, seeds: Array) -> list[tuple[Array, Array]]:
        """For each true θ, simulate tests. Return their roots and failures, and which fitted."""
        frame, psi = quantity.frame.on(self.plan.stress), quantity.value(truths)
        pin = quantity.pin(psi)

        def root(rows: Array, samples: Samples, free: Peak) -> Array:
            failures, fitted = samples.failures(), exists(frame, free)
            # Tests with no maximum are the slowest to refit, and `_yardsticks` seldom wants them.
            scarce = np.bincount(rows, fitted - 2 * FEW_FIT)[rows] < LEAST_IN_TAIL**2
            wanted, roots = (
                np.flatnonzero(fitted | scarce | (failures == 0)),
                np.full(len(rows), np.nan),
            )
            rows, free = rows[wanted], free.take(wanted)
            held = maximum(frame, samples.take(wanted), truths[rows], pin.take(rows))
            with np.errstate(all="ignore"):
                side = np.where(quantity.take(rows).value(free.theta) > psi[rows], 1, -1)
                roots[wanted] = side * np.sqrt(2 * (free.value - held.value).clip(0))
            return np.column_stack([roots, failures])

        return refit_each(frame, self.plan, truths, self.replicates, seeds, root)

    def _yardsticks(self, simulated: tuple[Array, Array], chance: float) -> list[Array]:
        """Return the sets of roots that a limit must be right for.

        A test with no maximum gives no interval, so those that have one are the first. A test
        with no failures does give a bound, by `Qualification`, so the second has those as well.
        If hardly any have a maximum, all count, each with the supremum of its likelihood.
        """
        (roots, failures), fitted = simulated[0].T, simulated[1]
        self.no_maximum = max(self.no_maximum, int((~fitted).sum()))
        if fitted.sum() < max(FEW_FIT * len(roots), 1 / min(chance, 1 - chance)):
            return [roots[~np.isnan(roots)]]
        return [roots[fitted], roots[fitted | (failures == 0)]]

    def _pivot(self, life: Life, chance: float) -> float:
        key = life.standard.u.tobytes() + life.standard.level.tobytes()
        if key not in self.pivots:
            self.pivots[key] = self.roots(life, life.frame.origin[None], np.array([self.seed]))[0]
        return float(simulated_quantile(self._yardsticks(self.pivots[key], chance)[0], chance))

    def _reliability_pivot(self, quantity: Reliability, psi: Array, chance: float) -> Array:
        """Interpolate between pivots: to test R(t) = 1 − p is to test that quantile p is t."""
        frame, u = quantity.frame, quantity.u.copy()
        u[:, -1] = 0
        place = np.arcsinh(psi) / KNOT_SPACING
        knots = np.column_stack([np.floor(place), np.floor(place) + 1])
        cases, index = np.unique(
            np.column_stack([u.repeat(2, axis=0), knots.ravel()]), axis=0, return_inverse=True
        )
        values = []
        for case in cases[:, None]:
            hazard = np.exp(-np.sinh(case[:, -1] * KNOT_SPACING).clip(*quantity.domain))
            life = Life(frame, np.zeros(1), hazard_pin(frame, case[:, :-1], hazard))
            values.append(self._pivot(life, chance))
        below, above = np.array(values)[index].reshape(-1, 2).T
        return below + (above - below) * (place - knots[:, 0])

    def limit(self, profile: Profile, chance: float, nominal: float) -> Array:
        """Return the ψ at which the signed root stands at quantile `chance` of its distribution."""
        quantity, frame = profile.quantity, profile.frame
        # Under a schedule or a profile of use, the slopes decide which of its pieces count.
        pivotal = has_pivots(self.plan) and not frame.free_lambda and not profile.has_pieces
        if not profile.standard_error().any():
            return profile.estimate
        if pivotal and isinstance(quantity, Life) and quantity.standard.curve is None:
            lives = (quantity.take(row) for row in profile.rows[:, None])
            return profile.likelihood(np.array([self._pivot(life, chance) for life in lives]))
        sign = np.copysign(1, nominal)
        if pivotal and isinstance(quantity, Reliability):

            def beyond_pivot(psi: Array, reach: Array, rows: Array) -> Array:
                return reach - sign * self._reliability_pivot(quantity.take(rows), psi, chance)

            return _search(profile, nominal, beyond_pivot, tolerance=0.01, rounds=12)

        # Each data set has its own seed, kept from round to round so that the noise cancels.
        seeds = generator(self.seed).integers(2**62, size=len(profile.samples.exact))

        # With few failures the roots fall in clusters. Their quantile then jumps, and can sit
        # beside the observed root over a long stretch of ψ. The chance of a more extreme root
        # moves steadily, so the search goes by that.
        def beyond_chance(psi: Array, reach: Array, rows: Array) -> Array:
            held = profile.at(psi, rows)
            # ψ was found only roughly, and a tie can be seen only in its own exact root.
            truths, exact = held.theta, np.copysign(profile.distance(held, rows), reach)
            reach = np.where(np.abs(exact - reach) < tolerance, exact, reach)
            unusable = ~(truths[:, frame.tau] > 0)
            truths[unusable] = profile.peak.theta[rows[unusable]]
            runs = self.roots(quantity.take(rows), truths, seeds[rows % len(seeds)])
            scores = [
                min(_score(sign * roots, seen) for roots in self._yardsticks(run, chance))
                for run, seen in zip(runs, reach, strict=True)
            ]
            return np.array(scores) - abs(nominal)

        # There is no point in agreeing more closely than the simulation's own error.
        tolerance = max(0.1, 3 / np.sqrt(self.replicates))
        return _search(profile, nominal, beyond_chance, tolerance, rounds=8)


def _score(roots: Array, seen: float) -> float:
    """The normal value that is as extreme as `seen` is among `roots`. A tie counts as beyond."""
    ordered = np.sort(roots)
    scores = special.ndtri(np.arange(1, len(roots) + 1) / (len(roots) + 1))
    outside = seen - np.clip(seen, ordered[0], ordered[-1])
    return np.interp(seen - TIE, ordered, scores) + outside


def _search(
    profile: Profile,
    nominal: float,
    excess: Callable[[Array, Array, Array], Array],
    tolerance: float,
    rounds: int,
) -> Array:
    """Find how far the root must reach for `excess` to be zero, and return the ψ there.

    Secant steps are kept inside a bracket. If they do not settle, its far end is the answer.
    """
    rows, sign = profile.rows, np.copysign(1, nominal)
    reach = np.full(len(rows), abs(nominal))
    near, far = np.full((2, len(rows)), [[-np.inf], [np.inf]])
    last_reach, last_value = reach + 1, np.full(len(rows), np.nan)
    for _ in progress(range(rounds)):
        psi, here = profile.likelihood(sign * reach, tolerance / 10)[rows], reach[rows]
        psi = np.where(np.isinf(psi), profile.estimate[rows], psi).clip(*profile.quantity.domain)
        value = excess(psi, here, rows)
        near[rows], far[rows] = np.where(value < 0, [here, far[rows]], [near[rows], here])
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = np.nan_to_num((value - last_value[rows]) / (here - last_reach[rows]), nan=1)
        last_reach[rows], last_value[rows] = here, value
        step = here - value / slope.clip(0.5, 2)
        inside = (near[rows] <= step) & (step <= far[rows])
        reach[rows] = np.where(inside, step, (near[rows] + far[rows]) / 2)
        if not (rows := rows[np.abs(value) > tolerance]).size:
            break
    reach[rows] = np.where(far[rows] < np.inf, far[rows], reach[rows])
    return profile.likelihood(sign * reach)

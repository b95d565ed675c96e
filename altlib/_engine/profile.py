"""Limits for a quantity from the likelihood: Wald, profile, and Guerrero–Johnson."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import elementwise

from altlib._progress import progress
from altlib._types import Array
from altlib.errors import FitError, warn

from .constraints import Constraint, HeldLambda, Pin
from .frame import Samples
from .maximum import covariance, maximum
from .newton import Peak
from .quantities import Quantity
from .ridge import has_slopes, ridge, starts

HOPELESS = 6  # a drop in log-likelihood that no usual interval reaches


class Quadratic:
    """Quantities near the peak of a likelihood, where it is nearly a parabola.

    `theta` and `cov` hold the peak and the covariance for each row of `quantity`.
    """

    def __init__(self, quantity: Any, theta: Array, cov: Array) -> None:
        self.quantity, self.theta, self.cov = quantity, theta, cov
        self.rows, self.estimate = np.arange(len(theta)), quantity.value(theta)

    def standard_error(self) -> Array:
        """Return the standard error of ψ by the delta method."""
        with np.errstate(invalid="ignore"):
            value, theta = self.quantity.value, self.theta
            steps = 1e-6 * np.eye(theta.shape[1])
            slope = np.column_stack([value(theta + h) - value(theta - h) for h in steps]) / 2e-6
            variance = np.einsum("ri,rij,rj->r", slope, self.cov, slope)
        return np.sqrt(np.nan_to_num(variance, nan=np.inf, posinf=np.inf).clip(0))

    def wald(self, critical: Array | float) -> Array:
        """Return the ψ at which (estimate − ψ)/standard error equals `critical`."""
        with np.errstate(invalid="ignore"):
            limit = self.estimate - critical * self.standard_error()
        return np.where(np.isinf(self.estimate), self.estimate, limit)


class Profile(Quadratic):
    """The profile likelihood of many quantities in one sample, or of one in many samples."""

    def __init__(self, quantity: Quantity, samples: Samples, peak: Peak) -> None:
        rows = np.arange(max(len(quantity), len(peak.value)))
        self.frame, self.samples = quantity.frame, samples
        self.peak, self.own = peak.take(rows % len(peak.value)), peak
        cov = covariance(self.frame, self.peak)
        super().__init__(quantity.take(rows % len(quantity)), self.peak.theta, cov)

    @cached_property
    def has_pieces(self) -> bool:
        """Whether the question is about a schedule or a mission profile."""
        pin = self.quantity.pin(np.zeros(len(self.rows)))
        return not isinstance(pin, HeldLambda) and pin.u.ndim == 3

    @cached_property
    def rivals(self) -> Peak | None:
        """Where stress changes, each row's points along the ridges, from which to try again."""
        if not (has_slopes(self.frame) and (self.frame.paths or self.has_pieces)):
            return None
        return ridge(self.frame, self.samples, self.own).take(self.rows % len(self.own.value))

    def under(self, pin: Constraint, rows: Array) -> Peak:
        """Return the maximum under a constraint, starting from the quadratic approximation."""
        frame, theta = self.frame, self.peak.theta[rows]
        with np.errstate(all="ignore"):
            gap, normal = pin.gap(frame, theta)
            pull = np.vecdot(self.cov[rows], normal[:, None])
            start = theta + pull * (gap / np.vecdot(normal, pull))[:, None]
            start[:, frame.tau] = np.maximum(start[:, frame.tau], theta[:, frame.tau] / 5)
            usable = np.isfinite(start.sum(1) + pin.gap(frame, start)[0])
        best = maximum(frame, self.samples.take(rows), np.where(usable[:, None], start, theta), pin)
        if self.rivals is None:
            return best
        # Only a point that is higher, and not hopeless, can lead to a better maximum.
        floor = np.maximum(best.value, self.peak.value[rows] - HOPELESS)
        place, start = self._other_starts(self.rivals.take(rows), pin, rows, floor)
        if not place.size:
            return best
        again = maximum(frame, self.samples.take(rows[place]), start, pin.take(place))
        for i in np.argsort(again.value):
            if again.value[i] > best.value[place[i]]:
                for field, result in zip(best, again, strict=True):
                    field[place[i]] = result[i]
        return best

    @np.errstate(all="ignore")
    def _other_starts(
        self, ridges: Peak, pin: Constraint, rows: Array, floor: Array
    ) -> tuple[Array, Array]:
        """Return starts along the ridges, and the place in `rows` of each.

        They are the ridges' own points above `floor`, and the places where a ridge crosses the
        constraint. Where σ is small the ridge is so narrow that a climb from anywhere else fails.
        """
        frame = self.frame
        place, point = np.nonzero(ridges.value > floor[:, None])
        own = ridges.theta[place, point]

        # Slopes and gaps are in units of log life, in which a gap is nearly linear in a slope.
        count, tau = ridges.value.shape[1], ridges.theta[..., frame.tau]
        every = ridges.theta.reshape(-1, ridges.theta.shape[-1])
        gaps = pin.take(np.arange(len(rows)).repeat(count)).gap(frame, every)[0]
        gaps = gaps.reshape(-1, count) / tau
        slopes = frame.sigma * ridges.theta[..., : frame.tau] / tau[..., None]
        high = np.fmax(ridges.value[:, :-1], ridges.value[:, 1:]) > floor[:, None]
        crossed, before = np.nonzero(high & (gaps[:, :-1] * gaps[:, 1:] < 0))
        if not crossed.size:
            return place, own
        part = gaps[crossed, before] / (gaps[crossed, before] - gaps[crossed, before + 1])
        between = slopes[crossed, before] + part[:, None] * np.diff(slopes, axis=1)[crossed, before]
        crossings = starts(frame, self.samples.take(rows[crossed]), between)
        return np.append(place, crossed), np.vstack([own, crossings])

    def at(self, psi: Array, rows: Array) -> Peak:
        """Return the maximum with the quantity held at `psi`."""
        return self.under(self.quantity.take(rows).pin(psi), rows)

    def distance(self, peak: Peak, rows: Array) -> Array:
        """Return the root of the likelihood ratio statistic for a constrained maximum."""
        return np.sqrt(2 * (self.peak.value[rows] - peak.value).clip(0, 1e6))

    def root(self, psi: Array | float) -> Array:
        """Return the signed root, which is positive where the estimate exceeds `psi`."""
        held = self.at(np.broadcast_to(psi, self.rows.shape), self.rows)
        return np.sign(self.estimate - psi) * self.distance(held, self.rows)

    def likelihood(self, critical: Array | float, within: float = 1e-7) -> Array:
        """Return the ψ at which the signed root equals `critical`, or ±inf if there is none."""
        with progress() as bar:
            return self._search(critical, within, bar.update)

    def _search(self, critical: Array | float, within: float, tick: Callable[[], object]) -> Array:
        critical = np.broadcast_to(critical, self.rows.shape)
        low, high = self.quantity.domain
        away, error = -np.sign(critical), self.standard_error()

        def excess(psi: Array, rows: Array) -> Array:
            rows = rows.astype(int)
            tick()
            return self.distance(self.at(psi, rows), rows) - np.abs(critical[rows])

        # Step outwards until the root is passed. Where the likelihood is flat the Wald limit
        # can be absurdly far off, so the first step is capped.
        inner, outer = self.estimate.clip(low, high), self.estimate.copy()
        if self.rivals is not None:  # the interval reaches every point that is plainly inside it
            for theta, value in zip(
                self.rivals.theta.swapaxes(0, 1), self.rivals.value.T, strict=True
            ):
                with np.errstate(all="ignore"):
                    psi = self.quantity.value(theta).clip(low, high)
                inside = self.peak.value - value < critical**2 / 2 - 0.01
                inner = np.where(inside & (away * (psi - inner) > 0), psi, inner)
        step = away * np.clip(1.1 * np.abs(critical) * error, 1e-9, 3)
        moving = (error > 0) & (critical != 0)
        rows, endless = self.rows[moving], np.zeros(len(moving), bool)
        while rows.size:
            outer[rows] = (inner[rows] + step[rows]).clip(low, high)
            rows = rows[excess(outer[rows], rows) < 0]
            inner[rows], step[rows] = outer[rows], 2 * step[rows]
            endless[rows] = outer[rows] == np.where(away[rows] > 0, high, low)
            rows = rows[~endless[rows]]

        limit = np.where(endless, np.copysign(np.inf, away), self.estimate)
        if (rows := self.rows[moving & ~endless]).size:
            bracket = np.sort([inner[rows], outer[rows]], axis=0)
            tolerances = {"xatol": 1e-11, "fatol": within}
            result = elementwise.find_root(excess, bracket, args=(rows,), tolerances=tolerances)
            # An estimate beyond the domain may have its limit out there too.
            beyond = (self.estimate[rows] < low) | (self.estimate[rows] > high)
            if self.rivals is not None and not (np.abs(result.f_x) < 0.05)[~beyond].all():
                warn("The profile likelihood is irregular here, and its limit may be too narrow.")
                result.x = np.where(result.success, result.x, inner[rows])
                result.success[:] = True
            if not (result.success | beyond).all():
                raise FitError("The profile likelihood is too irregular here. Use method='wald'.")
            limit[rows] = np.where(result.success, result.x, self.estimate[rows])
        return limit

    def mean_is_unbounded(self, critical: float) -> bool:
        """Return whether a model with an infinite mean lies inside the confidence region."""
        frame = self.frame
        if not frame.free[frame.tau] or not (frame.free_lambda or self._rate(frame.reference[-1])):
            return False
        u = np.eye(frame.tau + 1)[-1:]
        pin = Pin(u, np.zeros(1), lambda level, tau, lam: self._rate(lam) + level)
        return bool(self.distance(self.under(pin, self.rows[:1]), self.rows[:1]) < abs(critical))

    def _rate(self, lam: Array) -> Array:
        """The τ below which the mean is infinite, with a margin that keeps the search clear."""
        return 1.001 * self.frame.sigma * np.maximum(self.frame.family.tail_rate(lam), 0)

    def guerrero_johnson_scale(self) -> tuple[Array, Array, Array]:
        """Return logit R, its standard error, and the λ that zeroes the third derivative.

        On the logit scale that λ is ℓ‴/3ℓ″. The derivatives are taken in ψ, where the profile
        is nearly a parabola, and carried over by the chain rule.
        """
        error = self.standard_error()
        step = np.minimum(0.03 * error, 0.1)
        low, high = self.quantity.domain
        rows = self.rows[(error > 0) & (self.estimate > low) & (self.estimate < high)]
        skew = np.zeros(len(error))
        if rows.size:
            psi, step = self.estimate[rows], step[rows]
            one, two = (
                self.at(psi + k * step, rows).value - self.at(psi - k * step, rows).value
                for k in (1, 2)
            )
            skew[rows] = -(two - 2 * one) / (2 * step**3) * error[rows] ** 2 / 3
        hazard = np.exp(-self.estimate.clip(low, high))
        slope = 1 / special.exprel(-hazard)  # d logit R / dψ
        bend = slope * np.exp(-hazard) - 1  # the second derivative over the first
        return -np.log(np.expm1(hazard)), error * slope, (skew - bend) / slope

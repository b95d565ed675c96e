"""The least upper bound of a likelihood, which exists whether or not a maximum does."""

from itertools import pairwise

import numpy as np

from altlib._types import Array

from .constraints import Pin
from .frame import Frame, Samples
from .maximum import LAMBDA_LIMIT, cautious_start, climb

FAR_LAMBDA = 3000.0  # here the generalized gamma has all but reached its limit
MOST_GAIN = (1 + 2 * np.log(LAMBDA_LIMIT)) / LAMBDA_LIMIT**2  # a failure, beyond LAMBDA_LIMIT
NO_SCATTER = 1e4  # a τ that has run this far will run for ever


def supremum(frame: Frame, samples: Samples, maxima: Array) -> Array:
    """Return each sample's least upper bound, given its maximum, or −inf where it has none."""
    best, lam = maxima.copy(), frame.reference[-1]
    if (rows := np.flatnonzero(np.isinf(best))).size:
        best[rows] = _with_lambda_held(frame, samples.take(rows), len(rows))
    # The limits in λ can stand above a peak inside its range, so every sample is looked at.
    if frame.free_lambda:
        for end in (-FAR_LAMBDA, FAR_LAMBDA):
            best = _far_out(frame, samples, best, end)
    elif abs(lam) > LAMBDA_LIMIT:
        best = _far_out(frame, samples, best, lam)
    return best


def _with_lambda_held(frame: Frame, samples: Samples, count: int) -> Array:
    """A runaway coefficient gains less at every step, so the climb ends at the bound itself."""
    start = cautious_start(frame, samples, np.full(count, frame.reference[-1]))
    peak = climb(frame, samples, start, hold_lambda=True)
    for _ in range(2):  # a climb gives up on a flat surface before the last digits are in
        peak = climb(frame, samples, peak.theta, hold_lambda=True)
    tau, value = peak.theta[:, frame.tau], peak.value
    if (rows := np.flatnonzero(tau < 0)).size:  # the best that is allowed is σ = ∞
        pin = Pin(np.tile(np.eye(frame.tau + 1)[-1], (len(rows), 1)), np.zeros(len(rows)))
        value[rows] = climb(frame, samples.take(rows), start[rows], pin, hold_lambda=True).value
    # As σ shrinks onto exact failure times, their density grows without limit.
    return np.where((tau > NO_SCATTER) & (samples.exact > 0), np.inf, value)


def _far_out(frame: Frame, samples: Samples, best: Array, end: float) -> Array:
    """Raise `best` by following the ridge, along which σλ stays put, out to λ = `end`."""
    lams = np.geomspace(np.copysign(LAMBDA_LIMIT, end), end, 6)
    start = cautious_start(frame, samples, np.full(len(best), lams[0]))
    peak = climb(frame, samples, start, hold_lambda=True)
    rows = np.flatnonzero(peak.value + MOST_GAIN * samples.failures() > best)
    if not rows.size or not frame.free[frame.tau]:
        return best
    samples, peak, best = samples.take(rows), peak.take(rows), best.copy()
    for lam, further in pairwise(lams):
        # The density has an edge near z = ln(λ²)/λ, and an intercept can keep the data inside it.
        theta, shift = peak.theta.copy(), np.isnan(frame.held[0])
        theta[:, 0] += shift * np.log(lam**2) / lam
        theta *= further / lam
        theta[:, 0] -= shift * np.log(further**2) / further
        peak = climb(frame, samples, theta, hold_lambda=True)
    best[rows] = np.where(peak.theta[:, frame.tau] > 0, np.fmax(peak.value, best[rows]), best[rows])
    return best

"""The maximum of the likelihood, with some parameters held and perhaps one quantity pinned."""

import numpy as np

from altlib._types import Array

from .constraints import Constraint, HeldLambda, Pin, Surface, along
from .frame import Frame, Samples
from .likelihood import loglik
from .newton import MAX_STEPS, Peak, maximise

# By λ = ±12 the generalized gamma is all but its limit, a distribution with a sharp end point.
LAMBDA_LIMIT = 12.0
_HALF_GRID = np.array([0.7, 1.5, 3, 5, 8.5, LAMBDA_LIMIT])
LAMBDA_GRID = np.concatenate([-_HALF_GRID[::-1], [0], _HALF_GRID])
# A simulated sample whose λ has a smaller standard error than this is not scanned for a second
# peak. In trials the scan found one only where that error was above 0.45.
SHARP = 0.4
STARTS = 3


def climb(
    frame: Frame,
    samples: Samples,
    start: Array,
    pin: Surface | None = None,
    hold_lambda: bool = False,
    steps: int = MAX_STEPS,
    floor: float | None = None,
) -> Peak:
    """Return the local maximum reached from each row of `start`."""
    vary_lambda = frame.free_lambda and not hold_lambda
    held = [j for j, free in enumerate(frame.free) if not free]
    if frame.free_lambda and hold_lambda:
        held.append(-1)
    handles = None if pin is None else pin.handle(frame, start)
    active = samples

    def objective(theta: Array, rows: Array) -> tuple[Array, Array, Array, Array]:
        nonlocal active
        if len(rows) < len(active.exact):
            active = samples.take(rows)
        theta = theta.copy()
        if vary_lambda:
            theta[:, -1] = theta[:, -1].clip(-LAMBDA_LIMIT, LAMBDA_LIMIT)
        if pin is not None and handles is not None:
            handle = handles[rows]
            theta, shape = pin.take(rows).meet(frame, theta, handle)
        value, gradient, hessian = loglik(frame, active, theta, vary_lambda)
        if pin is not None:
            gradient, hessian = along(handle, shape, gradient, hessian)
        for j in held:
            _hold(gradient, hessian, j, slice(None))
        if vary_lambda:
            outward = (np.abs(theta[:, -1]) >= LAMBDA_LIMIT) & (theta[:, -1] * gradient[:, -1] > 0)
            _hold(gradient, hessian, -1, outward)
        return theta, value, gradient, hessian

    return maximise(objective, start, steps, floor)


def _hold(gradient: Array, hessian: Array, j: int, rows: Array | slice) -> None:
    """Make Newton's step leave parameter `j` where it is."""
    gradient[rows, j] = hessian[rows, j, :] = hessian[rows, :, j] = 0
    hessian[rows, j, j] = -1


def cautious_start(frame: Frame, samples: Samples, lam: Array, pin: Surface | None = None) -> Array:
    """Return a start, for each λ, at which no row is far out in an exponential tail."""
    theta = np.tile(frame.origin, (len(lam), 1))
    if frame.family.has_lambda:
        theta[:, -1] = lam
    y = [frame.heights(block) for block in samples.blocks]
    low = np.min([part.min(1) for part in y], axis=0)
    high = np.max([part.max(1) for part in y], axis=0)
    if frame.free[frame.tau]:
        reach = np.maximum(high, -low) + (
            0 if pin is None else np.abs(pin.rows(frame, theta)[:, -1])
        )
        theta[:, frame.tau] = 2 / np.maximum(reach, 2) / np.maximum(np.abs(lam), 1)
    elif np.isnan(frame.held[0]):
        theta[:, 0] = np.where(lam < 0, low, high)
    return theta


def scan(frame: Frame, samples: Samples, count: int, pin: Surface | None = None) -> Peak:
    """Return the maximum at each λ of the grid, in turn for each of `count` problems."""
    rows = np.repeat(np.arange(count), len(LAMBDA_GRID))
    samples, pin = samples.take(rows), None if pin is None else pin.take(rows)
    start = cautious_start(frame, samples, np.tile(LAMBDA_GRID, count), pin)
    if isinstance(pin, Pin) and pin.lambda_only:
        pin = Pin(pin.u, pin.target(frame, start))
    # A λ that needs more steps than this is hopeless, and `polish` finishes the good ones.
    return climb(frame, samples, start, pin, hold_lambda=True, steps=40)


def polish(frame: Frame, samples: Samples, grid: Peak, pin: Surface | None = None) -> Peak:
    """Return the highest point reached by freeing λ from the best points of each scan.

    It counts as found only if it stands above both ends of the scan.
    """
    values = grid.value.reshape(-1, len(LAMBDA_GRID))
    problems = np.arange(len(values))
    rows = np.repeat(problems, STARTS)
    # Local peaks go first, so that a level stretch cannot take all the places.
    padded = np.pad(values, [(0, 0), (1, 1)], constant_values=-np.inf)
    local = values > np.maximum(padded[:, :-2], padded[:, 2:]) + 1e-6
    best = rows * len(LAMBDA_GRID) + np.lexsort((-values, ~local))[:, :STARTS].ravel()
    pins = None if pin is None else pin.take(rows)
    peak = climb(frame, samples.take(rows), grid.theta[best], pins)
    peak = peak.take(STARTS * problems + peak.value.reshape(-1, STARTS).argmax(1))
    return peak._replace(found=peak.found & (peak.value > values[:, [0, -1]].max(1) + 1e-6))


def maximum(frame: Frame, samples: Samples, start: Array, pin: Constraint | None = None) -> Peak:
    """Return the maximum for each row of `start`, trying again wherever the first is in doubt."""
    if isinstance(pin, HeldLambda):
        return climb(frame, samples, cautious_start(frame, samples, pin.level), hold_lambda=True)
    peak = climb(frame, samples, start, pin)
    if pin is None and not frame.free_lambda:
        return peak  # no pin can have spoilt the start
    doubt = ~peak.found
    if frame.free_lambda:
        doubt[peak.found] = covariance(frame, peak.take(peak.found))[:, -1, -1] > SHARP**2
        if pin is None:  # in trials, no climb that ran to the end of the range had missed a peak
            doubt &= np.abs(peak.theta[:, -1]) < LAMBDA_LIMIT
    rows = doubt.nonzero()[0]
    if rows.size and frame.free_lambda:
        grid = scan(frame, samples.take(rows), len(rows), pin and pin.take(rows))
        rival = _has_rival(peak.take(rows), grid)
        rows, grid = rows[rival], grid.take(rival.repeat(len(LAMBDA_GRID)))
    if rows.size:
        samples, pin = samples.take(rows), pin and pin.take(rows)
        if frame.free_lambda:
            again = polish(frame, samples, grid, pin)
        else:
            restart = cautious_start(frame, samples, frame.lam(start[rows]), pin)
            again = climb(frame, samples, restart, pin)
        better = again.value > peak.value[rows] - 1e-7
        for field, result in zip(peak, again, strict=True):
            field[rows[better]] = result[better]
    return peak


def _has_rival(peak: Peak, grid: Peak) -> Array:
    """Return where a scan passes a peak, or comes close to it beyond the two λ on either side."""
    place = np.searchsorted(LAMBDA_GRID, peak.theta[:, -1:]) - 0.5
    margin = np.where(np.abs(np.arange(len(LAMBDA_GRID)) - place) < 1, 1e-6, 1)
    close = grid.value.reshape(margin.shape) > peak.value[:, None] - margin
    return ~peak.found | close.any(1)


def exists(frame: Frame, peak: Peak) -> Array:
    """Return which peaks are true maxima: found, with σ finite and positive, and λ in range."""
    inside = not frame.free_lambda or np.abs(peak.theta[:, -1]) < LAMBDA_LIMIT
    found = peak.found & (peak.theta[:, frame.tau] > 1e-9) & inside
    if frame.paths and found.any():  # a ridge can be level but for the error of quadrature
        information = -peak.hessian[found]
        size = np.sqrt(information.diagonal(0, 1, 2))
        found[found] = (
            np.linalg.eigvalsh(information / size[:, None] / size[..., None])[:, 0] > 1e-7
        )
    return found


def covariance(frame: Frame, peak: Peak) -> Array:
    """Return the inverse of the observed information, with zeros for held parameters."""
    return np.linalg.inv(-peak.hessian) * (frame.free[:, None] & frame.free)

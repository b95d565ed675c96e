"""The likelihood along each slope, far from its peak. Under a schedule it can rise again there."""

import numpy as np

from altlib._types import Array

from .constraints import Pin
from .exposure import expose
from .frame import Frame, Samples
from .maximum import climb
from .newton import Peak

# Changes in a slope, in log life for a standard deviation of its covariate.
SHIFTS = np.array([-32, -12, -5, -2, -0.8, 0.8, 2, 5, 12, 32])


def starts(frame: Frame, samples: Samples, slopes: Array) -> Array:
    """Return a θ for each row of slopes, with the intercept and σ that bring the rows near zero."""
    theta = np.tile(frame.origin, (len(slopes), 1))
    theta[:, frame.tau + 1 :] = frame.reference[-1].clip(-1, 1)  # a far λ is too steep to start at
    linear = theta[:, : frame.tau + 1]  # a view, without λ
    linear[:, :-1] = slopes / frame.sigma
    rows = [block.u for block in samples.blocks]
    if frame.paths:
        rows = [expose(pieces, linear, frame.sigma).u for pieces in rows]
    z = np.hstack([(linear[:, None] @ u)[:, 0] for u in rows])
    if np.isnan(frame.held[0]):
        linear[:, 0] += z.max(1)
        z -= z.max(1, keepdims=True)
    if frame.free[frame.tau]:
        linear /= np.sqrt(np.mean(z**2, axis=1, keepdims=True)).clip(0.01)
    return theta


def ridge(
    frame: Frame, samples: Samples, peak: Peak, shifts: Array = SHIFTS, floor: float | None = None
) -> Peak:
    """Return the maximum with one slope held at each shift from a peak, as samples × shifts."""
    axes = np.eye(frame.tau)[int(np.isnan(frame.held[0])) :]
    count = len(axes) * len(shifts)
    rows, axis = (
        np.arange(len(peak.value)).repeat(count),
        np.tile(axes.repeat(len(shifts), 0), (len(peak.value), 1)),
    )
    slopes = frame.sigma * peak.theta[rows, : frame.tau] / peak.theta[rows, frame.tau, None]
    slopes += axis * np.resize(shifts, len(rows))[:, None]
    pin = Pin(np.column_stack([axis, -np.vecdot(axis, slopes) / frame.sigma]), np.zeros(len(rows)))
    samples = samples.take(rows)
    start = starts(frame, samples, slopes)
    found = climb(frame, samples, start, pin, hold_lambda=True, steps=25, floor=floor)
    return Peak(*(field.reshape(-1, count, *field.shape[1:]) for field in found))


def has_slopes(frame: Frame) -> bool:
    """Whether the frame has a slope to estimate."""
    return bool(np.isnan(frame.held[1:-2]).any())

"""Constraints that hold one quantity at a value, for each row of a batch.

A climb meets a constraint by moving θ along a fixed direction, its handle, after every step.
"""

from collections.abc import Callable
from functools import cache, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from altlib._types import Array
from altlib.errors import DataError

from .exposure import expose
from .frame import Frame

STEP = 2e-5  # of the numerical derivatives
MOST_STEPS = 30  # towards a curved constraint

# The derivatives of a constraint: its normal, whose product with the handle is 1, and how far
# along the handle it bends, which is None if it is flat.
Shape = tuple[Array, Array | None]


class Pin(NamedTuple):
    """The constraint u·(γ, τ) = level, or = curve(level, τ, λ).

    Under a schedule or a mission profile u has a further axis of pieces, and the left-hand side
    is their exposure. For a ratio of two lives, the exposure of the pieces `less` is taken from it.
    """

    u: Array
    level: Array
    curve: Callable[[Array, Array, Array], Array] | None = None
    lambda_only: bool = False  # the curve ignores τ, so it is a constant wherever λ is held
    less: Array | None = None

    def take(self, rows: Array) -> "Pin":
        less = None if self.less is None else self.less[rows]
        return self._replace(u=self.u[rows], level=self.level[rows], less=less)

    def rows(self, frame: Frame, theta: Array) -> Array:
        """Return u as it stands at each θ."""
        u = row_at(frame, self.u, theta)
        return u if self.less is None else u - row_at(frame, self.less, theta)

    def target(self, frame: Frame, theta: Array) -> Array:
        """Return the right-hand side at each θ."""
        if self.curve is None:
            return self.level
        return self.curve(self.level, theta[:, frame.tau], frame.lam(theta))

    def gap(self, frame: Frame, theta: Array) -> tuple[Array, Array]:
        """Return how far each θ falls short, and roughly the gradient of what falls short."""
        u = _padded(frame, self.rows(frame, theta))
        return self.target(frame, theta) - np.vecdot(u, theta), u

    def handle(self, frame: Frame, start: Array) -> Array:
        return _handle(frame, self.rows(frame, start))

    def meet(self, frame: Frame, theta: Array, handle: Array) -> tuple[Array, Shape]:
        """Return each θ moved onto the constraint, and the constraint's shape there."""
        gap, normal = self.gap(frame, theta)
        theta = theta + handle * gap[:, None]
        if self.curve is None and self.u.ndim == 2:
            return theta, (normal, None)
        shape = self._shape(frame, theta, handle)
        if np.isnan(frame.held[0]) and self.less is None:
            return theta, shape[:2]  # the intercept moves every piece alike, so that step was exact
        # Along a slope it was only the first of Newton's. A θ that never gets there becomes NaN.
        for _ in range(MOST_STEPS):
            gap = self.gap(frame, theta)[0]
            if not (np.abs(gap) > 1e-10).any():
                break
            theta = theta + handle * gap[:, None] / shape[2]
            shape = self._shape(frame, theta, handle)
        theta[np.abs(gap) > 1e-7] = np.nan
        return theta, shape[:2]

    def _shape(self, frame: Frame, theta: Array, handle: Array) -> tuple[Array, Array, Array]:
        """Return the constraint's normal and bend, and how fast it is met along the handle."""
        normal = _padded(frame, self.rows(frame, theta))
        bend = np.zeros(theta.shape + theta.shape[1:])
        if self.u.ndim == 3:
            bend -= _curvature(frame, self.u, theta)
        if self.less is not None:
            bend += _curvature(frame, self.less, theta)
        if (curve := self.curve) is not None:
            point = [theta[:, frame.tau], frame.lam(theta)]
            slope, curved = _derivatives(lambda tau, lam: curve(self.level, tau, lam), point)
            into = np.eye(2, theta.shape[1], frame.tau)
            normal, bend = normal - slope @ into, bend + into.T @ curved @ into
        rate = np.vecdot(normal, handle)[:, None]
        return normal / rate, bend / rate[..., None], rate


class Contour(NamedTuple):
    """The constraint function(z, τ, λ, extra) = level, at z = u·(γ, τ). It rises with z and τ."""

    u: Array
    level: Array
    function: Callable[[Array, Array, Array, Array], Array]
    extra: Array

    def take(self, rows: Array) -> "Contour":
        return Contour(self.u[rows], self.level[rows], self.function, self.extra[rows])

    def rows(self, frame: Frame, theta: Array) -> Array:
        return row_at(frame, self.u, theta)

    def _point(self, frame: Frame, theta: Array) -> list[Array]:
        z = np.vecdot(self.rows(frame, theta), theta[:, : frame.tau + 1])
        return [z, theta[:, frame.tau], frame.lam(theta)]

    def value(self, frame: Frame, theta: Array) -> Array:
        """Return the left-hand side at each θ."""
        z, tau, lam = self._point(frame, theta)
        return self.function(z, tau, lam, self.extra)

    def _expand(self, frame: Frame, theta: Array) -> tuple[Array, Array]:
        slope, bend = _derivatives(
            lambda z, tau, lam: self.function(z, tau, lam, self.extra), self._point(frame, theta)
        )
        into = np.zeros((len(theta), 3, theta.shape[1]))
        into[:, 0] = _padded(frame, self.rows(frame, theta))
        into[:, 1:] = np.eye(2, theta.shape[1], frame.tau)
        hessian = into.mT @ bend @ into
        if self.u.ndim == 3:
            hessian += slope[:, :1, None] * _curvature(frame, self.u, theta)
        return (slope[:, None] @ into)[:, 0], hessian

    def gap(self, frame: Frame, theta: Array) -> tuple[Array, Array]:
        return self.level - self.value(frame, theta), self._expand(frame, theta)[0]

    def handle(self, frame: Frame, start: Array) -> Array:
        """Raise z and τ together, since with z alone some families' hazards level off."""
        u = self.rows(frame, start)
        along_z = _handle(frame, u)
        along_tau = np.eye(start.shape[1])[frame.tau] - along_z * u[:, -1:]
        return along_z + along_tau * frame.free[frame.tau] * start[:, [frame.tau]] / 10

    def meet(self, frame: Frame, theta: Array, handle: Array) -> tuple[Array, Shape]:
        """Newton's method along the handle. A θ that cannot get there becomes NaN."""
        closest, stalled = np.full(len(theta), np.inf), np.zeros(len(theta), int)
        twice = self.take(np.tile(np.arange(len(theta)), 2))
        for _ in range(60):
            points = np.vstack([theta, theta + 1e-6 * handle])
            value, nudged = twice.value(frame, points).reshape(2, -1)
            gap = np.abs(self.level - value)
            stalled = np.where(gap < 0.99 * closest, 0, stalled + 1)
            closest = np.fmin(closest, gap)
            if not ((gap > 1e-11) & (stalled < 4)).any():
                break
            step = (1e-6 * (self.level - value) / (nudged - value)).clip(-20, 20)
            shrink = -step * handle[:, frame.tau] / theta[:, frame.tau]
            theta = theta + handle * (step / np.maximum(2 * shrink, 1))[:, None]  # τ stays above 0
        theta[~(np.abs(self.level - self.value(frame, theta)) < 1e-7)] = np.nan
        slope, bend = self._expand(frame, theta)
        size = np.vecdot(slope, handle)[:, None]
        return theta, (slope / size, -bend / size[..., None])


class HeldLambda(NamedTuple):
    """The constraint λ = level. A climb needs no handle for it, but simply leaves λ alone."""

    level: Array

    def take(self, rows: Array) -> "HeldLambda":
        return HeldLambda(self.level[rows])

    def gap(self, frame: Frame, theta: Array) -> tuple[Array, Array]:
        return self.level - theta[:, -1], np.eye(theta.shape[1])[-1:].repeat(len(theta), 0)


Surface = Pin | Contour
Constraint = Surface | HeldLambda


def row_at(frame: Frame, u: Array, theta: Array) -> Array:
    """Return a fixed row as it is, or the row that stands for some pieces at each θ."""
    if u.ndim == 2:
        return u
    return expose(u[..., None], theta[:, : frame.tau + 1], frame.sigma).u[..., 0]


def _curvature(frame: Frame, pieces: Array, theta: Array) -> Array:
    """Return the Hessian in θ of the standard value that some pieces add up to."""
    size, hessian = frame.tau + 1, np.zeros(theta.shape + theta.shape[1:])
    exposure = expose(pieces[..., None], theta[:, :size], frame.sigma)
    hessian[:, :size, :size] = exposure.curvature(np.ones((len(theta), 1)))
    return hessian


def _padded(frame: Frame, u: Array) -> Array:
    return np.column_stack([u, np.zeros(len(u))]) if frame.family.has_lambda else u


def _handle(frame: Frame, u: Array) -> Array:
    """Return a direction d with u·d = 1: the intercept if that serves, then the slopes, then τ."""
    handle = np.zeros((len(u), len(frame.free)))
    for part in (slice(0, int(np.isnan(frame.held[0]))), slice(frame.tau), slice(frame.tau + 1)):
        unset = ~handle.any(1)
        handle[unset, part] = u[unset, part] * frame.free[part]
    norm = np.vecdot(handle, handle)
    if not norm.all():
        raise DataError("Too few parameters are free to profile this. Use method='wald'.")
    return handle / norm[:, None]


def _derivatives(function: Callable[..., Array], point: list[Array]) -> tuple[Array, Array]:
    """Return each row's gradient and Hessian by central differences.

    Each argument is moved along an axis of its own, so one that is ignored costs nothing.
    """
    size = len(point)
    moves = np.meshgrid(*[STEP * np.arange(-1, 2)] * size, indexing="ij", sparse=True)
    values = function(*(x + move[..., None] for x, move in zip(point, moves, strict=True)))
    values = np.broadcast_to(values, (3,) * size + point[0].shape).reshape(3**size, -1)
    found = (values - values[3**size // 2]).T @ _stencils(size)
    return found[:, :size], found[:, size:].reshape(-1, size, size)


@cache
def _stencils(size: int) -> Array:
    """The weights of a grid's points in each first derivative, and then in each second one."""
    rules = np.array([[0, 1, 0], [-0.5, 0, 0.5], [1, -2, 1]]) / STEP ** np.arange(3)[:, None]
    orders = [*product(range(size)), *product(range(size), repeat=2)]
    return np.column_stack(
        [reduce(np.kron, [rules[axes.count(j)] for j in range(size)]) for axes in orders]
    )


def along(handle: Array, shape: Shape, gradient: Array, hessian: Array) -> tuple[Array, Array]:
    """Return the derivatives of the log-likelihood along a constraint, by the chain rule."""
    (normal, bend), pull = shape, np.vecdot(gradient, handle)[:, None]
    if bend is not None:
        hessian = hessian + pull[..., None] * bend
    jacobian = np.eye(handle.shape[1]) - handle[:, :, None] * normal[:, None, :]
    # Along the handle itself nothing changes; any curvature there keeps the step at zero.
    filler = handle[:, :, None] * handle[:, None, :] / np.vecdot(handle, handle)[:, None, None]
    filler *= 1 + np.abs(hessian[:, :1, :1])
    return gradient - pull * normal, jacobian.mT @ hessian @ jacobian - filler

"""Standardised coordinates, in which the log-likelihood is concave and well scaled.

Log times are measured from a reference model, in units of its σ, and the covariates are centred
and made uncorrelated. The parameters are θ = (γ, τ) = (β/σ, 1/σ) in those units, followed by λ
for the generalized gamma. A row u = (−x, y) then has the standard value z = θ·u, and the
reference model is θ = (0, ..., 0, 1).
"""

import copy
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np

from altlib._types import Array
from altlib.errors import DataError
from altlib.models._form import Form
from altlib.observed._stress import is_varying
from altlib.observed.lifedata import LifeData
from altlib.observed.missions import NEVER
from altlib.observed.schedules import Paths, constant_levels

from .exposure import expose

BLOCK_ROWS = 32_768  # long data are cut into blocks that stay in the processor's cache
NARROW = 1e-6  # an interval shorter than this, in log time, is a density times its width
FEW = " With none or few failures, use altlib.Qualification."


class Confounded(DataError):
    """Some covariates cannot be told apart. `columns` are the stresses behind them."""

    columns: list[int]


class Block(NamedTuple):
    """Rows of one kind, for every sample of a batch."""

    kind: str  # "exact", "right", "left" or "interval"
    u: Array  # samples × parameters × rows; under a schedule, with an axis of pieces before rows
    weight: Array  # samples × rows
    upper: Array | None  # like u, for the upper ends of intervals
    now: Array | None = None  # for exact failures under a schedule: see `exposure.pace`


class Samples(NamedTuple):
    """A batch of data sets in standardised form."""

    blocks: list[Block]
    exact: Array  # the number of exact failures in each sample
    constant: Array  # what turns the standardised log-likelihood into that of the times

    @property
    def kinds(self) -> list[str]:
        """The kind of each block."""
        return [block.kind for block in self.blocks]

    def failures(self) -> Array:
        """Return the number of failures in each sample."""
        counts = [block.weight.sum(1) * (block.kind != "right") for block in self.blocks]
        return np.sum(counts, axis=0).astype(np.int64)

    def take(self, rows: Array) -> "Samples":
        """Return the samples at `rows`. A lone sample serves every row as it is."""
        if len(self.exact) == 1:
            return self
        blocks = [
            Block(kind, *(array if array is None else array[rows] for array in arrays))  # type: ignore[arg-type]
            for kind, *arrays in self.blocks
        ]
        return Samples(blocks, self.exact[rows], self.constant[rows])


def stack(batches: list[Samples]) -> Samples:
    """Join batches whose blocks are of the same kinds, padding short ones with weightless rows."""

    def join(arrays: list[Any], mode: Literal["edge", "constant"]) -> Any:
        if arrays[0] is None:
            return None
        rows, rest = max(a.shape[-1] for a in arrays), [(0, 0)] * (arrays[0].ndim - 1)
        return np.concatenate([np.pad(a, [*rest, (0, rows - a.shape[-1])], mode) for a in arrays])

    if len(batches) == 1:
        return batches[0]
    all_blocks, exact, constant = zip(*batches, strict=True)
    blocks = []
    for alike in zip(*all_blocks, strict=True):
        kinds, u, weight, *rest = map(list, zip(*alike, strict=True))
        others = (join(arrays, "edge") for arrays in rest)
        blocks.append(Block(kinds[0], join(u, "edge"), join(weight, "constant"), *others))
    return Samples(blocks, np.concatenate(exact), np.concatenate(constant))


class Rows(NamedTuple):
    """Rows of one kind before standardising."""

    kind: str
    group: Array  # the row of the frame's stress at which each was tested
    log_time: Array  # samples × rows
    weight: Array
    log_upper: Array | None = None

    def only(self, kept: Array) -> "Rows":
        """Return the rows that `kept` marks."""
        upper = None if self.log_upper is None else self.log_upper[:, kept]
        return Rows(
            self.kind, self.group[kept], self.log_time[:, kept], self.weight[:, kept], upper
        )


class Frame:
    """The coordinates for one model form on one set of stresses.

    `held` is the inner parameter vector with NaN for each free parameter. The reference model
    is the least-squares line through `log_time`, censored or not. Under a schedule it is level.
    A `raw` frame leaves the covariates as they are, and so allows ones that are confounded.
    """

    def __init__(
        self, form: Form, held: Array, stress: Array, log_time: Array, raw: bool = False
    ) -> None:
        self.form, self.family, self.held = form, form.family, held
        self.paths = Paths(stress) if is_varying(stress) else None
        if self.paths:
            stress = self.paths.reached(np.exp(log_time) * (1 - 1e-13))
            log_time = np.full(len(stress), log_time.mean())
        matrix, offset = form.design(stress)
        unknown = np.isnan(held)
        free = unknown[:-2]
        self.basis = np.eye(len(free))[free] if raw else _whiten(form, matrix, free)
        self.x = self.basis @ matrix
        reference = np.where(unknown, 0, held)
        residual = log_time - (reference[:-2] @ matrix + offset)
        gamma = np.zeros(len(self.x)) if raw else self.x @ residual / len(stress)
        reference[:-2] += gamma @ self.basis
        if unknown[-2]:
            residual -= gamma @ self.x
            # The second term keeps an outlier from starting far out in an exponential tail.
            sigma = max(np.sqrt(residual @ residual / len(stress)), np.abs(residual).max() / 8)
            reference[-2] = sigma if sigma > 1e-9 else 1
        self.reference = reference
        self.location = reference[:-2] @ matrix + offset

        self.tau = len(self.basis)  # the place of τ in θ
        size = self.tau + 1 + self.family.has_lambda
        self.free = np.array([True] * self.tau + [unknown[-2], unknown[-1]])[:size]
        self.free_lambda = bool(unknown[-1])

    @property
    def sigma(self) -> float:
        """The reference model's σ."""
        return self.reference[-2]

    @property
    def origin(self) -> Array:
        """The reference model's θ."""
        return np.array([0] * self.tau + [1, self.reference[-1]])[: len(self.free)]

    def lam(self, theta: Array) -> Array:
        """Return λ for each row of θ, or zeros for a family without one."""
        return theta[:, -1] if self.family.has_lambda else np.zeros(len(theta))

    def vector(self, theta: Array) -> Array:
        """Return the inner parameter vector (coefficients..., σ, λ) for each row of θ."""
        sigma = self.sigma / theta[:, self.tau, None]
        coefficients = self.reference[:-2] + sigma * (theta[:, : self.tau] @ self.basis)
        return np.concatenate([coefficients, sigma, self.lam(theta)[:, None]], axis=1)

    def theta(self, vector: Array) -> Array:
        """Return θ for each row of inner parameter vectors; the inverse of `vector`."""
        free = np.isnan(self.held[:-2])
        shift = ((vector - self.reference)[:, :-2] / vector[:, -2:-1])[:, free]
        gamma = np.linalg.solve(self.basis[:, free].T, shift.T).T
        theta = np.column_stack([gamma, self.sigma / vector[:, -2], vector[:, -1]])
        return theta[:, : len(self.free)]

    def place(self, stress: Array) -> tuple[Array, Array]:
        """Return the standardised covariates and the reference location at other stresses."""
        matrix, offset = self.form.design(stress)
        return (self.basis @ matrix).T, self.reference[:-2] @ matrix + offset

    def on(self, stress: Array | None, reference: Array | None = None) -> "Frame":
        """Return these coordinates for data at other stresses, perhaps with a new reference.

        Under a schedule, a `stress` of None keeps the same one.
        """
        frame = copy.copy(self)
        if reference is not None:
            frame.reference = reference
        if stress is not None:
            frame.paths = Paths(stress) if is_varying(stress) else None
        x, frame.location = frame.place(frame.paths.reached() if frame.paths else stress)  # type: ignore[arg-type]
        frame.x = x.T
        return frame

    def samples(self, batch: list[Rows]) -> Samples:
        """Return a batch in standardised form."""
        blocks = []
        exact = constant = np.zeros(len(batch[0].weight))
        for kind, index, log_time, weight, log_upper in batch:
            if kind == "exact":
                exact = exact + weight.sum(1)
                constant = constant - np.vecdot(weight, log_time)
            size = BLOCK_ROWS // len(self.paths.step) + 1 if self.paths else BLOCK_ROWS
            for first in range(0, len(index), size):
                part = slice(first, first + size)
                upper = None if log_upper is None else self._u(index[part], log_upper[:, part])
                u, now = self._u(index[part], log_time[:, part]), None
                if self.paths and kind == "exact":
                    stress = self.paths.now(index[part], np.exp(log_time[:, part]))
                    now = self._rows(stress, log_time[:, part])
                blocks.append(Block(kind, u, weight[:, part], upper, now))
        return Samples(blocks, exact, constant - exact * np.log(self.sigma))

    def _rows(self, stress: Array, log_time: Array) -> Array:
        """Rows at stresses of their own, with the parameters as the second axis."""
        x, location = self.place(stress.reshape(-1, stress.shape[-1]))
        u = np.empty((len(log_time), self.tau + 1, *log_time.shape[1:]))
        np.moveaxis(u, 1, -1)[..., :-1] = -x.reshape(*stress.shape[:-1], self.tau)
        u[:, -1] = (log_time - location.reshape(stress.shape[:-1])) / self.sigma
        return u

    def pieces(self, paths: Paths, index: Array, log_time: Array) -> Array:
        """Return the rows of the pieces into which schedules cut each life."""
        spent, stress = paths.nodes(index, np.exp(log_time))
        return self._rows(stress, np.log(spent, np.full(spent.shape, NEVER), where=spent > 0))

    def heights(self, block: Block) -> Array:
        """Return each row's standard value under the reference model."""
        if block.u.ndim == 3:
            return block.u[:, -1]
        return expose(block.u, self.origin[None, : self.tau + 1], self.sigma).u[:, -1]

    def _u(self, index: Array, log_time: Array) -> Array:
        if self.paths:
            return self.pieces(self.paths, index, log_time)
        u = np.empty((len(log_time), self.tau + 1, len(index)))
        u[:, :-1] = -self.x.take(index, axis=1)
        u[:, -1] = (log_time - self.location[index]) / self.sigma
        return u


def _whiten(form: Form, matrix: Array, free: Array) -> Array:
    """Return the matrix that maps a column of the design to orthonormal free covariates."""
    basis = np.eye(len(free))[free]
    first = int(free[0])
    if len(basis) == first:
        return basis
    slopes = basis[first:]
    x = slopes @ matrix
    size = np.abs(x[:, 0])
    if free[0]:
        slopes[:, 0] = -x.sum(1) / x.shape[1]
        x += slopes[:, :1]
    gram = x @ x.T / x.shape[1]
    spread = np.sqrt(gram.diagonal())
    names = list(compress(list(form.slots)[1:], free[1:]))
    if name := next(compress(names, spread <= 1e-12 * size), None):
        raise DataError(
            f"The stress has only one level, so its {name} cannot be estimated. Test at two or "
            f"more levels, fit without that stress and its law, or give fixed={{{name!r}: ...}}."
            + FEW
        )
    if len(slopes) == 1:
        slopes /= spread
        return basis
    values, vectors = np.linalg.eigh(gram / spread / spread[:, None])
    if values[0] < 1e-12:
        tangled = np.abs(vectors[:, values < 1e-12]).max(1) > 1e-5
        error = Confounded(
            f"The stresses are confounded: they move together, so "
            f"{' and '.join(compress(names, tangled))} cannot be told apart. Add a level that "
            "changes one stress alone, drop a stress or an interaction, or hold one coefficient "
            "with fixed=."
        )
        error.columns = sorted(set().union(*compress(compress(form.columns, free[1:]), tangled)))
        raise error
    basis[first:] = (vectors / np.sqrt(values)).T / spread @ slopes
    return basis


def as_batch(data: LifeData, form: Form) -> tuple[list[Rows], Array, Array, float]:
    """Return `data` as a batch of one, each row's stress and log time, and a constant of ℓ."""
    time, upper, count, stress = data.time, data.upper, data.count, data.stress
    left = time == 0
    # An empty row, or a survivor at age zero, adds exactly nothing to the log-likelihood.
    if not (used := (count > 0) & ~(left & (upper == np.inf))).all():
        form.design(constant_levels(stress))  # so that a bad stress is named by its true row
        time, upper, count, stress, left = (a[used] for a in (time, upper, count, stress, left))
    log_time = np.log(np.where(left, upper, time))
    right, exact = upper == np.inf, upper == time
    interval = ~(left | right | exact)
    batch, widths = [], 0.0
    if np.count_nonzero(interval):
        narrow = interval & (upper < time * (1 + NARROW))
        log_time[narrow] = np.log((time[narrow] + upper[narrow]) / 2)
        widths = count[narrow] @ np.log(upper[narrow] - time[narrow])
        exact, interval = exact | narrow, interval & ~narrow
    for kind, mask in dict(exact=exact, right=right, left=left, interval=interval).items():
        if (index := mask.nonzero()[0]).size:
            log_upper = np.log(upper[None, index]) if kind == "interval" else None
            batch.append(Rows(kind, index, log_time[index][None], count[index][None], log_upper))
    return batch, stress, log_time, widths


def standardise(
    data: LifeData, form: Form, held: Array, frame: Frame | None = None
) -> tuple[Frame, Samples]:
    """Return a frame for `data`, unless one is given, and the data in it as a batch of one."""
    batch, stress, log_time, widths = as_batch(data, form)
    if is_varying(stress):  # a schedule is followed to the end of an interval
        for rows in batch:
            log_time[rows.group] = (rows.log_time if rows.log_upper is None else rows.log_upper)[0]
    frame = frame or Frame(form, held, stress, log_time)
    samples = frame.samples(batch)
    return frame, samples._replace(constant=samples.constant + widths) if widths else samples

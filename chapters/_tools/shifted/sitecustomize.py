"""Shift every seed that numpy is given, by the number in SEED_SHIFT.

`seeds.py` puts this folder on the path, so Python runs this file as it starts: in each chapter's
kernel, and in any worker process that the chapter starts. altlib's own fixed seeds move too.
"""

import os
from typing import Any

import numpy as np

SHIFT = int(os.environ["SEED_SHIFT"])
unshifted = np.random.default_rng


def default_rng(seed: Any = None) -> np.random.Generator:
    if isinstance(seed, np.random.SeedSequence):
        entropy = [*np.ravel(seed.entropy).tolist(), SHIFT]
        return unshifted(np.random.SeedSequence(entropy, spawn_key=seed.spawn_key))
    if isinstance(seed, int | np.integer | list | tuple | np.ndarray):
        return unshifted([*np.ravel(seed).tolist(), SHIFT])
    return unshifted(seed)


np.random.default_rng = default_rng

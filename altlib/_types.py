"""Names for the types that appear all through altlib."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# A number, a list or an array; a dict, a Series or a DataFrame, by name; a Schedule or a
# MissionProfile; or None for a model with no law. `models._stresses` reads them all.
Stress = Any
Seed = int | np.random.Generator | np.random.SeedSequence | None

"""Numbers, times and stresses as they are written in a report."""

import numpy as np

from altlib._types import Array
from altlib.models._form import Form
from altlib.models.laws import Arrhenius, Factor, Humidity
from altlib.observed._stress import label
from altlib.observed.lifedata import LifeData, origin_of
from altlib.observed.missions import is_mission
from altlib.observed.reading._numbers import has_multiplier, unit_in
from altlib.observed.reading._table import Column

from ._typesetting import number

DEGREES = {"C": "°C", "F": "°F", "K": "K"}


def amount(value: float) -> str:
    """Return three digits, with millions and billions in words."""
    value = float(f"{value:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if size <= value < 1000 * size:
            return f"{number(value / size)} {word}"
    return number(value)


def share(fraction: float) -> str:
    """Return a stated fraction as a percentage, with only the digits that it has."""
    return f"{100 * fraction:.10g}%"


def unit_of(data: LifeData, name: str) -> str | None:
    """Return the unit that a column stated, in the file or in its heading."""
    heading = Column(name, 0, [], np.empty(0))
    return origin_of(data).units.get(name, None if has_multiplier(heading) else unit_in(heading))


def stress_words(data: LifeData, form: Form, row: Array) -> str:
    """Return a row of stresses, such as "55 °C and 12 V", or a mission profile."""
    if is_mission(row):
        profile = row[0]
        return ", and ".join(
            f"{stress_words(data, form, stress)} for {share(round(part, 4))} of the time"
            for part, stress in zip(profile.shares, profile.stress, strict=True)
        )
    names, units = form.stresses.names, []
    for name, law in zip(names, form.laws, strict=True):
        unit = DEGREES[law.unit] if isinstance(law, Arrhenius) else unit_of(data, name)
        units.append("% humidity" if isinstance(law, Humidity) else unit)
    parts = []
    for name, law, unit, value in zip(names, form.laws, units, map(label, row), strict=True):
        if isinstance(law, Factor) or unit is None:
            parts.append(f"{name} {value}")
        else:  # two stresses in one unit need their names as well
            named = f"{name} " if units.count(unit) > 1 else ""
            parts.append(f"{named}{value} {unit}".replace(" %", "%"))
    return " and ".join(parts)


def parameter_words(form: Form) -> dict[str, str]:
    """Return each parameter's name in words. A factor's levels stay as the user typed them."""
    words = {"lambda": "λ", "sigma": "σ", "shape": "shape β"}
    for name, columns in zip(list(form.slots)[1:], form.columns, strict=False):
        own = [form.laws[j] for j in columns]
        text = name
        for law in own:
            text = text.replace(law.parameter, law.parameter.replace("_", " "))
        if len(own) == 1 and not isinstance(own[0], Factor) and not name.endswith(" squared"):
            (column,) = columns
            text = own[0].parameter.replace("_", " ")
            text += " (eV)" if isinstance(own[0], Arrhenius) else ""
            text += f" for {form.stresses.names[column]}" if len(form.laws) > 1 else ""
        words[name] = text
    return {name: words.get(name, name) for name in form.slots}


def assumed_words(form: Form, values: dict[str, float]) -> str:
    """Return assumed values as a list in a sentence."""
    words = parameter_words(form)
    return "; ".join(f"{words[name]} = {value:g}" for name, value in values.items())

"""The text of a report's sections. Each function yields HTML, in which all text is escaped."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from altlib.inference._joint_fit import JointMode
from altlib.inference.checks import RatioTest
from altlib.inference.fitting import Fit
from altlib.inference.intervals import Estimate
from altlib.inference.qualification import Qualification
from altlib.inference.system import System
from altlib.models._form import Form
from altlib.models._stresses import NO_VALUES
from altlib.models.laws import Factor
from altlib.observed._stress import is_varying, label
from altlib.observed.lifedata import LifeData

from ._analysis import REPLICATES, Analysis
from ._findings import p_words
from ._typesetting import number
from ._words import amount, parameter_words, share, stress_words

NO_UNIT = "time units"
ENDLESS = 1e12  # a limit beyond this is no limit to a reader
MOST_LEVELS = 16  # beyond this, the units are counted as a whole
FAMILIES = {
    "exponential": "R(t) = exp(−t/η)",
    "weibull": "R(t) = exp[−(t/η)^β]",
    "lognormal": "R(t) = 1 − Φ[ln(t/η)/σ]",
    "loglogistic": "R(t) = 1/[1 + (t/η)^β]",
    "generalized_gamma": "ln t = ln η + σW, where W is log-gamma with the shape λ",
}
LAWS = {
    "Arrhenius": "exp(E/kT), where E is the activation energy and T is in kelvin",
    "Eyring": "exp(E/kT)/T, where E is the activation energy and T is in kelvin",
    "power": "1/sⁿ, where s is the stress and n is the exponent",
    "log-linear": "exp(b·s), where s is the stress and b is the slope",
    "humidity": "[(100 − RH)/RH]ⁿ, where n is the humidity exponent",
}


def paragraph(text: str, kind: str = "") -> str:
    """Return a sentence or two as HTML."""
    return f'<p class="{kind}">{html.escape(text)}</p>' if kind else f"<p>{html.escape(text)}</p>"


def table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return a table whose first column labels its rows."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    top = f"<thead>{line('th', head)}</thead>" if head else ""
    return f'<div class="scroll"><table>{top}<tbody>{body}</tbody></table></div>'


@dataclass(frozen=True)
class Sections:
    """Writes up one analysis. `unit` is that of its times."""

    analysis: Analysis
    bound: Estimate
    unit: str

    @property
    def data(self) -> LifeData:
        return self.analysis.request.data

    @property
    def form(self) -> Form:
        return self.analysis.form

    @property
    def use(self) -> np.ndarray:
        """The condition of use, as a table of one row."""
        return self.form.stresses.ask(NO_VALUES, self.analysis.request.stress).stress

    def time(self, value: float) -> str:
        return f"{amount(value)} {self.unit}"

    def answer(self, requirement: float | None, mission: float | None) -> Iterator[str]:
        """The bound in a sentence, what it means, and whether it meets the requirement."""
        request, bound = self.analysis.request, self.bound
        where = f" at {stress_words(self.data, self.form, self.use[0])}" if self.form.laws else ""
        where += "," if is_varying(self.use) else ""
        where += f", from “{self.data.only_mode}” alone," if self.data.only_mode else ""
        life, confidence = f"B{100 * request.p:.10g} life", share(request.level)
        yield paragraph(
            f"With {confidence} confidence, {life}{where} is at least {self.time(bound.lower)}.",
            "answer",
        )
        text = f"{life} is the age by which {share(request.p)} of units have failed."
        if self.data.failures:
            both = self.analysis.quantile("two-sided")
            upper = (
                f"to {self.time(both.upper)}" if both.upper < ENDLESS else f"{self.unit} upwards"
            )
            text += (
                f" It is estimated at {self.time(bound.value)}, and its two-sided {confidence} "
                f"interval runs from {amount(both.lower)} {upper}."
            )
        else:
            text += " No unit failed, so the test sets this lower bound, but gives no estimate."
        if self.unit == NO_UNIT:
            text += f" The time unit is that of the data's column “{self.data.time_name}”."
        yield paragraph(text)
        if requirement is not None:
            yield paragraph(self._verdict(life, requirement), "answer")
        if mission is not None:
            options = self.analysis.options
            found = self.analysis.answerer.reliability(
                mission, request.stress, side="lower", **options
            )
            failing = number(max(100 * (1 - found.lower), 1e-4), 2)
            yield paragraph(
                f"With {confidence} confidence, no more than {failing}% "
                f"of units fail within a mission of {mission:,.10g} {self.unit}."
            )
        if isinstance(self.analysis.answerer, Qualification):
            yield from self._rates(self.analysis.answerer, mission or bound.lower)

    def _verdict(self, life: str, requirement: float) -> str:
        text = f"The requirement, a {life} of {requirement:,.10g} {self.unit}, is"
        if self.bound.lower >= requirement:
            return f"{text} met."
        if amount(self.bound.lower) == amount(requirement):
            return f"{text} just not met: before rounding, the bound is {self.bound.lower:,.7g}."
        if self.bound.value >= requirement:
            return (
                f"{text} not met: the product may last that long, but this test does not show it."
            )
        return f"{text} not met: the estimate itself falls short."

    def _rates(self, test: Qualification, age: float) -> Iterator[str]:
        """The figures of a data sheet."""
        request, data, point = self.analysis.request, self.data, self.analysis.points[""]
        factors = np.exp(point.exposure(np.ones(len(data)), data.stress) + point.location(self.use))
        total = data.count @ point.equivalent(data, point.location(self.use)).time
        rows = [["Equivalent time on test, in use", f"{amount(float(total))} device-{self.unit}"]]
        if self.form.laws and not is_varying(data.stress):
            ends = dict.fromkeys(map(amount, [factors.min(), factors.max()]))
            rows.insert(0, ["Acceleration factor", " to ".join(ends)])
        rate = test.hazard(age, request.stress, level=request.level).upper
        when = "" if test.fixed["shape"] == 1 else f" at {self.time(age)}"
        per = "FIT (failures in a billion device-hours)"
        per = per if self.unit == "hours" else f"failures in a billion device-{self.unit}"
        mean = test.mean(request.stress, level=request.level).lower
        rows += [
            [f"Failure rate{when}", f"at most {amount(1e9 * rate)} {per}"],
            ["Mean time to failure (MTTF)", f"at least {self.time(mean)}"],
        ]
        yield table([], rows)
        yield paragraph(
            f"Both bounds have {share(request.level)} confidence. They describe the ages that the "
            "test stands for, and do not promise that a unit will last as long as the MTTF."
        )

    def tested(self) -> Iterator[str]:
        """The units at each level, and how the file was read."""
        data = self.data
        modes = data.modes if len(data.modes) > 1 else []
        levels = data.by_level() if data.stress_names else []

        def row(name: str, part: LifeData) -> list[str]:
            by_mode = [f"{part.count @ (part.mode == mode):,.0f}" for mode in modes]
            ends = np.where(part.status, part.upper, part.time)[part.count > 0]
            counts = [f"{n:,}" for n in (part.units, part.failures, part.units - part.failures)]
            times = dict.fromkeys(
                f"{float(f'{end:.6g}'):,.10g}" for end in (ends.min(), ends.max())
            )
            return [name, *counts, *by_mode, " to ".join(times)]

        rows = [row(self._level(at), part) for at, part in levels if len(levels) <= MOST_LEVELS]
        rows += [row("All", data)] if len(rows) != 1 else []
        head = ["Level", "Units", "Failures", "Survivors", *modes, f"Times ({self.unit})"]
        yield table(head, rows)
        if between := data.count @ ((data.upper > data.time) & (data.status == 1)):
            yield paragraph(f"For {between:,.0f} of the failures, only an interval is known.")
        if data.notes:
            yield paragraph(" ".join(data.notes))

    def _level(self, stress: np.ndarray) -> str:
        if not is_varying(stress):
            if not self.form.laws:
                return ", ".join(map(label, stress))
            return stress_words(self.data, self.form, stress)
        steps = zip(stress[0].starts, stress[0].stress, stress[0].ramp, strict=True)
        return "; ".join(
            f"{stress_words(self.data, self.form, row)} {'ramping ' if ramp else ''}from {start:,g}"
            for start, row, ramp in steps
        )

    def model(self, checks: dict[tuple[str, str], RatioTest]) -> Iterator[str]:
        """Which analysis was chosen, what it assumes, and its estimates and checks."""
        analysis, form = self.analysis, self.form
        yield paragraph(analysis.reason)
        whose = "Each mode's life" if isinstance(analysis.answerer, System) else "Life"
        text = f"{whose} is taken to be {form.title}: {FAMILIES[form.distribution]}."
        for name, law in zip(form.stresses.names, form.laws, strict=True):
            if isinstance(law, Factor):
                text += f" Each level of {name} multiplies the scale η by a number of its own."
            else:
                text += f" By the {law.title} law in {name}, the scale η is proportional to "
                text += f"{LAWS.get(law.title, 'a function of the stress')}."
        text += " The model also has products of these terms." if form.interactions else ""
        yield paragraph(text)
        yield paragraph(f"It is assumed that {'; that '.join(self._assumed())}.")
        yield from self._estimates()
        if results := [self._check(*key, test) for key, test in checks.items()]:
            yield paragraph(" ".join(results))
        yield paragraph(self._method())

    def _assumed(self) -> Iterator[str]:
        if self.form.laws:
            yield "stress changes only the scale of life, and does so by the same law in use"
        if isinstance(self.analysis.answerer, System):
            yield "the modes are independent"
        if is_varying(self.use) or is_varying(self.data.stress):
            yield "the damage done at each stress adds up"
        yield "units fail in use in the same ways as on test"

    def _estimates(self) -> Iterator[str]:
        rows = []
        for mode, one in self.analysis.fits.items():
            words = parameter_words(self.analysis.points[mode].form)
            for name, value in one.params.items():
                limits = "assumed"
                if name not in one.fixed:
                    found = one.parameter(name, level=self.analysis.request.level)
                    limits = f"{number(found.lower)} to {number(found.upper)}"
                own = f"{mode}: {words[name]}" if mode else words[name]
                rows.append([own, *(text.replace("-", "−") for text in (number(value), limits))])
        if rows:
            limits = f"{share(self.analysis.request.level)} likelihood interval"
            yield table(["Parameter", "Estimate", limits], rows)

    @staticmethod
    def _check(mode: str, name: str, test: RatioTest) -> str:
        what = "the law" if name == "law" else "a common shape"
        what += f" for “{mode}”" if mode else ""
        if test.p_value is None:
            return f"The check of {what} could not be made."
        return f"The check of {what} gives {p_words(test.p_value)}."

    def _method(self) -> str:
        answerer = self.analysis.answerer
        if isinstance(answerer, Qualification):
            freedom = answerer.degrees_of_freedom
            return f"The bounds come from the χ² distribution, with {freedom} degrees of freedom."
        text = "The limits on life come from the likelihood ratio"
        if isinstance(answerer, Fit) and self.bound.method == "calibrated":
            given = "stated" if self.analysis.request.plan else "inferred from the data"
            return (
                f"{text}, calibrated by {REPLICATES:,} simulations of the test's plan as {given}. "
                "Another seed would give somewhat different ones."
            )
        if any(isinstance(one, JointMode) for one in self.analysis.fits.values()):
            text += " of all the modes together, since failures were found at readouts"
        return f"{text}. They are large-sample limits, and are not calibrated."

"""Numbers as a sentence says them. A template's formula asks for one of `PHRASES` after a colon.

Two more need no cell of their own: `option` gives a cell as option text, with a decimal point in every locale, and
`word` gives a setting as its list shows it.
"""

from collections.abc import Callable
from functools import partial

from storelife.formulas.internal import DAYS
from storelife.messages import Message

from .._xlsx.formula_text import literal
from .spec import Expression, Formula, when

_UNITS = {
    "weeks": (Message("unit_week"), Message("unit_weeks")),
    "months": (Message("unit_month"), Message("unit_months")),
    "years": (Message("unit_year"), Message("unit_years")),
    "cycles": (Message("unit_cycle"), Message("unit_cycles")),
}


def _fixed(rounded: str, digits: str) -> str:
    return f"FIXED({rounded},IF({rounded}=INT({rounded}),0,MAX(0,{digits})))"


def _shown(cell: str, rounding: str = "ROUND") -> str:
    """To four significant digits."""
    digits = f"3-INT(LOG10(ABS({cell})))"
    return (
        f'IF(ISNUMBER({cell}),IF(ABS({cell})<1E-12,"0",{_fixed(f"{rounding}({cell},{digits})", digits)}),"")'
    )


def _unit(cell: str) -> Expression:
    """The time unit, as it follows this number."""
    unit: Expression = 'IF({unit}="",""," "&{unit})'
    for name, (one, several) in _UNITS.items():
        unit = when(f'{{unit}}="{name}"', when(f"ROUND(N({cell}),3)=1", one, several), unit)
    return unit


def _days_in_unit() -> str:
    days = "0"
    for unit in ("h", "d", "weeks", "months"):
        days = f'IF({{unit}}="{unit}",{DAYS[unit]!r},{days})'
    return days


SHARED = {"days": _days_in_unit()}
"""The working that the phrases need."""


def _duration(cell: str, rounding: str = "ROUND") -> Expression:
    """With its unit, and in years too where that helps."""
    years = f"{rounding}({cell}*{{days}}/365,1)"
    said = Message("in_years", n=_fixed(years, "1"), unit=when(f"{years}=1", *_UNITS["years"]))
    text = Formula(
        "{shown}&{after}&{years}",
        shown=_shown(cell, rounding),
        after=_unit(cell),
        years=when(f"{cell}*{{days}}>=365", said),
    )
    return Formula(f"IF(ISNUMBER({cell}),{{text}},{{none}})", text=text, none=Message("answer_no_estimate"))


KEYS_IN_NOTES = {
    "of n_rh": Message("word_of_n_rh"),
    "of n_stress": Message("word_of_n_stress"),
    "of ea_ev": Message("word_of_ea"),
    "of eta_ev": Message("word_of_ea"),
    "n_rh ": Message("word_n_rh"),
    "n_stress ": Message("word_n_stress"),
    "ea_ev ": Message("word_ea"),
    "eta_ev ": Message("word_ea"),
    "lambda_sd ": Message("word_lambda_sd"),
}
"""A formula's note names a parameter by its key in the formula's table. A template has no such table."""


def in_words(note: Expression) -> Expression:
    for key, words in KEYS_IN_NOTES.items():
        note = Formula(f"SUBSTITUTE({{note}},{literal(key)},{{words}})", note=note, words=words)
    return note


PHRASES: dict[str, Callable[[str], Expression]] = {
    "shown": _shown,
    "per_cent": lambda cell: f"ROUND(100*N({cell}),6)",
    "unit": _unit,
    "duration": _duration,
    # A bound is rounded outwards, so that it claims no more than it may.
    "at_least": partial(_duration, rounding="ROUNDDOWN"),
    "at_most": partial(_duration, rounding="ROUNDUP"),
}


def bounds(life: str) -> Expression:
    """The sentence about the bounds of the life that this call gives."""
    c, lower, upper = "{confidence:per_cent}", f"{{{life}.lower:at_least}}", f"{{{life}.upper:at_most}}"
    both = when(
        f"ISNUMBER({{{life}.upper}})",
        Message("answer_between", c=c, lower=lower, upper=upper),
        Message("answer_at_least", c=c, lower=lower),
    )
    return when(f"ISNUMBER({{{life}.lower}})", both, Message("answer_no_lower_bound", c=c))


def conditions(*keys: str) -> Expression:
    """The conditions of storage."""
    units: dict[str, Expression] = {
        "temperature": '" "&{scale}',
        "rh": '" % RH"',
        "stress": Message("answer_stress"),
    }
    listed = "&".join(f'IF({{{key}}}="","",", "&{{{key}}}&{{{key}_unit}})' for key in keys)
    parts = {f"{key}_unit": units[key] for key in keys}
    return Formula(f'IF({listed}="",{{none}},MID({listed},3,99))', none=Message("chart_as_tested"), **parts)


LIMITS = when(
    '{lower}=""',
    '"≤ "&{upper}',
    when('{upper}=""', '"≥ "&{lower}', Message("answer_range", a="{lower}", b="{upper}")),
)

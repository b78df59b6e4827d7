"""The threshold of a degradation path: a limit, or a limit relative to each unit's start."""

import re

from ...messages import Message
from ...models import Caution, Limits, RelativeLimits
from .._errors import InputError, quoted
from .grid import Cell
from .limits import parse_limits, require_unit, threshold
from .text import parse_number, plain
from .values import is_per_cent

Threshold = Limits | RelativeLimits | float
_CHANGE = re.compile(
    r"(?P<a>.+?) ?(?:(?:of |relative )?change(?: from (?:the )?(?:initial|start))?"
    r"|from (?:the )?initial|的?变化[量率]?)"
    r"|(?:change(?: of| by)?|变化[量率]?) ?(?P<b>.+)",
    re.I,
)
_ONE_WAY = {
    -1: re.compile(r"(?P<a>.+?) ?(?:loss|drop|fall|decrease)|(?:下降|降低|减少|损失) ?(?P<b>.+)", re.I),
    1: re.compile(r"(?P<a>.+?) ?(?:gain|rise|increase)|(?:上升|升高|增加|增大) ?(?P<b>.+)", re.I),
}
_OF_INITIAL = re.compile(
    r"(?P<a>.+?) ?(?:of (?:the |its )?(?:initial|original|start(?:ing)?)(?: value)?|retention|retained|初始?值)"
    r"|(?P<side>[^初保]*)(?:初始?值的?|保持率) ?(?P<b>.+)",
    re.I,
)
_PER_CENT_SCALE = (85.0, 115.0)
"""Readings that start between these are themselves per cents, of a label claim or of their start."""


def _amount(found: re.Match[str]) -> str:
    return found["a"] or (found.groupdict().get("side") or "") + found["b"]


def _ends(text: str, cell: str) -> tuple[tuple[float | None, float | None] | float, bool]:
    """The limits or the one number in the text, and whether they are per cents."""
    numbers = re.findall(r"\d[\d.,]*(?:[eE][+-]?\d+)? ?(%?)", text)
    ends = parse_limits(text) or ((typed := parse_number(text)) and typed.value)
    if ends is None or (any(numbers) and not numbers[-1]):
        raise InputError(Message("read_not_a_change", cell=quoted(cell)))
    return ends, any(numbers)


def _relative(cell: str) -> tuple[RelativeLimits, str] | None:
    """Also the part of the text that holds the numbers."""
    text = plain(cell[:200])
    if found := _OF_INITIAL.fullmatch(text):
        ends, per_cent = _ends(_amount(found), cell)
        if isinstance(ends, float):
            ends = (ends, None) if ends < (100 if per_cent else 1) else (None, ends)
        if not per_cent and max(each or 0 for each in ends) > 10:
            raise InputError(Message("read_not_a_change", cell=quoted(cell)))
        lower, upper = (None if each is None else each / 100**per_cent - 1 for each in ends)
        return RelativeLimits(lower, upper, "ratio"), ""
    for way, pattern in (*_ONE_WAY.items(), (0, _CHANGE)):
        if found := pattern.fullmatch(text):
            amount = _amount(found)
            ends, per_cent = _ends(amount, cell)
            if way:
                size = abs(ends if isinstance(ends, float) else ends[1] or ends[0] or 0.0)
                ends = (None, size) if way > 0 else (-size, None)
            elif isinstance(ends, float):
                # With no sign, a change either way fails the unit.
                ends = (ends, None) if ends < 0 else (None if amount[0] == "+" else -ends, ends)
            elif ends[0] is None and ends[1] and "+" not in amount:
                ends = (-ends[1], ends[1])
            lower, upper = (None if each is None else each / 100**per_cent for each in ends)
            return RelativeLimits(lower, upper, "fraction" if per_cent else "difference"), amount
    return None


def read_threshold(cell: Cell, unit: str = "", name: str = "") -> Threshold:
    """`unit` is that of the readings, once it is known."""
    relative = _relative(cell) if isinstance(cell, str) else None
    require_unit(relative[1] if relative else cell, unit, name)
    return relative[0] if relative else threshold(cell)


def _in_per_cent(unit: str) -> bool:
    """Whether readings are in per cent of anything, such as % w/w."""
    return is_per_cent(unit) or "%" in plain(unit)


def is_share(cell: Cell, unit: str) -> bool:
    """An end point in per cent is a share of the initial reading, unless the readings are in per cent too."""
    return isinstance(cell, str) and "%" in plain(cell) and not _in_per_cent(unit)


def about_per_cent(cell: Cell, unit: str, start: float, relative: bool = True) -> list[Caution]:
    """ "5%" is the reading 5, which is right for readings in per cent. Elsewhere a change is usually meant.

    `relative` says that the function could take that.
    """
    text = plain(cell) if isinstance(cell, str) else ""
    if "%" not in text or _relative(text):
        return []
    limits = Limits.around(threshold(text), start)
    size = max(abs(limits.lower or 0.0), abs(limits.upper or 0.0))
    signed, bare = text[0] in "+-±", parse_number(text) is not None
    of_initial = not signed and size > 50
    in_per_cent = _in_per_cent(unit)
    if (in_per_cent and not signed) or (of_initial and _PER_CENT_SCALE[0] < start < _PER_CENT_SCALE[1]):
        return []
    if signed and abs(start) < 0.1 * size:
        # Readings that start near 0 are already changes.
        return []
    if not relative:
        caution = Caution.of("per_cent_as_value", typed=quoted(text), start=start)
    else:
        other = f"{text} {'of initial' if of_initial else 'change'}"
        caution = Caution.of(
            "per_cent_threshold",
            typed=quoted(text),
            start=start,
            other=other,
            bare=text.replace("%", "").strip(),
        )
    # A specification such as ≤2% is usually in the readings' own unit.
    return [caution if signed or bare or (unit and not in_per_cent) else caution.graded("caution")]

"""Gives each column its role, by what the user says and then by the weight of the evidence."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from ...messages import Message, Words
from .._errors import InputError, quoted
from . import vocabulary
from .column import Column
from .evidence import TESTS
from .grid import Cell
from .headers import NAMED, Header, option_role, parse_header, role_name
from .text import spaced, word
from .units import scale_named, scales_in, time_unit_in, time_unit_named

SAID = 100.0
"""The weight of an option such as time_column=."""
GUESS = 4.0
"""A role that is given on less weight is told in the note."""
_BY_NAME = 7.0
_SHARED = ("remark", "aside", "serial", "summary")
_ANY_WILL_DO = ("date", "mode")
"""A tie goes to the first. Loggers often give a stamp twice, as in local time and UTC, with the same steps."""
_TIMED = ("life_time", "end", "total_time", "entry", "time", "duration", "elapsed", "life", "removed")


@dataclass(frozen=True)
class Layout:
    """The roles that one kind of data has. A header needs one of the `anchors`."""

    roles: tuple[str, ...]
    anchors: tuple[str, ...]
    wanted: Words
    """The header, as a message names it."""
    taken: frozenset[str] = frozenset()
    """Names that are the caller's own, whatever role they also name."""
    kind: str = ""
    """Chooses the vocabulary's clues."""

    def header(self, cell: Cell) -> Header:
        found = parse_header(cell, (*self.roles, "remark")) if isinstance(cell, str) else Header("")
        return found._replace(role=None) if found.name in self.taken else found

    def suggested(self, title: str) -> set[str]:
        """The roles that a header's words speak for, whatever stands under it."""
        fitting = _fitting(title, self.kind)
        found = {clue.role for clue in fitting if clue.header and not clue.overrules}
        return set() if "aside" in found else found


@lru_cache(maxsize=1024)
def _fitting(title: str, kind: str) -> tuple[vocabulary.Clue, ...]:
    return tuple(clue for clue in vocabulary.clues(kind) if clue.fits(spaced(title)))


class Claim(NamedTuple):
    weight: float
    place: int
    role: str


@dataclass
class Roles:
    """Columns by their place in the list that was given."""

    chosen: dict[str, Claim] = field(default_factory=dict)
    shared: dict[int, str] = field(default_factory=dict)
    """Those in a role that any number of columns may have."""
    rivals: dict[int, str] = field(default_factory=dict)
    """Those that lost a role to another."""


def is_meant(column: Column, handle: str, number: int) -> bool:
    """Whether an option's value means this column."""
    if handle.isdecimal():
        return int(handle) == number
    return bool(word(handle)) and word(handle) in (word(column.title), parse_header(column.title, ()).name)


def _find(columns: list[Column], option: str, handle: str) -> int:
    found = [j for j, column in enumerate(columns) if is_meant(column, handle, j + 1)]
    found = [j for j in found if word(columns[j].title) == word(handle)] or found
    if len(found) != 1:
        titles = tuple(quoted(column.title) for column in columns if column.title)[:6]
        raise InputError(Message("read_no_such_column", option=option, typed=quoted(handle), titles=titles))
    return found[0]


def _said(columns: list[Column], layout: Layout) -> dict[int, str]:
    hints, said = columns[0].grid.hints, dict[int, str]()
    pairs = [(f"{role}_column", handle, role) for role, handle in hints.columns.items()]
    for option, handle, role in (*pairs, *(("ignore", handle, "aside") for handle in hints.ignore)):
        place = _find(columns, option, handle)
        if place in said:
            raise InputError(Message("read_column_said_twice", option=option, typed=quoted(handle)))
        if role == "time" and "life_time" in layout.roles:
            role = "life_time"
        elif role == "time" and layout.kind == "log" and (TESTS["stamps"](columns[place])):
            role = "date"
        elif role == "status" and _weights(columns[place], layout, set()).get("censored"):
            role = "censored"
        said[place] = role
    return said


def _weights(column: Column, layout: Layout, named: set[str | None]) -> dict[str, float]:
    header = layout.header(column.title)
    if header.name in layout.taken:
        return {}
    weights = {header.role: header.weight} if header.role else {}
    unit = "" if column.unit == header.unit else scale_named(column.unit) or column.unit
    fitting = (
        *_fitting(column.title, layout.kind),
        *_fitting(f"{column.title} {unit}", layout.kind) * bool(unit),
    )
    for clue in sorted(fitting, key=lambda clue: clue.overrules):
        # A name stands against clues for other roles, unless it is one that has several meanings.
        outweighed = clue.weight < max(weights.values(), default=0) >= NAMED and header.name != "t"
        if named.intersection(clue.unless_named) or (outweighed and not clue.overrules):
            continue
        if clue.overrules and clue.role not in weights:
            continue
        if not clue.values or TESTS[clue.values](column):
            weights[clue.role] = (
                clue.weight if clue.overrules else max(clue.weight, weights.get(clue.role, 0))
            )
    if layout.kind == "log" and weights.get("time") and "date" not in named and TESTS["stamps"](column):
        return {"date": weights["time"]}
    return weights


def _claims(columns: list[Column], layout: Layout) -> Iterator[Claim]:
    said = _said(columns, layout)
    used = [(j, column) for j, column in enumerate(columns) if j not in said]
    named = {layout.header(column.title).role for _, column in used if column.sample} | set(said.values())
    yield from (Claim(SAID, place, role) for place, role in said.items())
    spoken = set(map(option_role, said.values())) - {"aside"}
    for place, column in used:
        header = layout.header(column.title)
        if column.blank.all():
            weights = {header.role: header.weight} if header.role in layout.anchors else {}
        else:
            weights = _weights(column, layout, named)
        if weights and option_role(max(weights, key=weights.__getitem__)) in spoken:
            yield Claim(NAMED, place, "aside")
        else:
            yield from (Claim(weight, place, role) for role, weight in weights.items() if role and weight)


def _greedy(claims: list[Claim], columns: list[Column], strict: bool) -> Roles:
    roles, placed = Roles(), set[int]()
    for claim in sorted(claims, key=lambda each: (-each.weight, each.place)):
        holder = roles.chosen.get(claim.role)
        if claim.place in placed:
            continue
        if claim.role in _SHARED:
            roles.shared[claim.place] = claim.role
        elif holder is None:
            roles.chosen[claim.role] = claim
        elif holder.weight == claim.weight and (claim.role not in _ANY_WILL_DO or strict):
            first, second = columns[holder.place], columns[claim.place]
            raise InputError(
                Message(
                    "read_header_twice",
                    place=second.header_place,
                    earlier=quoted(first.title),
                    title=quoted(second.title),
                    role=role_name(claim.role),
                    first=first.option(claim.role),
                    second=second.option(claim.role),
                )
            )
        else:
            roles.rivals.setdefault(claim.place, claim.role)
            continue
        placed.add(claim.place)
        roles.rivals.pop(claim.place, None)
    return roles


def assign(columns: list[Column], layout: Layout) -> Roles:
    claims = list(_claims(columns, layout))
    # Beside readings, two dates may be those of manufacture and of the test.
    strict = layout.kind not in ("log", "life")
    roles = _greedy(claims, columns, strict)
    anchoring = [claim for claim in claims if claim.role == layout.anchors[0] and claim.weight >= _BY_NAME]
    if anchoring and not roles.chosen.keys() & set(layout.anchors):
        # Without it there is no table, so a column that could be either is this.
        roles = _greedy([*claims, max(anchoring)._replace(weight=SAID / 2)], columns, strict)
    return roles


def with_unit(column: Column, role: str, layout: Layout) -> Column:
    """The unit may stand anywhere among the header's words."""
    if role == "temperature" and not scale_named(column.unit) and len(found := scales_in(column.title)) == 1:
        return replace(column, unit=found.pop())
    if role in _TIMED and not time_unit_named(column.unit) and (unit := time_unit_in(column.title)):
        return (
            replace(column, unit=unit)
            if not column.unit or layout.header(column.title).role is None
            else column
        )
    return column

"""What happened to a unit, from a status column or from marks on its time, such as 2000+."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from ...messages import Message
from ...models.internal import Array
from .._errors import InputError, quoted
from .column import Column, label
from .grid import Cell
from .text import is_placeholder, plain, says, word
from .vocabulary import status_words

NONE, FAILED, SUSPENDED, INTERVAL, LEFT = range(5)
_MARKED = ((SUSPENDED, re.compile(r"(?:>=?|≥) ?(.+)|(.+?) ?\+")), (LEFT, re.compile(r"(?:<=?|≤) ?(.+)()")))
_LEGEND = re.compile(r"(?<![\d.])([01]) ?(?:[=:]|- |means|for|表示|代表|为) ?((?:right[ -])?[^\W\d]{2,})")
_MOST_REMARKS = 1000


@cache
def _meanings() -> dict[str, int]:
    named = {FAILED: "failed", SUSPENDED: "suspended", INTERVAL: "interval", LEFT: "left"}
    return {each: status for status, name in named.items() for each in status_words(name)}


def _flags() -> frozenset[str]:
    return status_words("yes") | status_words("no")


def is_status_word(text: str) -> bool:
    return word(text) in _meanings()


def _key(cell: Cell) -> str:
    text = label(cell)
    if re.fullmatch(r"-?\d+[.,]0+", text):
        return text.rstrip("0")[:-1]
    return text if text[:1] in "-." or text[:1].isdigit() else word(text) or text


def _keys(cells: list[Cell]) -> set[str]:
    return {_key(cell) for cell in set(cells) if cell is not None and not is_placeholder(str(cell))}


def is_coded(column: Column) -> bool:
    """Whether it says only yes and no, so that its header must tell which is a failure."""
    return bool(keys := _keys(column.sample)) and keys <= _flags()


def stated_coding(column: Column) -> int | None:
    """What 1 means by a header such as 'status (0 = failed)'."""
    stated = set()
    for digit, name in re.findall(r"([01]) ?[=:-]? ?([^\W\d]+)", column.title):
        meaning = _meanings().get(word(name), NONE)
        stated.add(meaning if digit == "1" else FAILED + SUSPENDED - meaning)
    if re.search(r"\d", column.title) and stated not in ({FAILED}, {SUSPENDED}):
        column.refuse(
            np.array([cell is not None and _key(cell).isdigit() for cell in column.cells]),
            Message("read_status_coding"),
        )
    return stated.pop() if len(stated) == 1 else None


def noted_coding(notes: list[tuple[int, str]]) -> int | None:
    """What 1 means by a legend above or below the table."""
    stated = set()
    for digit, name in _LEGEND.findall(plain(" ; ".join(text for _, text in notes))):
        if (meaning := _meanings().get(word(name))) in (FAILED, SUSPENDED):
            stated.add(meaning if digit == "1" else FAILED + SUSPENDED - meaning)
    return stated.pop() if len(stated) == 1 else None


def _as_said(column: Column) -> Array:
    """With failed= alone every other value is a suspension, and the reverse. Known words keep their sense."""
    hints, keys = column.grid.hints, _keys(column.cells)
    given = {_key(each): FAILED for each in hints.failed} | {
        _key(each): SUSPENDED for each in hints.suspended
    }
    for twins in map(status_words, ("yes", "no")):
        given = {twin: status for key, status in given.items() if key in twins for twin in twins} | given
    marks = {_key(text) for text in column.texts} | ({"blank"} if column.blank.any() else set())
    if len(keys) > 1 and not (keys | marks) & given.keys():
        typed = "|".join((*hints.failed, *hints.suspended))
        raise column.error(0, Message("read_no_such_status", typed=typed, values=tuple(sorted(keys)[:5])))
    rest = NONE if hints.failed and hints.suspended else SUSPENDED if hints.failed else FAILED
    own_words = any(_meanings().get(key, status) != status for key, status in given.items())

    def read(cell: Cell) -> int:
        known = NONE if own_words else _meanings().get(_key(cell), NONE)
        return given.get(_key(cell), known or rest)

    found = np.array(column.each(read, NONE))
    unmarked = np.array([given.get("blank" if cell is None else _key(cell), NONE) for cell in column.cells])
    # A blank is the other value where the column marks only one kind of unit.
    return np.where(found != NONE, found, np.where(unmarked != NONE, unmarked, rest * is_remarks(column)))


def is_remarks(column: Column) -> bool:
    """Free text or blanks, and not a status on every row."""
    keys = _keys(column.sample)
    return not (keys <= _flags() and len(keys) > 1) and not (keys <= _meanings().keys() and len(keys) > 1)


def read_status(column: Column, true_means: int, as_remarks: bool = False) -> Array:
    """`as_remarks` takes every row for a failure unless its text tells of a survivor."""
    if column.grid.hints.failed or column.grid.hints.suspended:
        return _as_said(column)
    true_means = stated_coding(column) or true_means
    as_remarks = as_remarks and is_remarks(column) and tells_of_survivors(column)

    def read(cell: Cell) -> int:
        key = _key(cell)
        if key in _flags():
            return true_means if key in status_words("yes") else FAILED + SUSPENDED - true_means
        if key in _meanings():
            return _meanings()[key]
        if as_remarks:
            return SUSPENDED if says(label(cell), "survivor") else FAILED
        raise InputError(Message("read_unknown_status", cell=quoted(cell), value=label(cell)[:30]))

    return np.array(column.each(read, FAILED if as_remarks else NONE))


def may_be_status(column: Column) -> bool:
    keys = _keys(
        column.cells if len(column.texts) < _MOST_REMARKS and float not in column.kinds else column.sample
    )
    worded = any(len(key) > 1 for key in keys & _meanings().keys())
    return bool(keys) and keys != {"ok"} and (keys <= _flags() or keys <= _meanings().keys() or worded)


def holds_fates(column: Column) -> bool:
    """Whether the values can only be a status, whatever stands above them."""
    keys = _keys(column.sample)
    if not keys <= _meanings().keys() - status_words("verdict"):
        return False
    found = {_meanings()[key] for key in keys}
    return keys in ({"f", "s"}, {"f", "c"}) or (
        all(len(key) > 1 for key in keys) and len(found) > 1 and bool(found & {FAILED, INTERVAL})
    )


def tells_of_survivors(remarks: Column) -> bool:
    return any(says(text, "survivor") for text in sorted(remarks.texts, key=len)[:_MOST_REMARKS])


def failure_mark(remarks: Column) -> str | None:
    """A remark that says no more than "failed", on some rows and not on others."""
    marks = sorted(text for text in remarks.texts if len(text) > 1 and _meanings().get(word(text)) == FAILED)
    return marks[0] if marks and remarks.blank.any() and len(marks) == len(remarks.texts) else None


def split_marks(column: Column) -> tuple[Column, Array]:
    """The times without their marks, and the status that each mark stands for."""
    found: dict[Cell, tuple[Cell, int]] = {}
    for text in column.texts:
        if text[-1].isdigit() and text[0].isdigit():
            continue
        for status, pattern in _MARKED:
            if match := pattern.fullmatch(plain(text[:100])):
                found[text] = (match[1] or match[2], status)
    if not found:
        return column, np.zeros(len(column.cells), dtype=int)
    split = [found.get(cell, (cell, NONE)) for cell in column.cells]
    return replace(column, cells=[cell for cell, _ in split]), np.array([status for _, status in split])

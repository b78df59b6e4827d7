"""What happened to a unit, from a status column or from marks on its time, such as 2000+."""

import re
from dataclasses import replace

import numpy as np

from ..._messages import Message
from ...models._arrays import Array
from .._errors import InputError, quoted
from .column import Column, label
from .grid import Cell
from .text import is_placeholder, plain, word

NONE, FAILED, SUSPENDED, INTERVAL, LEFT = range(5)
_WORDS = {
    FAILED: "f fail failed failure fault exact dead broken ng 不合格 失效 故障 已失效 损坏",
    SUSPENDED: (
        "s c r suspended suspension susp censored rightcensored right survived survivor running working "
        "p removed nofailure stillrunning stillworking 合格 ok pass passed alive unfailed notfailed "
        "截尾 未失效 删失 右删失 右截尾 正常 完好 中止 无故障"
    ),
    INTERVAL: "i interval intervalcensored 区间 区间失效 区间删失",
    LEFT: "l left leftcensored 左删失 左截尾",
}
_MEANINGS = {name: status for status, names in _WORDS.items() for name in names.split()}
_YES, _NO = frozenset(("1", "true", "yes", "y", "是")), frozenset(("0", "false", "no", "n", "否"))
_SURVIVAL = re.compile(
    r"suspen|censor|surviv|unfailed|still |(?:no|not|not yet) fail|未失效|截尾|删失|无故障", re.I
)
_MARKED = ((SUSPENDED, re.compile(r"(?:>=?|≥) ?(.+)|(.+?) ?\+")), (LEFT, re.compile(r"(?:<=?|≤) ?(.+)()")))


def _key(cell: Cell) -> str:
    text = label(cell)
    return (
        text[0]
        if re.fullmatch(r"[01][.,]0+", text)
        else text
        if text[:1] in "-." or text[:1].isdigit()
        else word(text)
    )


def _stated_coding(column: Column, true_means: int) -> int:
    """A header such as 'status (0 = failed)' overrules the custom."""
    stated = set()
    for digit, name in re.findall(r"([01]) ?[=:-]? ?([^\W\d]+)", column.title):
        meaning = _MEANINGS.get(word(name), NONE)
        stated.add(meaning if digit == "1" else FAILED + SUSPENDED - meaning)
    if re.search(r"\d", column.title) and stated not in ({FAILED}, {SUSPENDED}):
        column.refuse(
            np.array([cell is not None and _key(cell).isdigit() for cell in column.cells]),
            Message("read_status_coding"),
        )
    return stated.pop() if len(stated) == 1 else true_means


def read_status(column: Column, true_means: int) -> Array:
    true_means = _stated_coding(column, true_means)

    def read(cell: Cell) -> int:
        key = _key(cell)
        if key in _YES or key in _NO:
            return true_means if key in _YES else FAILED + SUSPENDED - true_means
        if key not in _MEANINGS:
            raise InputError(Message("read_unknown_status", cell=quoted(cell)))
        return _MEANINGS[key]

    return np.array(column.each(read, NONE))


def _keys(column: Column) -> set[str]:
    return {_key(cell) for cell in set(column.cells) if cell is not None and not is_placeholder(str(cell))}


def may_be_status(column: Column) -> bool:
    keys = _keys(column)
    worded = any(len(key) > 1 for key in keys & _MEANINGS.keys())
    return bool(keys) and keys != {"ok"} and (keys <= _YES | _NO or keys <= _MEANINGS.keys() or worded)


def tells_of_survivors(remarks: Column) -> bool:
    return any(_SURVIVAL.search(text) for text in remarks.texts)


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

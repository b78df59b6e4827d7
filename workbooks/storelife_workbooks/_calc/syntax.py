"""A formula as a tree of calls over the engine's tokens. Operators stay text, and the engine parses them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import formualizer

from storelife.formulas import FUNCTIONS
from storelife.messages import Message

from .._xlsx.addresses import MAX_COLUMNS, MAX_ROWS, Area, column_letters, column_number

_PREFIX = re.compile(r"(?:_xl(?:fn|ws|udf|l)\.)*", re.IGNORECASE)
_CORNER = re.compile(r"(\$?)([A-Za-z]*)(\$?)([0-9]*)")
MAX_LENGTH, MAX_DEPTH = 8192, 70
"""Excel's own limits are 8192 characters and 64 nested calls."""
KEPT = 16_384
"""Calls that are remembered, at each stage."""


class NotComputableError(Exception):
    """The reason, worded to follow a cell's address."""

    def __init__(self, words: Message) -> None:
        super().__init__(str(words))
        self.words = words


class Token(NamedTuple):
    text: str
    kind: str
    subtype: str


@dataclass(frozen=True, eq=False, slots=True)
class Call:
    """`name` is in capitals, without prefix or add-in path. Parentheses are a call named ""."""

    name: str
    arguments: tuple["Expression", ...]
    names: frozenset[str]
    """Of this call and of all within it."""
    reads: tuple["Area | Spill", ...]


@dataclass(frozen=True)
class Spill:
    """The cells that the formula in `anchor` fills: A1#."""

    anchor: Area


Node = Token | Call | Area | Spill
Expression = tuple[Node, ...]


def names_in(nodes: Iterable[Node]) -> frozenset[str]:
    return frozenset[str]().union(*[node.names for node in nodes if isinstance(node, Call)])


def reads_of(nodes: Iterable[Node]) -> tuple[Area | Spill, ...]:
    """Each once, in the order of the text."""
    found = dict[Area | Spill, None]()
    for node in nodes:
        if not isinstance(node, Token):
            found.update(dict.fromkeys(node.reads if isinstance(node, Call) else [node]))
    return tuple(found)


@lru_cache(maxsize=KEPT)
def call_of(name: str, arguments: tuple[Expression, ...]) -> Call:
    """Formulas repeat their parts. Like calls are one object, so that each is resolved and rendered once."""
    nodes = [node for argument in arguments for node in argument]
    return Call(name, arguments, names_in(nodes) | {name}, reads_of(nodes))


def tokens(text: str) -> tuple[Token, ...]:
    if len(text) > MAX_LENGTH:
        raise NotComputableError(Message("book_formula_too_long"))
    try:
        return tuple(
            Token(each.value, str(each.token_type), str(each.subtype))
            for each in formualizer.tokenize("=" + text)
            if each
        )
    except formualizer.TokenizerError:
        raise NotComputableError(Message("book_formula_invalid")) from None


@lru_cache(maxsize=1024)
def function_name(opening: str) -> str:
    """Excel saves an add-in's function as [1]!NAME, as 'path'!NAME or as _xludf.NAME."""
    book, _, name = opening.removesuffix("(").rpartition("!")
    bare = _PREFIX.sub("", name, count=1).upper()
    return bare if not book or bare in FUNCTIONS else f"{book}!{name}"


def with_plain_names(text: str) -> str:
    named = [
        f"{function_name(t.text)}(" if t.kind == "Func" and function_name(t.text) in FUNCTIONS else t.text
        for t in tokens(text)
    ]
    return "".join(named)


def mentions_ours(text: str) -> bool:
    """Also for a formula that cannot be parsed."""
    names = re.findall(r"([A-Za-z_]+)\s*\(", re.sub(r'"[^"]*"', "", text))
    return any(name.upper() in FUNCTIONS for name in names)


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    stack: list[tuple[str, list[list[Node]]]] = [("", [[]])]
    for token in tokens(text):
        current = stack[-1][1]
        if token.subtype == "Open":
            stack.append(("{" if token.kind == "Array" else function_name(token.text), [[]]))
            if len(stack) > MAX_DEPTH:
                raise NotComputableError(Message("book_formula_too_deep"))
        elif token.subtype == "Close" and len(stack) > 1:
            name, arguments = stack.pop()
            if name == "{":
                node: Node = Token(
                    "{" + "".join(t.text for t in arguments[0] if isinstance(t, Token)) + "}",
                    "Operand",
                    "Array",
                )
            else:
                node = call_of(name, tuple(map(tuple, arguments)) if arguments != [[]] else ())
            stack[-1][1][-1].append(node)
        elif token.kind == "Sep" and stack[-1][0] != "{":
            current.append([])
        elif token.kind == "OpInfix" and token.text.strip() in ("", ","):
            raise NotComputableError(Message("book_range_operator"))
        elif token.kind != "Whitespace":
            current[-1].append(token)
    if len(stack) > 1 or len(stack[0][1]) > 1:
        raise NotComputableError(Message("book_formula_invalid"))
    return tuple(stack[0][1][0])


def walk(expression: Expression) -> Iterator[Node]:
    for node in expression:
        yield node
        if isinstance(node, Call):
            for argument in node.arguments:
                yield from walk(argument)


@lru_cache(maxsize=4096)
def shifted(text: str, rows: int, columns: int) -> str:
    """A shared formula as it reads in another cell."""

    def corner(part: str) -> str:
        fixed, letters, also_fixed, digits = _CORNER.fullmatch(part).groups()  # type: ignore[union-attr]
        if letters and not fixed:
            letters = column_letters((column_number(letters) + columns - 1) % MAX_COLUMNS + 1)
        if digits and not (also_fixed if letters else fixed):
            digits = str((int(digits) + rows - 1) % MAX_ROWS + 1)
        return fixed + letters + also_fixed + digits

    def moved(token: Token) -> str:
        sheet, mark, local = token.text.rpartition("!")
        if token.subtype != "Range" or Area.parse("", local) is None:
            return token.text
        return sheet + mark + ":".join(map(corner, local.split(":")))

    try:
        return "".join(map(moved, tokens(text)))
    except NotComputableError:
        return text

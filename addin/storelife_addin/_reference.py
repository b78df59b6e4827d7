"""The function reference, generated from the registry: as Markdown for the manual, and as HTML for the ribbon."""

import html
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from storelife.formulas import FUNCTIONS, call
from storelife.formulas.internal import GET, LANG, READING, SIZE, Function, Option, examples

from ._display import shown

_COMMON = (GET, SIZE, LANG)
_READING = tuple(dict.fromkeys(option for options in READING.values() for option in options))
_SHAPES = {
    "number": "A number; over ranges, one for each element.",
    "row": "A row for each value asked about: estimate, lower, upper, note.",
    "table": "A table: quantity, estimate, lower, upper, note.",
    "own": "A table of its own.",
}
_INTRODUCTION = (
    "Generated from the registry by `storelife reference`; a test runs every example. Brackets mark "
    "optional arguments. "
    'Options go last, as text such as `"confidence=0.95; sides=lower"` or as a two-column range. '
    "A name in an example stands for a range that holds one of the tables listed at the end."
)
_TABLES = (
    "lamps",
    "three_failures",
    "parts",
    "oven_test",
    "humid_and_dry_levels",
    "store_year",
    "vertical_drift",
    "gyro_readings",
    "gyro_limits",
    "gyro_drift",
    "potency",
)
Block = tuple[str, Any]


def _written(value: Any) -> str:
    if isinstance(value, list):
        named = (name for name in _TABLES if getattr(examples, name)() == value)
        return next(named, None) or "{" + ";".join(",".join(map(_written, row)) for row in value) + "}"
    return f'"{value}"' if isinstance(value, str) else f"{value:.10g}"


def _function(function: Function, explained: dict[Option, str]) -> Iterator[Block]:
    yield "h3", function.name
    yield "p", f"`{function.signature}`"
    yield "p", f"{function.help} {_SHAPES[function.shape]}" if function.arguments else function.help
    own = [option for option in function.options if option not in (*_COMMON, *_READING)]
    rows = [[f"`{each.name}`", each.help] for each in function.arguments if each.name != "options"]
    rows += [[f"`{option.name}=`", option.help] for option in own if option not in explained]
    for name in dict.fromkeys(explained[option] for option in own if option in explained):
        rows.append(
            [
                ", ".join(f"`{option.name}=`" for option in own if explained.get(option) == name),
                f"As for {name}.",
            ]
        )
    explained.update({option: function.name for option in own if option not in explained})
    if rows:
        yield "table", [["Argument or option", "Meaning"], *rows]
    arguments = function.example()
    result = call(function.name, *arguments)
    formula = f"`={function.name}({', '.join(map(_written, arguments))})`"
    if not isinstance(result, list):
        yield "p", f"{formula} gives {shown(result, 5)}."
        return
    yield "p", f"{formula} gives:"
    header = (
        []
        if isinstance(result[0][0], str)
        else [["estimate", "lower", "upper", "note"] if function.shape == "row" else ["result"]]
    )
    yield "table", [*header, *([shown(cell, 5) for cell in row] for row in result)]


def _reading_rows() -> Iterator[list[str]]:
    for meaning in dict.fromkeys(option.help for option in _READING):
        yield [", ".join(f"`{option.name}=`" for option in _READING if option.help == meaning), meaning]


def _blocks() -> Iterator[Block]:
    yield "h1", "Function reference"
    yield "p", _INTRODUCTION
    yield (
        "table",
        [
            ["Option of every row and table function", "Meaning"],
            *([f"`{each.name}=`", each.help] for each in _COMMON),
        ],
    )
    yield "table", [["Option that says how to read a table", "Meaning"], *_reading_rows()]
    explained: dict[Option, str] = {}
    categories = [each.category for each in FUNCTIONS.values()]
    in_order = sorted(FUNCTIONS.values(), key=lambda each: categories.index(each.category))
    for category, functions in groupby(in_order, key=lambda each: each.category):
        yield "h2", category
        for function in functions:
            yield from _function(function, explained)
    yield "h2", "The examples' data"
    described = [[f"`{name}`", " ".join((getattr(examples, name).__doc__ or "").split())] for name in _TABLES]
    yield "table", [["Name", "Source"], *described]


def as_markdown() -> str:
    parts = []
    for kind, content in _blocks():
        if kind == "table":
            lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in content]
            parts.append("\n".join([lines[0], "|" + " --- |" * len(content[0]), *lines[1:]]))
        else:
            parts.append(content if kind == "p" else f"{'#' * int(kind[1])} {content}")
    return "\n\n".join(parts) + "\n"


def as_html() -> str:
    def inline(text: str) -> str:
        return "".join(
            f"<code>{piece}</code>" if i % 2 else piece
            for i, piece in enumerate(html.escape(text).split("`"))
        )

    def block(kind: str, content: Any) -> str:
        if kind != "table":
            return f"<{kind}>{inline(content)}</{kind}>"
        cells = (
            "".join(f"<{'td' if i else 'th'}>{inline(cell)}" for cell in row) for i, row in enumerate(content)
        )
        return f"<table><tr>{'<tr>'.join(cells)}</table>"

    style = (
        "body{font:15px/1.4 sans-serif;max-width:60em;margin:2em auto}td,th{border-bottom:1px solid "
        "#ccc;padding:.2em .6em;text-align:left}table{border-collapse:collapse}"
    )
    return f'<!doctype html><meta charset="utf-8"><title>storelife</title><style>{style}</style>' + "\n".join(
        block(*each) for each in _blocks()
    )

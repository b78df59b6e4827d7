"""Everything that storelife says is a code with arguments, worded once for each language.

For storelife's own packages only: it may change at any time.

The wording is in the TOML files beside this one: a table for each code, with `en` and `zh`. A caution's
table also has `severity`, and its wording is a list: the brief, then perhaps a detail.

Fields are those of `str.format`. An argument may be a number, a user's text (which is never translated),
another `Message`, or a tuple of those. These format specifications are our own:

    {n:s}        "s" unless n is 1              {life:rounded}  three significant digits, without exponent
    {word:cap}   with a capital first letter    {word:low}      with a small first letter
    {names:and}  a tuple joined by "and"        {names:or}      by "or"; with neither, by commas
    {text:bare}  without its final full stop
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

LANGUAGES = ("en", "zh")
FILES = (
    "cautions",
    "words",
    "checks",
    "models",
    "functions",
    "life",
    "ageing",
    "reading",
    "workbooks",
    "charts",
    "sheets",
    "copies",
)
"""In the order in which they are searched. Each is read when first needed."""
_JOINTS = {"and": (" and ", " 与 "), "or": (" or ", " 或 "), "": (", ", "、")}


@cache
def catalogue(file: str) -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name(f"{file}.toml").read_text(encoding="utf-8"))


def entry(code: str) -> dict[str, Any]:
    for file in FILES:
        if code in catalogue(file):
            return catalogue(file)[code]
    raise KeyError(code)


@dataclass(frozen=True, init=False)
class Message:
    code: str
    arguments: tuple[tuple[str, Any], ...]

    def __init__(self, code: str, /, **arguments: Any) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "arguments", tuple(arguments.items()))

    def parts(self, lang: str | None) -> list[str]:
        """The wording: one text, or a caution's brief and detail."""
        wording, arguments = entry(self.code)[lang or "en"], dict(self.arguments)
        return [
            _Wording(lang).vformat(each, (), arguments) if arguments else each
            for each in ([wording] if isinstance(wording, str) else wording)
        ]

    def text(self, lang: str | None = None) -> str:
        return self.parts(lang)[0]

    def __str__(self) -> str:
        return self.text()


Words = Message | str
"""Plain text is a user's own, or a name such as ea_ev, and reads the same in every language."""


def worded(words: Words, lang: str | None = None) -> str:
    return words.text(lang) if isinstance(words, Message) else words


class WordedError(ValueError):
    """An error that can be told in either language. Its `str()` is English."""

    def __init__(self, words: Words = "", *more: object) -> None:
        super().__init__(str(words), *more)
        self.words = words


class _Wording(Formatter):
    def __init__(self, lang: str | None) -> None:
        self.lang = lang

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, tuple):
            joint = _JOINTS[format_spec][self.lang == "zh"]
            return joint.join(self.format_field(each, "") for each in value)
        if isinstance(value, Message):
            value = worded(value, self.lang)
        match format_spec:
            case "s":
                return "" if value == 1 else "s"
            case "cap":
                return str(value[:1].upper() + value[1:])
            case "low":
                return str(value[:1].lower() + value[1:])
            case "bare":
                return str(value.rstrip(".。"))
            case "rounded":
                return f"{float(f'{value:.3g}'):.12g}"
        return str(format(value, format_spec))

"""Numbers typed as text: with spaces, units, decimal commas, full-width digits or typographic minus signs."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

from ...messages import Message
from .._errors import InputError, quoted
from . import vocabulary

Mark = Literal[".", ","]

# Not NFKC, which would turn 10³ into 103.
_PLAIN = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys("−‒–‐‑﹣", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\xad", "")
    | {
        "℃": "°C",
        "℉": "°F",
        "\u212a": "K",
        "º": "°",
        "˚": "°",
        "’": "'",
        "〜": "~",
        "∼": "~",
        "【": "[",
        "】": "]",
    }
    | {"≦": "≤", "⩽": "≤", "≧": "≥", "⩾": "≥"}
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_PLACEHOLDERS = frozenset(
    (
        ".",
        "*",
        "-",
        "--",
        "---",
        "—",
        "——",
        "―",
        "/",
        "\\",
        "n/a",
        "na",
        "n.a.",
        "nan",
        "null",
        "none",
        "无",
        "缺",
        "缺测",
    )
)
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?:[eE](?P<exponent>[+-]?[0-9]{1,4})| ?[x×*] ?10(?P<power>\^[+-]?[0-9]{1,4}|[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}))?"
    r" ?(?P<suffix>(?:(?:[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹½¼¾]|[%‰°′″])[^0-9]*)?)"
)
_SPELLING = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[ '{other}])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)"
        rf"(?:[{mark}](?P<fraction>[0-9]*|(?:[0-9]{{3}} )+[0-9]{{1,3}}))?"
    )
    for mark, other in (".,", ",.")
}
_LONGEST = 100
# What becomes of a degree sign in the wrong code page.
_GARBLED = str.maketrans({"癈": "°C", "癋": "°F", "\ufffd": "°", "Â": ""})
_RH = re.compile(r"% ?r\.?[hf]\b", re.I)
_BETWEEN_WORDS = re.compile(
    r"[-_.:;,/()\[\]*?]|(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])"
    r"|(?<=[A-Za-z])(?=[\u2e80-\ud7af])|(?<=[\u2e80-\ud7af])(?=[A-Za-z])"
)


class Typed(NamedTuple):
    value: float
    unit: str
    """What follows the digits, or ""."""


def plain(text: str) -> str:
    """The same text in ASCII where it has an ASCII twin, with single spaces."""
    return " ".join((text if text.isascii() else text.translate(_PLAIN)).split())


@lru_cache(maxsize=4096)
def word(text: str) -> str:
    """A name as it is compared: case, spaces and punctuation between words do not count."""
    return re.sub(r"[\s_.:*'-]", "", _folded(plain(text)))


def _folded(text: str) -> str:
    return text.lower() if text.isascii() else text.casefold().translate(vocabulary.simplified())


@lru_cache(maxsize=4096)
def spaced(text: str) -> str:
    """Text as the vocabulary's patterns see it: 'degF_Temp2' is 'deg f temp 2'."""
    bare = _RH.sub(" % rh ", plain(text[:200]).translate(_GARBLED))
    return " ".join(_folded(_BETWEEN_WORDS.sub(" ", bare)).split())


def says(text: str, name: str) -> bool:
    """Whether the text matches the vocabulary's pattern of that name."""
    return bool(vocabulary.pattern(name).search(spaced(text)))


def is_placeholder(text: str) -> bool:
    return plain(text).lower() in _PLACEHOLDERS


def _readings(text: str) -> tuple[dict[str, float], str]:
    """The value under each decimal mark that allows this spelling, and the unit."""
    bare = plain(text).removeprefix("'") if len(text) <= _LONGEST else ""
    if bare.startswith('="') and bare.endswith('"'):
        bare = bare[2:-1]
    found = _NUMBER.fullmatch(bare)
    if not found:
        return {}, ""
    exponent = found["exponent"] or (found["power"] or "0").lstrip("^").translate(_SUPERSCRIPTS)
    values = {}
    for mark, spelling in _SPELLING.items():
        if parts := spelling.fullmatch(found["digits"]):
            whole, fraction = (re.sub(r"\D", "", parts[name] or "0") for name in ("whole", "fraction"))
            values[mark] = float(f"{found['sign']}{whole}.{fraction}e{exponent}")
    return {mark: value for mark, value in values.items() if math.isfinite(value)}, found["suffix"]


def looks_numeric(text: str) -> bool:
    return bool(_readings(text)[0])


def decimal_marks(texts: Iterable[str]) -> frozenset[str]:
    """The marks that some text can only be using as its decimal mark."""
    marks: set[str] = set()
    for text in texts:
        if "," in text or "." in text or not text.isascii():
            values, _ = _readings(text)
            marks.update(values if len(values) == 1 else ())
    return frozenset(marks)


def parse_number(text: str, marks: frozenset[str] = frozenset()) -> Typed | None:
    """None if the text is no number. `marks`, from the cells around it, settles what 1,234 and 1.234 mean."""
    values, unit = _readings(text)
    if not values:
        return None
    if len(set(values.values())) == 1:
        return Typed(next(iter(values.values())), unit)
    by_point = abs(values["."]) < abs(values[","])
    if "," not in marks and (by_point or marks):
        return Typed(values["."], unit)
    if marks == {","} and not by_point:
        return Typed(values[","], unit)
    low, high = sorted(values.values(), key=abs)
    raise InputError(Message("read_ambiguous_number", cell=quoted(text), low=low, high=high))

"""The words of `vocabulary.toml`, ready to be matched."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Clue:
    """Evidence for a role. `vocabulary.toml` explains the fields."""

    role: str
    tables: list[str]
    weight: float
    header: str = ""
    unless: str = ""
    values: str = ""
    unless_named: tuple[str, ...] = ()
    overrules: bool = False

    def fits(self, spaced: str) -> bool:
        """Whether a header allows it. One that asks nothing of the header fits any."""
        return bool(_compiled(self.header).search(spaced)) and not (
            self.unless and _compiled(self.unless).search(spaced)
        )


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))


@cache
def _compiled(source: str) -> re.Pattern[str]:
    whole = re.sub(r"\n\s*", "", source)
    return re.compile(re.sub(r"\{([^\d{}]+)\}", lambda found: f"(?:{pattern(found[1]).pattern})", whole))


def pattern(name: str) -> re.Pattern[str]:
    return _compiled(_data()["patterns"][name])


@cache
def names(role: str) -> frozenset[str]:
    own = frozenset(_data()["names"].get(role, "").split())
    return own | names(other) if (other := _data()["includes"].get(role)) else own


@cache
def status_words(meaning: str) -> frozenset[str]:
    return frozenset(_data()["status"][meaning].split())


@cache
def clues(table: str) -> tuple[Clue, ...]:
    """For one kind of table."""
    return tuple(Clue(**each) for each in _data()["clue"] if table in each["tables"])


@cache
def simplified() -> dict[int, int]:
    """For `str.translate`."""
    return str.maketrans(_data()["characters"]["written"], _data()["characters"]["compared"])

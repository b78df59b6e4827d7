"""Notes in Chinese. The catalogue is chinese.tsv: English and Chinese, with {} for what varies."""

import re
from functools import cache
from importlib import resources

from ..models import Caution


@cache
def _catalogue() -> list[tuple[re.Pattern[str], str]]:
    lines = resources.files(__package__).joinpath("chinese.tsv").read_text(encoding="utf-8").splitlines()
    pairs = (line.split("\t") for line in lines)
    return [
        (re.compile(re.escape(english).replace(r"\{\}", "(.*?)"), re.IGNORECASE), chinese)
        for english, chinese in pairs
    ]


def translated(text: str) -> str:
    """Text that the catalogue lacks, such as a user's own words, stays as it is."""
    for pattern, chinese in _catalogue():
        if found := pattern.fullmatch(text):
            return chinese.format(*map(translated, found.groups()))
    return text


def in_chinese(caution: Caution) -> str:
    return "：".join(translated(part) for part in (caution.brief, caution.detail) if part) + "。"

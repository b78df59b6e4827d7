"""What a template is made of. A new one is one `Template` record, listed in this package's `TEMPLATES`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from storelife.formulas._reader.grid import Grid
from storelife.messages import Words
from storelife.models import Caution

if TYPE_CHECKING:
    from .page import Page

LANGUAGES = ("en", "zh")


class Text(NamedTuple):
    en: str
    zh: str

    def of(self, lang: str) -> str:
        return self.zh if lang == "zh" else self.en

    def filled(self, part: "Text") -> "Text":
        return Text(self.en.format(part.en), self.zh.format(part.zh))


@dataclass(frozen=True)
class Rule:
    """What an input cell accepts: one of `choices`, or a number between `least` and `most`."""

    choices: Sequence[str] = ()
    least: float = -1e300
    most: float = 1e300
    whole: bool = False
    strict: bool = True
    """If not, anything else draws a warning and may be kept, as `2000+` or a unit of the user's own."""


ANY_NUMBER, NOT_NEGATIVE, POSITIVE = Rule(), Rule(least=0), Rule(least=1e-300)
FRACTION, HUMIDITY = Rule(least=1e-9, most=1 - 1e-9), Rule(least=0, most=100)


@dataclass(frozen=True)
class Setting:
    """An input on the first sheet. Formulas know it as in_<key>."""

    key: str
    label: Text
    help: Text
    rule: Rule
    default: Any = None
    per_cent: bool = False


@dataclass(frozen=True)
class Field:
    """A column of the data sheet. `unit` is a setting's key, or the unit itself."""

    key: str
    title: Text
    rule: Rule | None = None
    unit: str = ""


@dataclass
class Filling:
    """What goes into the input cells: a column for each field's key, and settings other than the defaults."""

    columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    extra: Sequence[Sequence[Any]] = ()
    """Rows of a template's second input block."""
    source: Text | None = None
    cautions: Sequence[Caution] = ()
    statement: Callable[[], Sequence[Words]] = tuple
    """How the user's data were read."""
    value_unit: str = ""
    """Of readings, if they state one."""


@dataclass(frozen=True)
class Template:
    title: Text
    purpose: Text
    about_data: Text
    settings: Sequence[Setting]
    fields: Sequence[Field]
    load: Callable[[Grid], Filling]
    example: Callable[[], Filling]
    build: Callable[["Page"], None]
    capacity: int = 1000

"""The last argument of a formula: its options, each declared once with its help."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..messages import Message
from ..models import Caution, Confidence
from ._errors import InputError, quoted
from ._reader import values
from ._reader.grid import Cell, Grid
from ._reader.settings import read_settings
from ._reader.text import plain


@dataclass(frozen=True)
class Option:
    name: str
    help: str
    read: Callable[[Cell], Any] = values.number
    default: Any = None
    applies: Callable[["Options"], bool] | None = None
    """Whether it has any effect beside the other options. If it is given and has none, the note says `where` it has."""
    where: Message | None = None

    def only(self, where: Message, applies: Callable[["Options"], bool]) -> "Option":
        return replace(self, applies=applies, where=where)

    def only_with(self, name: str, value: str) -> "Option":
        return self.only(
            Message("with_setting", setting=f"{name}={value}"), lambda options: options[name] == value
        )


def one_of(name: str, help: str, *choices: str, default: bool = True) -> Option:
    """The first choice is the default, unless that is left to the data."""
    return Option(name, help, values.choice(*choices), choices[0] if default else None)


def _whole(cell: Cell) -> int:
    value = values.number(cell)
    if value != round(value) or value < 1:
        raise InputError(Message("read_not_whole", cell=quoted(cell)))
    return round(value)


def _size(cell: Cell) -> tuple[int, int]:
    found = re.fullmatch(r"([1-9][0-9]{0,4}) ?[x×*] ?([1-9][0-9]?)", plain(str(cell)).lower())
    if not found:
        raise InputError(Message("read_not_a_size", cell=quoted(cell)))
    return int(found[1]), int(found[2])


def whole_number(name: str, help: str) -> Option:
    return Option(name, help, _whole)


def show(**what: str) -> Option:
    """Each keyword is a choice, with what it gives."""
    choices = "; ".join(f"{name}, {text}" for name, text in what.items())
    return one_of(
        "show",
        f"In place of the result: {choices}. A chart comes as its x, y and names.",
        *what,
        default=False,
    )


GET = Option(
    "get",
    "One cell of the result, such as mu, mu.lower or, of a row, estimate. status gives ok, caution or unsafe.",
    lambda cell: plain(str(cell)).lower(),
)
SIZE = Option(
    "size", "Pads or cuts the result to rows x columns, as in 10x5, to fill a fixed array range.", _size
)
LANG = one_of("lang", "The language of notes and errors: en (default) or zh.", "en", "zh")
_WITH_BOUNDS = Message("with_bounds"), lambda options: options["bounds"] != "none"
BOUNDS = (
    Option("confidence", "0.9 by default; also written 90 or 90%.", values.confidence, 0.9).only(
        *_WITH_BOUNDS
    ),
    one_of("sides", "two (default), lower or upper.", "two", "lower", "upper").only(*_WITH_BOUNDS),
    Option(
        "bounds",
        "likelihood (default), wald, calibrated (for few failures or units) or none.",
        values.choice("likelihood", "wald", "calibrated", "none", synonyms={"likelihood": "profile"}),
        "likelihood",
    ),
)


class Options:
    def __init__(self, declared: Sequence[Option], grid: Grid) -> None:
        self._known = known = {option.name: option for option in declared}
        self._values = {name: option.default for name, option in known.items()}
        self.given: dict[str, Any] = {}
        for name, cell in read_settings(grid).items():
            if name not in known:
                raise InputError(
                    Message("read_no_option", typed=quoted(name), nearest=values.nearest(name, known))
                )
            try:
                if cell is not None:
                    self._values[name] = self.given[name] = known[name].read(cell)
            except InputError as error:
                raise InputError(
                    Message("read_in_option", name=name, problem=error.words), error.code
                ) from None

    def __getitem__(self, name: str) -> Any:
        """The value given, or its default. None for an option that this function does not have."""
        return self._values.get(name)

    def wants(self, key: str) -> bool:
        """Whether a table's row is asked for; with get=, the others need not be computed."""
        return self["get"] in (None, "status") or f"{self['get']}.".startswith(f"{plain(key).lower()}.")

    @property
    def rows_shown(self) -> int | None:
        """Of a table, below its header. Those that size= cuts off need not be computed."""
        return max(self["size"][0] - 1, 1) if self["size"] and not self["get"] else None

    def has(self, name: str) -> bool:
        return name in self._known

    def unused(self, name: str, where: Message) -> list[Caution]:
        """For an option that these data give no effect."""
        return [Caution.of("option_unused", option=name, where=where)] * (name in self.given)

    @property
    def cautions(self) -> list[Caution]:
        noted = []
        if 0 < (self["confidence"] or 0) < 0.5:
            noted.append(Caution.of("read_low_confidence", per_cent=100 * self["confidence"]))
        for option in map(self._known.__getitem__, self.given):
            if option.applies and option.where and not option.applies(self):
                noted += self.unused(option.name, option.where)
        return noted

    @property
    def confidence(self) -> Confidence | None:
        """None where no bound will be shown."""
        column = (self["get"] or "lower").rpartition(".")[2]
        wanted = Confidence(
            self["confidence"], self["sides"], self["bounds"].replace("none", "wald"), self["replicates"]
        )
        return wanted if self["bounds"] != "none" and column in ("lower", "upper", "note", "status") else None

"""What a template is made of: data, settings, working, an answer, tables and charts. It is only declared.

A formula is a spreadsheet's own, with names in braces, which `splicing` turns into cells:

    {p}                     a setting, or anything named in the template's `working`
    {data.time}             a column of the data, of an input block, or of a call's result
    {fit[ea_ev].lower}      one cell of a result, by its row's key; the column is `estimate` unless it is named
    {levels[i].failures}    the same by the row's number from 0, where i is that of the row being written
    {life.lower:at_least}   passed through one of `phrases`
    {ok}                    whether there is an answer

A `Message` is a sentence in the template's language, and its arguments are formulas.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from storelife.formulas.internal import Grid, Layout, Slot
from storelife.messages import Message, Words
from storelife.models import Caution


class Formula:
    """A formula with parts of its own, which it names in braces like anything else."""

    def __init__(self, text: str, /, **parts: "Expression") -> None:
        self.text, self.parts = text, parts


Expression = str | Formula | Message


def when(condition: str, then: Expression, otherwise: Expression = '""') -> Formula:
    return Formula(f"IF({condition},{{then}},{{otherwise}})", then=then, otherwise=otherwise)


def options(*keys: str) -> str:
    """These settings as option text. A blank setting leaves the option at its default."""
    return "&".join(f'"{key}="&{{{key}:option}}&"; "' for key in keys)


def named(*keys: str) -> str:
    """The same for names, in which a comma is no decimal mark."""
    return "&".join(f'"{key}="&{{{key}}}&"; "' for key in keys)


@dataclass(frozen=True)
class Rule:
    """What an input cell accepts: one of `choices`, or a number between `least` and `most`."""

    choices: Mapping[str, Words] = field(default_factory=dict)
    """As formulas know each, and as the list shows it. A cell may hold either."""
    least: float = -1e300
    most: float = 1e300
    whole: bool = False
    strict: bool = True
    """If not, anything else draws a warning and may be kept, as `2000+` or a unit of the user's own."""
    text: bool = False
    """It takes any short text."""


def as_typed(*choices: str, strict: bool = True) -> Rule:
    return Rule({choice: choice for choice in choices}, strict=strict)


ANY_NUMBER, NOT_NEGATIVE, POSITIVE = Rule(), Rule(least=0), Rule(least=1e-300)
TEXT = Rule(text=True)
FRACTION, HUMIDITY = Rule(least=1e-9, most=1 - 1e-9), Rule(least=0, most=100)


@dataclass(frozen=True)
class Setting:
    """An input on the first sheet, which has the defined name in_<key>."""

    key: str
    wording: Message
    """Its label, and then its hint."""
    rule: Rule | None
    """None takes any text."""
    default: Any = None
    per_cent: bool = False


@dataclass(frozen=True)
class Field:
    """A column of inputs. `unit` is a setting's key, or the unit itself. Without a rule it holds text."""

    key: str
    title: Expression
    rule: Rule | None = None
    unit: str = ""
    computed: Expression | None = None
    """For a column that shows a result beside the inputs."""
    style: str = "number"


@dataclass
class Filling:
    """What goes into the input cells: a column for each field's key, and settings other than the defaults."""

    columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    extra: Sequence[Sequence[Any]] = ()
    """Rows of the template's `block`."""
    source: Message | None = None
    cautions: Sequence[Caution] = ()
    statement: Callable[[], Sequence[Words]] = tuple
    """How the user's data were read."""
    value_unit: str = ""
    """Of readings, if they state one."""


class Data(NamedTuple):
    kind: str
    """Of table, which decides the options for reading a file."""
    load: Callable[[Grid], Filling]
    example: Callable[[], Filling]
    fields: Sequence[Field] = ()
    """Without any, there is no data sheet."""
    guide: Message | None = None
    capacity: int = 1000


class InputBlock(NamedTuple):
    """A second, small table of inputs. With a `guide` it has a sheet of its own."""

    name: str
    title: Message
    fields: Sequence[Field]
    rows: int
    guide: Message | None = None
    load: Callable[[Grid, Filling], None] | None = None
    """Fills it from a file, which `new` is given as a setting of the block's name."""


@dataclass(frozen=True)
class Call:
    """One of storelife's functions, over a fixed range. The answer rests on it, unless it has a condition."""

    function: str
    arguments: str
    options: str = '""'
    rows: int = 1
    """Below the header, if the function's result has one."""
    columns: str = ""
    """Of a function whose shape is its own: the names in its header."""
    when: str = ""
    """It is then made only if there is an answer and this holds, and its errors are blanks."""
    show: str = ""


class Columns(NamedTuple):
    """A block of the working, with a formula for each column."""

    rows: int
    formulas: Mapping[str, Expression]


class Answer(NamedTuple):
    sentence: Message
    notes: Sequence[Expression]
    """They decide its status."""
    needs: Sequence[tuple[str, Message]] = ()
    """Each condition for computing, with the prompt that is shown until it holds."""
    problems: Sequence[Expression] = ()
    """Text that, unless empty, stands in place of the answer."""


class Row(NamedTuple):
    """It is left out where its values are all blank."""

    label: Expression
    values: Sequence[Expression | None]
    note: Expression | None = None


def estimate(label: Expression, of: str, note: bool = True) -> Row:
    """A value with its bounds: `of` is a row function's call, or a row of a table such as fit[mean]."""
    return Row(
        label,
        [f"{{{of}.{part}}}" for part in ("estimate", "lower", "upper")],
        f"{{{of}.note}}" if note else None,
    )


class Table(NamedTuple):
    title: Message
    headers: Sequence[Message]
    rows: Sequence[Row]
    repeated: int = 0
    """Its one row is written this many times, for i from 0."""
    most: int = 0
    """Of its rows that can have a value at once, if that is not all."""
    row_height: int = 23


class Chart(NamedTuple):
    """What a call gives with show=, and any more series: each a slot over a block with the columns x and y."""

    call: str
    layout: Layout
    show: str = "chart"
    more: Sequence[tuple[Slot, str]] = ()


class OwnChart(NamedTuple):
    """Series of the template's own working: each a slot with the formulas of its x and y in row i."""

    title: Message
    x: Expression
    y: Expression
    series: Sequence[tuple[Slot, str, str]]
    bars: bool = False


@dataclass(frozen=True)
class Template:
    wording: Message
    """Its title, and then its purpose."""
    data: Data
    settings: Sequence[Setting]
    """The few that everyone needs."""
    groups: Mapping[Message, Sequence[Setting]]
    """The rest, under their headings."""
    working: Mapping[str, Call | Columns | Expression]
    answer: Answer
    tables: Sequence[Table]
    """The first stands under the settings, and any others at the end."""
    charts: Sequence[Chart | OwnChart]
    block: InputBlock | None = None
    grown: Callable[[int], "Template"] | None = None
    """The same template with this many rows in its block."""
    print_scale: int = 72
    """In per cent. It is chosen so that the first sheet prints on two pages."""

    @property
    def every_setting(self) -> dict[str, Setting]:
        return {each.key: each for group in (self.settings, *self.groups.values()) for each in group}

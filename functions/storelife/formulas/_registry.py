"""A worksheet function is declared once. Every host, the command line and the reference derive from this."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, repeat
from types import MappingProxyType
from typing import Any, Literal, TypeVar

import numpy as np

from ..messages import Message, Words, worded
from ..models import ModelError
from ._cache import witness
from ._errors import CellError, InputError, quoted
from ._options import GET, LANG, SIZE, Option, Options
from ._reader import values
from ._reader.grid import SMALL_RANGE, Cell, Grid, require_size
from ._reader.settings import find_setting, read_settings
from ._reading_options import READING, hints_of
from ._results import Result, Rows, Say, Value, shortened, to_cells, to_value

Shape = Literal["number", "row", "table", "own"]
Body = TypeVar("Body", bound=Callable[..., Any])


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    read: Callable[[Cell], Any] | None = values.number
    """None hands over the whole range."""
    optional: bool = False
    many: bool = False
    """Each cell of a range has its own place in the result, so blanks at its end are kept."""

    takes_array: bool = False
    """In a number function, as its first argument: the body can take a whole column of numbers at once."""
    table: str | None = None
    """The kind of table that the range holds. The function then has the options that say how to read one."""

    def parse(self, grid: Grid, row: int, column: int) -> Any:
        assert self.read is not None
        cell = grid.columns[column][row] if grid.columns else None
        if cell is None and self.optional:
            return None
        try:
            if cell is None:
                raise InputError(Message("read_argument_missing", help=self.help))
            values.refuse_error(cell)
            return self.read(cell)
        except InputError as error:
            raise InputError(
                Message("read_at", place=grid.place(row, column), problem=error.words), error.code
            ) from None
        except ModelError as error:
            raise ModelError(Message("read_at", place=grid.place(row, column), problem=error.words)) from None


_OPTIONS = Argument(
    "options",
    'Text such as "confidence=0.95; sides=lower", or a two-column range of names and values.',
    None,
    True,
)


@dataclass(frozen=True)
class Function:
    name: str
    category: str
    shape: Shape
    help: str
    arguments: tuple[Argument, ...]
    options: tuple[Option, ...]
    example: Callable[[], tuple[Any, ...]]
    """Gives arguments for `call`."""
    _body: Callable[..., Any]

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(f'[{a.name}]' if a.optional else a.name for a in self.arguments)})"

    def failure(self, error: CellError) -> Result:
        return error if self.shape == "number" else [[error, shortened(error.message)]]


_functions: dict[str, Function] = {}
FUNCTIONS: Mapping[str, Function] = MappingProxyType(_functions)


def function(
    category: str,
    shape: Shape,
    *arguments: Argument,
    options: Sequence[Option] | None = None,
    example: Callable[[], tuple[Any, ...]],
) -> Callable[[Body], Body]:
    """Register a function under its name in capitals, with its docstring as help.

    A number function is called for each element. If its first argument is a whole range, it is instead
    called once with that range and the options, and returns what is called for each element.
    """

    def register(body: Body) -> Body:
        name, declared = body.__name__.upper(), tuple(options or ())
        if options is not None:
            declared += (LANG,) if shape == "number" else (GET, SIZE, LANG)
            declared += READING.get(arguments[0].table or "", ()) if arguments else ()
        every = (*arguments, _OPTIONS) if options is not None else arguments
        _functions[name] = Function(
            name, category, shape, " ".join((body.__doc__ or "").split()), every, declared, example, body
        )
        return body

    return register


class _Voice:
    """Words a formula's errors. Its options are searched for lang only once there is an error."""

    def __init__(self, options: object) -> None:
        self._options = options

    @cached_property
    def _lang(self) -> str | None:
        """Apart from the other options, so that it also holds for the message about one of them."""
        try:
            cell = find_setting(Grid.of(self._options, "options"), "lang")
            return None if cell is None else str(LANG.read(cell))
        except Exception:
            # The error being worded may be this very one, and must still reach the cell.
            return None

    def say(self, words: Words) -> str:
        return worded(words, self._lang)


def _caught(compute: Callable[[], Result], say: Say) -> Result:
    try:
        return compute()
    except InputError as error:
        return CellError(error.code, say(error.words))
    except ModelError as error:
        return CellError("#NUM!", say(error.words))
    except (ArithmeticError, np.linalg.LinAlgError):
        return CellError("#NUM!", say(Message("read_arithmetic")))
    except MemoryError:
        return CellError("#NUM!", say(Message("read_memory")))


def call(name: str, *args: object) -> Result:
    """Evaluate a worksheet function on cell values. Bad input gives a `CellError`, never an exception."""
    found = _functions.get(str(name).strip().upper())
    if found is None:
        nearest = values.nearest(str(name).upper(), _functions)
        message = _Voice(args[-1] if args else None).say(
            Message("read_no_function", typed=quoted(name), nearest=nearest)
        )
        return [[CellError("#NAME?", message), shortened(message)]]
    has_options = found.options and len(args) >= len(found.arguments)
    say = _Voice(args[len(found.arguments) - 1] if has_options else None).say
    try:
        with np.errstate(all="ignore"):
            result = _caught(lambda: _evaluate(found, args, say), say)
        return _sized(found, args, found.failure(result) if isinstance(result, CellError) else result)
    except Exception as error:
        # A fault of ours must still reach the cell as an error, and not as text that IFERROR misses.
        fault = Message("read_internal", name=found.name, kind=type(error).__name__, error=str(error))
        return found.failure(CellError("#VALUE!", say(fault)))


def _sized(found: Function, args: tuple[object, ...], result: Result) -> Result:
    """Apart from the other options, so that it also holds for the message about one of them."""
    if SIZE not in found.options or len(args) < len(found.arguments):
        return result
    if (
        isinstance(given := args[len(found.arguments) - 1], str)
        and given.isascii()
        and "size" not in given.lower()
    ):
        return result
    try:
        if (size := read_settings(Grid.of(given, "options")).get("size")) is None:
            return result
        height, width = SIZE.read(size)
    except InputError:
        return result
    rows = result if isinstance(result, list) else [[result]]
    blank: list[Value] = [None] * width
    return [(row + blank)[:width] for row in (rows + [blank] * height)[:height]]


def _evaluate(found: Function, args: tuple[object, ...], say: Say) -> Result:
    if any(arg is not None for arg in args[len(found.arguments) :]):
        raise InputError(Message("read_too_many_arguments", signature=found.signature))
    grids = [
        Grid.of(value, each.name, each.many or (found.shape == "number" and each.read is not None))
        for each, value in zip(found.arguments, chain(args, repeat(None)), strict=False)
    ]
    pairs = list(zip(found.arguments, grids, strict=True))
    options = [Options(found.options, pairs.pop()[1])] if _OPTIONS in found.arguments else []
    if options and pairs and pairs[0][0].table:
        pairs[0] = pairs[0][0], replace(pairs[0][1], hints=hints_of(options[0].given))
    if found.shape == "number" and any(argument.read for argument, _ in pairs):
        whole = [grid for argument, grid in pairs if argument.read is None]
        body = found._body(*whole, *options) if whole else found._body
        return _each_element(body, [pair for pair in pairs if pair[0].read], say)
    result = found._body(*(_whole_argument(*pair) for pair in pairs), *options)
    if isinstance(result, Rows):
        return to_cells(witness(result), witness(options[0]))
    return (
        [[to_value(cell, say) for cell in row] for row in result]
        if isinstance(result, list)
        else to_value(result, say)
    )


def _whole_argument(argument: Argument, grid: Grid) -> Any:
    if argument.read is None:
        return grid
    if not argument.many:
        grid.single()
        return argument.parse(grid, 0, 0)
    if grid.height * grid.width <= 1:
        return [argument.parse(grid, 0, 0)]
    if grid.height * grid.width > SMALL_RANGE:
        raise InputError(Message("read_too_many_values", name=argument.name, most=SMALL_RANGE))
    cells = [(i, j) for i in range(grid.height) for j in range(grid.width)]
    return [None if grid.columns[j][i] is None else argument.parse(grid, i, j) for i, j in cells]


def _each_element(body: Callable[..., Any], pairs: list[tuple[Argument, Grid]], say: Say) -> Result:
    """Rows and columns of one cell are repeated, as in Excel. A blank within a range gives a blank."""
    height, width = (max(1, *(getattr(grid, side) for _, grid in pairs)) for side in ("height", "width"))
    require_size(Message("read_the_result"), height, width)
    fixed = {a.name: a.parse(grid, 0, 0) for a, grid in pairs if grid.height * grid.width <= 1}

    def element(i: int, j: int) -> Result:
        given = []
        for argument, grid in pairs:
            if argument.name in fixed:
                given.append(fixed[argument.name])
                continue
            row, column = i * (grid.height > 1), j * (grid.width > 1)
            if row >= grid.height or column >= grid.width:
                if not argument.optional:
                    raise InputError(Message("read_shorter_range", name=argument.name), "#N/A")
                given.append(None)
            elif grid.columns[column][row] is None and not argument.optional:
                return None
            else:
                given.append(argument.parse(grid, row, column))
        return to_value(body(*given), say)

    if height * width == 1:
        return element(0, 0)
    first, grid = pairs[0]
    if (
        first.takes_array
        and first.name not in fixed
        and len(fixed) == len(pairs) - 1
        and all(set(map(type, cells)) == {float} for cells in grid.columns)
    ):
        # Any bad element is left to the slow way, which gives it an error of its own.
        with suppress(ModelError):
            return [
                [to_value(cell, say) for cell in row]
                for row in body(np.array(grid.columns).T, *fixed.values()).tolist()
            ]
    rows: list[list[Value]] = [
        [_caught(partial(element, i, j), say) for j in range(width)]  # type: ignore[misc]
        for i in range(height)
    ]
    return rows


def paired(**lists: list[Any]) -> list[tuple[Any, ...] | None]:
    """The values of several `many` arguments side by side; a single value is repeated. None marks a blank."""
    length = max(map(len, lists.values()))
    for name, each in lists.items():
        if len(each) not in (1, length):
            raise InputError(Message("read_unequal_lengths", name=name, n=len(each), length=length))
    ranges = [each for each in lists.values() if len(each) > 1]
    return [
        None
        if any(each[i] is None for each in ranges)
        else tuple(each[i % len(each)] for each in lists.values())
        for i in range(length)
    ]

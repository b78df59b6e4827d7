"""The conditions of use: a number, text such as "temperature=25; rh=50", or a two-column range."""

from collections.abc import Sequence

from ...messages import Message, Words
from ...models import Conditions
from .._errors import InputError, quoted
from . import values
from .grid import SMALL_RANGE, Cell, Grid
from .headers import parse_header
from .limits import require_same_unit, require_unit
from .settings import read_settings
from .text import looks_numeric, plain
from .units import Scale, Temperature, scale_named

_ROLES = ("temperature", "rh", "stress")


def _level(role: str, cell: Cell, scale: Scale, stress_unit: str, name: Words, unit: str = "") -> float:
    """`scale` and `stress_unit` are the data's; `unit` is one typed with the condition's name."""
    if role == "stress":
        require_same_unit(unit, stress_unit, name)
        require_unit(cell, stress_unit, name)
    try:
        if role == "rh":
            return values.humidity(cell)
        if role == "stress":
            return values.number(cell, any_unit=True)
        typed = values.temperature(cell)
    except InputError as error:
        raise InputError(Message("read_at", place=name, problem=error.words), error.code) from None
    return Temperature(typed.value, typed.scale or scale_named(unit)).kelvin(scale, name)


def _named(grid: Grid, scale: Scale, stress_unit: str) -> Conditions:
    levels: dict[str, float] = {}
    for key, cell in read_settings(grid).items():
        header = parse_header(key.removeprefix("use_").replace("_(", " ("), _ROLES)
        role = "temperature" if key == "t" else header.role
        if role is None or role in levels:
            raise InputError(Message("read_not_a_condition", name=grid.name, typed=quoted(key)))
        if cell is not None:
            place = Message("read_within", place=grid.name, name=role)
            levels[role] = _level(role, cell, scale, stress_unit, place, header.unit)
    return Conditions(**levels)


def read_conditions(
    grid: Grid, scale: Scale, bare: Sequence[str], stress_unit: str = ""
) -> list[Conditions | None]:
    """One entry for each value asked about, None for a blank among them. `bare` lists what a number could be."""
    if grid.height * grid.width > SMALL_RANGE:
        raise InputError(Message("read_too_many_values", name=grid.name, most=SMALL_RANGE))
    cells = [(i, j, grid.columns[j][i]) for i in range(grid.height) for j in range(grid.width)]
    if not cells:
        return [Conditions()]
    if grid.width == 2 and any(
        isinstance(c, str) and not looks_numeric(c) and "=" not in plain(c) for c in grid.columns[0]
    ):
        return [_named(grid, scale, stress_unit)]
    found: list[Conditions | None] = []
    for i, j, cell in cells:
        if cell is None:
            found.append(None)
        elif isinstance(cell, str) and "=" in plain(cell):
            found.append(_named(Grid(grid.place(i, j), [[cell]]), scale, stress_unit))
        elif len(bare) != 1:
            wanted = "; ".join(f"{role}=..." for role in bare)
            raise InputError(Message("read_several_stresses", place=grid.place(i, j), wanted=wanted))
        else:
            found.append(Conditions(**{bare[0]: _level(bare[0], cell, scale, stress_unit, grid.place(i, j))}))
    return found

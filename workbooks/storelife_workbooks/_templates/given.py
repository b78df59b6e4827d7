"""What `new --set` gives: a template's settings, and how its data are to be read."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from storelife.formulas.internal import (
    READING,
    Cell,
    Grid,
    InputError,
    Scale,
    about_per_cent,
    from_kelvin,
    is_share,
    label,
    quoted,
    read_settings,
    read_threshold,
    require_unit,
    scale_named,
    time_unit_named,
    values,
    word,
)
from storelife.messages import LANGUAGES, Message, worded
from storelife.models import Limits, ModelError, RelativeLimits

from .._errors import WorkbookError
from .spec import Filling, Setting, Template

# Formulas know some settings by other names.
_ALIASES = {
    "ea_ev": "ea",
    "use_temp": "temperature",
    "use_rh": "rh",
    "t": "time",
    "lot": "group",
    "time_unit": "unit",
    "nu": "shape",
    "beta": "shape",
    "sigma": "shape",
}
_LIMITS = ("threshold", "limit")
_TEMPERATURES = ("temperature", "critical_temp", "reference_temp")
_HUMIDITIES = ("rh", "reference_rh")
_TIMES = ("time", "life", "age", "horizon")
_RELATIVE = {
    "difference": ("change", 0, 1),
    "fraction": ("% change", 0, 100),
    "ratio": ("% of initial", 100, 100),
}
"""For each kind of change: the template's name for it, and the origin and factor of the limits typed there."""


class Given:
    def __init__(
        self, kind: str, template: Template, text: str | Mapping[str, object] | None, with_data: bool
    ) -> None:
        self._settings = template.every_setting
        self._cells: dict[str, Cell] = {}
        self._with_data = with_data
        self.reading: dict[str, Any] = {}
        options = {option.name: option for option in READING[template.data.kind]}
        known = [*self._settings, *_LIMITS * ("lower" in self._settings)]
        try:
            given = read_settings(
                Grid.of([*map(list, text.items())] if isinstance(text, Mapping) else text, "--set")
            )
        except InputError as error:
            raise WorkbookError(error.words) from None
        if "path" in self._settings:
            given = _with_path_named(given)
        loaded = template.block.name if template.block and template.block.load else ""
        self.block_file = label(file) if (file := given.pop(loaded, None)) else None
        for name, cell in given.items():
            key = name if name in known else _ALIASES.get(name)
            if name in options and not with_data and key not in known:
                raise WorkbookError(Message("book_reading_without_data", name=name))
            if name in options and with_data:
                with _naming(name):
                    self.reading |= {} if cell is None else {name: options[name].read(cell)}
            elif key in known:
                self._cells[key] = cell
            else:
                nearest = values.nearest(name, [*known, *options])
                raise WorkbookError(
                    Message("book_no_setting", kind=kind, typed=quoted(name), nearest=nearest)
                )
        if with_data and "scale" in self._cells and "temperature_unit" in options:
            with _naming("scale"):
                self.reading.setdefault(
                    "temperature_unit", options["temperature_unit"].read(self._cells["scale"])
                )

    def fill(self, filling: Filling) -> None:
        """Units come first, since the other values may name theirs."""
        for key in sorted(self._cells, key=lambda key: key not in ("unit", "scale")):
            with _naming(key):
                if (cell := self._cells[key]) is None:
                    filling.settings[key] = None
                elif key == "end_point":
                    filling.settings |= _end_point(cell, filling.value_unit)
                elif key in _LIMITS:
                    filling.settings |= self._limits(cell, filling)
                else:
                    filling.settings[key] = self._value(self._settings[key], cell, filling)

    def _value(self, setting: Setting, cell: Cell, filling: Filling) -> Any:
        key, rule = setting.key, setting.rule
        if rule is None or rule.text:
            return label(cell)
        unit = filling.settings.get("unit") or self._settings["unit"].default
        if key == "unit":
            typed = time_unit_named(label(cell)) or label(cell)
            if self._with_data and filling.settings.get("unit") not in (None, typed):
                raise InputError(Message("book_setting_contradicts", typed=quoted(cell), own=unit))
            return typed
        if key == "scale":
            return scale_named(label(cell)) or values.choice(*rule.choices)(cell)
        if key == "distribution":
            return values.fitted_distribution(cell)
        if rule.choices:
            chosen = {
                word(worded(words, lang)): name for name, words in rule.choices.items() for lang in LANGUAGES
            }
            found = ({word(name): name for name in rule.choices} | chosen).get(word(label(cell)))
            return found or (values.choice(*rule.choices)(cell) if rule.strict else label(cell))
        if key in _TEMPERATURES:
            scale: Scale = filling.settings.get("scale") or "°C"
            number = from_kelvin(values.temperature(cell).kelvin(scale, key), scale)
        elif key in _HUMIDITIES:
            number = round(100 * values.humidity(cell), 10)
        elif key in _TIMES:
            number = values.duration(cell).measured_in(unit, key)
        elif setting.per_cent:
            number = values.confidence(cell) if key == "confidence" else values.fraction(cell)
        elif key in ("lower", "upper"):
            require_unit(cell, filling.value_unit, key)
            number = values.number(cell, any_unit=bool(filling.value_unit))
        else:
            number = values.energy(cell) if key.startswith("ea") else values.number(cell)
        if not rule.least <= number <= rule.most or (rule.whole and number % 1):
            raise InputError(
                Message(
                    "book_setting_range",
                    cell=quoted(cell),
                    least=max(round(rule.least, 6), -1e15),
                    most=min(round(rule.most, 6), 1e15),
                )
            )
        return number

    def _limits(self, cell: Cell, filling: Filling) -> dict[str, Any]:
        """Limit text, as a formula's threshold takes it."""
        limits = read_threshold(cell, filling.value_unit, "threshold")
        relative = "limit_kind" in self._settings
        if isinstance(limits, RelativeLimits):
            if not relative:
                raise InputError(Message("read_not_a_limit", cell=quoted(cell)))
            kind, origin, factor = _RELATIVE[limits.kind]
            ends = (
                None if end is None else round(origin + factor * end, 10)
                for end in (limits.lower, limits.upper)
            )
            return dict(zip(("lower", "upper"), ends, strict=True)) | {"limit_kind": kind}
        times, readings = (np.array(filling.columns.get(key, ()), dtype=object) for key in ("time", "value"))
        if times.size:
            start, end = (
                float(np.mean([float(str(each).lstrip("<>")) for each in readings[times == time]]))
                for time in (times.min(), times.max())
            )
            # With no reading at time 0, the first ones may have passed the limit already.
            limits = Limits.around(limits, start if times.min() == 0 else 2 * start - end)
            filling.cautions = (*filling.cautions, *about_per_cent(cell, filling.value_unit, start, relative))
        elif isinstance(limits, float):
            raise InputError(Message("book_bare_threshold", value=limits))
        return {"lower": limits.lower, "upper": limits.upper} | ({"limit_kind": "value"} if relative else {})


def _end_point(cell: Cell, unit: str) -> dict[str, Any]:
    """A reading, or a share of the initial one."""
    limit = read_threshold(cell, unit or "%", "end_point")
    kind, origin, factor = _RELATIVE["ratio"]
    if isinstance(limit, float):
        return {"end_point": limit} | ({"limit_kind": kind} if is_share(cell, unit) else {})
    if not isinstance(limit, RelativeLimits) or limit.kind != "ratio":
        raise InputError(Message("read_not_a_limit", cell=quoted(cell)))
    return {"end_point": round(origin + factor * (limit.lower or limit.upper or 0.0), 10), "limit_kind": kind}


def _with_path_named(given: dict[str, Cell]) -> dict[str, Cell]:
    """A formula's path=kinetic, with its order= and plateau=, as the template's list names that path."""
    if label(given.get("path")) != "kinetic":
        return given
    order, plateau = label(given.get("order", 1)), given.get("plateau")
    rest = {
        name: cell for name, cell in given.items() if name != "order" and (name, cell) != ("plateau", "fit")
    }
    name = f"kinetic_{order.replace('fit', 'n')}" + "_plateau" * (plateau in (None, "fit"))
    return rest | {"path": name}


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Puts a setting's name before what is wrong with its value."""
    try:
        yield
    except (InputError, ModelError) as error:
        raise WorkbookError(Message("book_bad_setting", name=name, problem=error.words)) from None

"""Template workbooks: blank, with a worked example, or filled from a user's data."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from storelife.formulas.internal import Grid, InputError, hints_of, values
from storelife.messages import LANGUAGES, Message, worded
from storelife.models import ModelError
from storelife.models.internal import do_not_use

from .._calc.report import Calculation, PathLike, computed
from .._errors import WorkbookError
from .._files import require_free, write_bytes
from .._ranges import read_range
from .._xlsx.addresses import MAX_ROWS
from . import (
    accelerated,
    degradation,
    life,
    planning,
    screening,
    stability,
    step_stress,
    storage_log,
    surveillance,
    system,
    thermal_endurance,
    zero_failure,
)
from .given import Given
from .page import written
from .self_test import self_test
from .spec import Filling

TEMPLATES = {
    "life": life.TEMPLATE,
    "zero-failure": zero_failure.TEMPLATE,
    "system": system.TEMPLATE,
    "accelerated": accelerated.TEMPLATE,
    "screening": screening.TEMPLATE,
    "degradation": degradation.TEMPLATE,
    "stability": stability.TEMPLATE,
    "storage-log": storage_log.TEMPLATE,
    "surveillance": surveillance.TEMPLATE,
    "step-stress": step_stress.TEMPLATE,
    "test-plan": planning.TEMPLATE,
    "thermal-endurance": thermal_endurance.TEMPLATE,
}
KINDS = tuple(TEMPLATES)
SELF_TEST = "self-test"
_MAX_DATA_ROWS = MAX_ROWS - 6


def _filling(kind: str, data: object, given: Given) -> Filling:
    name = os.fspath(data) if isinstance(data, str | os.PathLike) else "data"
    try:
        cells = (
            read_range(name, given.reading.get("encoding")) if isinstance(data, str | os.PathLike) else data
        )
        grid = replace(Grid.of(cells, name), hints=hints_of(given.reading))
        filling = TEMPLATES[kind].data.load(grid)
    except (InputError, ModelError) as error:
        raise WorkbookError(error.words) from None
    if max(map(len, filling.columns.values()), default=0) > _MAX_DATA_ROWS:
        raise WorkbookError(Message("book_too_many_rows", name=name, limit=_MAX_DATA_ROWS))
    return filling


def _fill_block(kind: str, given: Given, filling: Filling) -> None:
    if (name := given.block_file) and (block := TEMPLATES[kind].block) and block.load:
        grid = Grid.of(read_range(name, given.reading.get("encoding")), name)
        hints = hints_of({"temperature_unit": given.reading.get("temperature_unit")})
        try:
            block.load(replace(grid, hints=hints), filling)
        except (InputError, ModelError) as error:
            raise WorkbookError(error.words) from None


def new_template(
    kind: str,
    output: PathLike,
    *,
    example: bool = False,
    data: object = None,
    settings: str | Mapping[str, object] | None = None,
    lang: str = "en",
    overwrite: bool = False,
) -> Calculation:
    """Write a template with its results computed. `data` is a CSV or xlsx file, a DataFrame, or rows.

    `settings`, such as "temperature=25; failed=1", fills the template's settings and says how to read the data.
    """
    if kind not in (*KINDS, SELF_TEST):
        raise WorkbookError(Message("book_no_template", kind=kind, hint=values.nearest(kind, KINDS)))
    if (
        lang not in LANGUAGES
        or (data is not None and example)
        or (kind == SELF_TEST and (settings or data is not None))
    ):
        raise WorkbookError(Message("book_template_arguments"))
    if Path(output).suffix.lower() != ".xlsx":
        raise WorkbookError(Message("book_template_suffix", output=output))
    require_free(Path(output), overwrite)
    filling = Filling()
    if kind == SELF_TEST:
        content = self_test()
    else:
        given = Given(kind, TEMPLATES[kind], settings, with_data=data is not None)
        filling = (
            TEMPLATES[kind].data.example()
            if example
            else filling
            if data is None
            else _filling(kind, data, given)
        )
        _fill_block(kind, given, filling)
        given.fill(filling)
        content = written(TEMPLATES[kind], filling, lang)
    content, calculation = computed(content, os.fspath(output))
    write_bytes(Path(output), content, overwrite)
    waiting = [
        do_not_use(lang) * (each.severity == "unsafe") + each.text(lang)
        for each in filling.cautions
        if len(calculation.summary) < 2
    ]
    reading = [worded(line, lang) for line in filling.statement() if data is not None]
    return replace(calculation, summary=[*calculation.summary, *waiting], reading=reading)

"""The template that finds which parameter degrades."""

from dataclasses import replace
from typing import Any

from storelife.formulas.internal import (
    SCREENING,
    Grid,
    ReadingRecords,
    Slot,
    examples,
    joined,
    read_parameters,
)
from storelife.messages import Message, Words

from . import settings as s
from .spec import (
    ANY_NUMBER,
    Answer,
    Call,
    Chart,
    Data,
    Field,
    Filling,
    InputBlock,
    OwnChart,
    Row,
    Table,
    Template,
    when,
)


def _statement(records: dict[str, ReadingRecords]) -> tuple[Words, ...]:
    first = next(iter(records.values()))
    values = replace(joined([each.sources["value"] for each in records.values()]), unit="")
    return replace(first, table=replace(first.table, columns=first.sources | {"value": values})).statement()


def _load(grid: Grid) -> Filling:
    records, _ = read_parameters(grid, None)
    rows: dict[int, dict[str, Any]] = {}
    for k, each in enumerate(records.values()):
        columns = {
            "time": each.time.tolist(),
            f"parameter {k}": each.value.tolist(),
            **s.stress_columns(each.stresses, each.scale),
        }
        if each.unit is not None and each.sources.keys() & {"unit", "batch", "serial"}:
            columns["unit"] = each.unit.tolist()
        for i, row in enumerate(each.sources["value"].rows.tolist()):
            rows.setdefault(row, {}).update({key: cells[i] for key, cells in columns.items()})
    first = next(iter(records.values()))
    keys = {key for row in rows.values() for key in row}
    return Filling(
        {key: [rows[row].get(key) for row in sorted(rows)] for key in keys},
        {"unit": first.time_unit, "scale": first.scale},
        [[name, None, None] for name in records],
        cautions=first.cautions,
        statement=lambda: _statement(records),
    )


_IN_CHINESE = ("解锁误差", "接触角", "垂直漂移", "水平漂移")
"""The example's parameters."""


def _example() -> Filling:
    limits = [
        [Message("own_name", en=name, zh=chinese), *ends]
        for (name, *ends), chinese in zip(examples.gyro_limits()[1:], _IN_CHINESE, strict=True)
    ]
    filling = replace(_load(Grid.of(examples.gyro_readings(), "data")), extra=limits)
    return s.example(filling, Message("example_screening"))


_LIMITS = (
    Field("parameter", Message("field_parameter")),
    Field("lower", Message("field_lower"), ANY_NUMBER),
    Field("upper", Message("field_upper"), ANY_NUMBER),
)
_RANKED = "parameter degree rank units readings outside note"


def _template(count: int) -> Template:
    columns = [Field(f"parameter {k}", f'{{limits[{k}].parameter}}&""', ANY_NUMBER) for k in range(count)]
    return Template(
        Message("template_screening"),
        Data(
            "parameters",
            _load,
            _example,
            (s.UNIT, s.TIME, s.TEMPERATURE, s.RH, *columns),
            Message("guide_screening"),
        ),
        settings=(replace(s.TIME_UNIT, default="d"), s.SCALE),
        groups=s.REPORT_GROUP,
        block=InputBlock("limits", Message("heading_limits"), _LIMITS, count),
        working={"ranking": Call("SENSITIVE_PARAMETERS", "data,limits", rows=count, columns=_RANKED)},
        answer=Answer(
            Message("answer_screening", name="{ranking[0].parameter}", degree="{ranking[0].degree:shown}"),
            [
                when(f'{{ranking[{i}].note}}<>""', f'{{ranking[{i}].parameter}}&": "&{{ranking[{i}].note}}')
                for i in range(min(count, 30))
            ],
            needs=[("COUNT({limits.lower},{limits.upper})>0", Message("prompt_parameters"))],
            problems=['IF({ready},IF(ISNUMBER({ranking[0].degree}),"",IFERROR({ranking[0].note},"")),"")'],
        ),
        tables=[
            Table(
                Message("header_sensitivity"),
                (Message("label_deviation"), Message("label_readings"), Message("header_outside")),
                [
                    Row(
                        "{ranking[i].parameter}",
                        ["{ranking[i].degree}", "{ranking[i].readings}", "{ranking[i].outside}"],
                        "{ranking[i].note}",
                    )
                ],
                repeated=count,
            )
        ],
        charts=[
            Chart("ranking", SCREENING),
            OwnChart(
                Message("header_sensitivity"),
                Message("label_deviation_unit"),
                '""',
                [
                    (
                        Slot("bars", count, "line"),
                        'IFERROR({ranking[i].parameter},"")',
                        'IFERROR({ranking[i].degree},"")',
                    )
                ],
                bars=True,
            ),
        ],
        grown=_template,
    )


TEMPLATE = _template(6)

"""The template for a series system."""

import math

from storelife.formulas.internal import SYSTEM, Grid, examples, is_named, read_parts
from storelife.messages import Message

from . import settings as s
from .spec import POSITIVE, Answer, Call, Chart, Data, Field, Filling, Row, Table, Template


def _load(grid: Grid) -> Filling:
    records = read_parts(grid, "dn", None)
    lives, laws = records.sources["life"], [law for law, _ in records.parts]
    columns = {
        "life": lives.times()[0].tolist(),
        "count": [count for _, count in records.parts],
        "distribution": [law.distribution for law in laws],
    }
    for key in records.sources.keys() & {"nu", "shape"}:
        given = records.spreads if key == "nu" else records.sources[key].numbers()
        columns[key] = [None if math.isnan(value) else value for value in given.tolist()]
    for cells in reversed(lives.grid.columns):
        if any(isinstance(cell, str) and is_named(cell, "remark") for cell in cells[: lives.rows[0]]):
            columns["part"] = [
                cells[row] if isinstance(cells[row], str | float) else None for row in lives.rows
            ]
    return s.filled(records, columns)


def _example() -> Filling:
    return s.example(_load(Grid.of(examples.parts(), "parts")), Message("example_system"), time=2e6)


_FIELDS = (
    Field("part", Message("field_part")),
    Field("life", Message("field_life"), POSITIVE, "unit"),
    s.COUNT,
    Field("nu", Message("field_nu"), POSITIVE),
    Field("distribution", Message("field_distribution"), s.ANY_DISTRIBUTION),
    Field("shape", Message("field_shape"), POSITIVE),
)

TEMPLATE = Template(
    Message("template_system"),
    Data("parts", _load, _example, _FIELDS, Message("guide_system"), capacity=500),
    settings=(s.TIME_UNIT, s.MISSION),
    groups=s.REPORT_GROUP,
    working={
        "life": Call("SERIES_LIFE", "data", rows=5),
        "reliability": Call("SERIES_RELIABILITY", "data,{time}", when='{time}<>""'),
    },
    answer=Answer(
        Message("answer_system", mean="{life[0]:duration}", b10="{life[2]:duration}"),
        ["{life[0].note}", Message("answer_known_parts")],
    ),
    tables=[
        Table(
            s.RESULTS,
            s.NUMBER,
            [
                Row(Message("label_mean"), ["{life[mean]}"]),
                Row(Message("label_median"), ["{life[median]}"]),
                Row(Message("label_b10"), ["{life[b10]}"]),
                Row(Message("label_dn_rule"), ["{life[dn_rule]}"], "{life[dn_rule].note}"),
                Row(Message("label_if_exponential"), ["{life[exponential]}"], "{life[exponential].note}"),
                Row(s.RELIABILITY, ["{reliability}"]),
            ],
        )
    ],
    charts=[Chart("life", SYSTEM)],
)

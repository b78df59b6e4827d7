"""The template for a store's temperature and humidity log."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import accumulate

from storelife.formulas.internal import EPOCH, LIFE_USED, LOG, Grid, examples, read_log
from storelife.messages import Message

from . import settings as s
from .spec import (
    ANY_NUMBER,
    HUMIDITY,
    NOT_NEGATIVE,
    POSITIVE,
    Answer,
    Call,
    Chart,
    Data,
    Field,
    Filling,
    Row,
    Rule,
    Setting,
    Table,
    Template,
    as_typed,
    options,
    when,
)


def _load(grid: Grid) -> Filling:
    records = read_log(grid)
    clock = records.clock.tolist()
    column = [EPOCH + timedelta(days=day) for day in clock] if records.kind == "date" else clock
    return s.filled(records, {records.kind: column}, missing="none" if grid.hints.missing else None)


def _example() -> Filling:
    _, *spells = examples.store_year()
    days = accumulate((duration for duration, _ in spells), initial=0)
    rows = [
        [datetime(2025, 1, 1) + timedelta(day), spell[1]]
        for day, spell in zip(days, [*spells, spells[-1]], strict=True)
    ]
    filling = _load(Grid.of([["date", "temperature (°C)"], *rows], "log"))
    return s.example(filling, Message("example_storage_log"), ea=0.6, reference_temp=20, life=3650)


_FIELDS = (
    Field("duration", Message("field_duration"), NOT_NEGATIVE, "unit"),
    Field("date", Message("field_date"), Rule(least=1, strict=False)),
    Field("elapsed", Message("field_elapsed"), NOT_NEGATIVE, "unit"),
    s.TEMPERATURE,
    s.RH,
)
_AS_REFERENCE = Message(
    "answer_as_reference",
    time="{equivalent:duration}",
    at='{reference_temp}&" "&{scale}&IF({reference_rh}="","",", "&{reference_rh}&" % RH")',
)

TEMPLATE = Template(
    Message("template_storage_log"),
    Data("log", _load, _example, _FIELDS, Message("guide_storage_log"), capacity=10_000),
    settings=(
        Setting("ea", Message("setting_ea"), Rule(least=1e-9, most=10)),
        Setting("reference_temp", Message("setting_reference_temp"), ANY_NUMBER),
        Setting("life", Message("setting_reference_life"), POSITIVE),
        replace(s.TIME_UNIT, default="d"),
        s.SCALE,
    ),
    groups={
        s.MODEL: (
            Setting("n", Message("setting_n"), ANY_NUMBER),
            Setting("reference_rh", Message("setting_reference_rh"), HUMIDITY),
            Setting("missing", Message("setting_missing"), as_typed("none", strict=False)),
        ),
        **s.REPORT_GROUP,
    },
    working={
        "found": Call(
            "EQUIVALENT_STORAGE",
            "data,{ea}",
            options("n", "reference_temp", "reference_rh", "life", "missing"),
            7,
        ),
        "equivalent": "{found[equivalent_time]}",
        "used": "{found[life_used]}",
    },
    answer=Answer(
        Message(
            "answer_storage_log",
            time="{found[2]:duration}",
            t='FIXED({found[0]},2)&" "&{scale}&IF({n}="","",", "&ROUND(N({found[1]}),1)&" % RH")',
            reference=when("ISNUMBER({equivalent})", _AS_REFERENCE),
            used=when("ISNUMBER({used})", Message("answer_life_used", n="ROUND(100*{used},1)")),
        ),
        ["{found[0].note}", Message("answer_known_ea")],
        needs=[('{ea}<>""', Message("prompt_ea"))],
        problems=[
            when(
                'AND(COUNTA({data.date})>0,COUNTA({data.duration})=0,{unit}<>"d")',
                Message("answer_dates_in_days"),
            )
        ],
    ),
    tables=[
        Table(
            s.RESULTS,
            s.NUMBER,
            [
                Row(Message("label_equivalent_temperature"), ["{found[0]}"]),
                Row(
                    Message("label_mean_temperature"),
                    ["{found[mean_temperature]}"],
                    Message("note_mean_temperature"),
                ),
                Row(Message("label_humidity"), ["{found[1]}"], "{found[1].note}"),
                Row(Message("label_duration"), ["{found[2]}"]),
                Row(Message("label_reference_time"), ["{equivalent}"]),
                Row(Message("label_life_used"), [when("ISNUMBER({used})", "100*{used}")]),
                Row(Message("label_gaps"), ["{found[gaps]}"]),
            ],
        )
    ],
    charts=[Chart("found", LOG), Chart("found", LIFE_USED, "used")],
)

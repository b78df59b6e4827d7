"""The template for a test in which nothing failed."""

from dataclasses import replace

import numpy as np

from storelife.formulas.internal import Grid, Slot, read_life
from storelife.messages import Message
from storelife.models.internal import DISTRIBUTIONS

from .._errors import WorkbookError
from . import settings as s
from .spec import (
    POSITIVE,
    Answer,
    Call,
    Columns,
    Data,
    Filling,
    Formula,
    OwnChart,
    Row,
    Rule,
    Setting,
    Table,
    Template,
    when,
)

_LEVELS = 11


def _load(grid: Grid) -> Filling:
    records = read_life(grid)
    if records.totals or np.isfinite(records.end).any() or np.ptp(records.time) or records.entry is not None:
        raise WorkbookError(Message("book_not_zero_failure"))
    return s.filled(records, {}, units=records.count.sum(), time=records.time[0])


def _example() -> Filling:
    return s.example(
        Filling(), Message("example_zero_failure"), units=1, time=2000, confidence=0.7, life=5000
    )


_LAW, _HAS_TARGET = "{distribution},{shape}", '{life}<>""'

TEMPLATE = Template(
    Message("template_zero_failure"),
    Data("life", _load, _example),
    settings=(
        Setting("units", Message("setting_units"), Rule(least=1, most=1e15, whole=True)),
        Setting("time", Message("setting_survived"), POSITIVE),
        s.TIME_UNIT,
        s.CONFIDENCE,
        Setting("life", Message("setting_target"), POSITIVE),
    ),
    groups={
        s.MODEL: (
            replace(s.DISTRIBUTION, default="dn"),
            replace(s.SHAPE, wording=Message("setting_assumed_shape")),
        ),
        **s.REPORT_GROUP,
    },
    working={
        "bound": when("{ready}", f"ZERO_FAILURE_LIFE({{units}},{{time}},{{confidence}},{_LAW})"),
        "exponential": Call("ZERO_FAILURE_LIFE", '{units},{time},{confidence},"exponential"', when="TRUE"),
        "time_needed": Call("ZERO_FAILURE_TIME", "{units},{life},{confidence}," + _LAW, when=_HAS_TARGET),
        "units_needed": Call("ZERO_FAILURE_UNITS", "{time},{life},{confidence}," + _LAW, when=_HAS_TARGET),
        "levels": Columns(_LEVELS, {"confidence": "MIN(0.5+{i}/20,0.99)"}),
        "chosen_curve": Call(
            "ZERO_FAILURE_LIFE", "{units},{time},{levels}," + _LAW, rows=_LEVELS, when="TRUE"
        ),
        "other_curve": Call(
            "ZERO_FAILURE_LIFE", '{units},{time},{levels},"exponential"', rows=_LEVELS, when="TRUE"
        ),
    },
    answer=Answer(
        Message(
            "answer_zero_failure",
            n="{units}",
            units='IF({units}=1,"unit","units")',
            time="{time}&{time:unit}",
            c="{confidence:per_cent}",
            life="{bound:at_least}",
        ),
        [Message("answer_assumed_law", d="{distribution:word}", shape='IF({shape}="",1,{shape})')],
        needs=[('AND({units}<>"",{time}<>"")', Message("prompt_survivors"))],
        problems=[when("ISERROR({bound})", Message("answer_bad_law"))],
    ),
    tables=[
        Table(
            s.RESULTS,
            s.NUMBER,
            [
                Row(Message("label_least_mean"), ["{bound}"]),
                Row(Message("label_least_if_exponential"), ["{exponential}"]),
                Row(Message("label_time_needed"), ["{time_needed}"], Message("note_same_units")),
                Row(Message("label_units_needed"), ["{units_needed}"], Message("note_same_time")),
            ],
        )
    ],
    charts=[
        OwnChart(
            Message("chart_each_confidence"),
            Message("label_confidence"),
            Formula('{title}&IF({unit}="",""," ("&{unit}&")")', title=Message("label_least_mean")),
            [
                (
                    Slot("chosen", _LEVELS, "line", 0, Message("chart_chosen")),
                    "{levels[i].confidence}",
                    "{chosen_curve[i].value}",
                ),
                (
                    Slot("other", _LEVELS, "dashed", 1, DISTRIBUTIONS["exponential"].title),
                    "{levels[i].confidence}",
                    "{other_curve[i].value}",
                ),
                (Slot("answer", 1, "answer", 1, Message("chart_answer")), "{confidence}", "{bound}"),
            ],
        )
    ],
)

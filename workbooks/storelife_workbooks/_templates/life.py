"""The template for a life test at one condition."""

from typing import Any

import numpy as np

from storelife.formulas.internal import DENSITY, PROBABILITY, Grid, LifeRecords, examples, read_life
from storelife.messages import Message
from storelife.models.internal import DISTRIBUTIONS

from .._errors import WorkbookError
from . import phrases
from . import settings as s
from .spec import (
    NOT_NEGATIVE,
    Answer,
    Call,
    Chart,
    Data,
    Expression,
    Field,
    Filling,
    Row,
    Table,
    Template,
    as_typed,
    estimate,
    options,
    when,
)

FIELDS = (
    s.TIME,
    Field("status", Message("field_status"), as_typed("F", "S", "I", strict=False)),
    s.COUNT,
    Field("end", Message("field_end"), NOT_NEGATIVE, "unit"),
)


def unit_columns(records: LifeRecords) -> dict[str, list[Any]]:
    interval = np.isfinite(records.end) & (records.end > records.time)
    return {
        "time": records.time.tolist(),
        "status": np.where(interval, "I", np.where(np.isinf(records.end), "S", "F")).tolist(),
        "count": records.count.tolist(),
        "end": [end if inside else None for end, inside in zip(records.end.tolist(), interval, strict=True)],
    }


def _load(grid: Grid) -> Filling:
    if (records := read_life(grid)).totals:
        raise WorkbookError(Message("book_totals_in_life"))
    return s.filled(records, unit_columns(records))


def _example() -> Filling:
    return s.example(
        _load(Grid.of(examples.lamps(), "data")), Message("example_life"), distribution="dn", time=2
    )


def _title(cell: str) -> Expression:
    title: Expression = cell
    for name, each in DISTRIBUTIONS.items():
        title = when(f'{cell}="{name}"', each.title, title)
    return title


SHAPES = [
    estimate(Message("label_nu"), "fit[nu]"),
    estimate(Message("label_beta"), "fit[beta]"),
    estimate(Message("label_sigma"), "fit[sigma]"),
]
_MEDIAN = estimate(Message("label_median"), "fit[median]")
"""Left out where it is the answer, whose bound comes from more simulated tests."""
_RANKED = "distribution loglik aicc delta mean median b10 scale shape note"

TEMPLATE = Template(
    Message("template_life"),
    Data("life", _load, _example, FIELDS, Message("guide_life")),
    settings=(s.TIME_UNIT, s.DISTRIBUTION, s.P, s.CONFIDENCE, s.MISSION),
    groups={s.MODEL: (s.SHAPE,), s.BOUNDS: (s.SIDES, s.METHOD), **s.REPORT_GROUP},
    working={
        "asked": options("confidence", "sides", "bounds", "shape"),
        "life": Call("LIFE_QUANTILE", "data,{distribution},{p}", "{asked}"),
        "fit": Call("LIFE_FIT", "data,{distribution}", "{asked}&" + s.FEWER_REPLICATES, 9, when="TRUE"),
        "reliability": Call("LIFE_RELIABILITY", "data,{distribution},{time}", "{asked}", when='{time}<>""'),
        "ranking": Call("LIFE_COMPARE", "data", rows=5, columns=_RANKED, when="TRUE"),
    },
    answer=Answer(
        Message(
            "answer_life",
            d="{distribution:word}",
            p="{p:per_cent}",
            life="{life.estimate:duration}",
            bounds=phrases.bounds("life"),
        ),
        ["{life.note}"],
    ),
    tables=[
        Table(
            s.RESULTS,
            s.ESTIMATES,
            [
                estimate(Message("label_life_at_p", p="{p:per_cent}"), "life", note=False),
                estimate(s.RELIABILITY, "reliability", note=False),
                estimate(Message("label_mean"), "fit[mean]"),
                _MEDIAN._replace(values=[when("{p}=0.5", '""', each or '""') for each in _MEDIAN.values]),
                estimate(Message("label_eta"), "fit[eta]", note=False),
                estimate(Message("label_mu"), "fit[mu]", note=False),
                *SHAPES,
                Row(Message("label_units"), ["{fit[units]}"], Message("note_failed", n="{fit[failures]}")),
            ],
        ),
        Table(
            Message("header_ranking"),
            (Message("label_loglik"), Message("header_aicc"), Message("label_b10")),
            [
                Row(
                    _title("{ranking[i].distribution}"),
                    ["{ranking[i].loglik}", "{ranking[i].aicc}", "{ranking[i].b10}"],
                    "{ranking[i].note}",
                )
            ],
            repeated=5,
        ),
    ],
    charts=[Chart("life", PROBABILITY), Chart("ranking", DENSITY)],
)

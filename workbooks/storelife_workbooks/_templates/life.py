"""The template for a life test at one condition."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from storelife.formulas.internal import (
    DENSITY,
    PROBABILITY,
    USUAL,
    Grid,
    InputError,
    LifeRecords,
    examples,
    read_life,
)
from storelife.messages import Message
from storelife.models.internal import FITTED

from .._errors import WorkbookError
from . import phrases
from . import settings as s
from .spec import (
    NOT_NEGATIVE,
    TEXT,
    Answer,
    Call,
    Chart,
    Data,
    Expression,
    Field,
    Filling,
    Formula,
    Row,
    Rule,
    Setting,
    Table,
    Template,
    as_typed,
    estimate,
    named,
    options,
    when,
)

END = Field("end", Message("field_end"), NOT_NEGATIVE, "unit")
ENTRY = Field("entry", Message("field_entry"), NOT_NEGATIVE, "unit")
FIELDS = (
    s.TIME,
    Field("status", Message("field_status"), as_typed("F", "S", "I", strict=False)),
    s.COUNT,
    END,
)
PARAMETERS = {
    "eta": Message("label_eta"),
    "mu": Message("label_mu"),
    "nu": Message("label_nu"),
    "beta": Message("label_beta"),
    "sigma": Message("label_sigma"),
    "scale": Message("label_scale"),
    "shape": Message("label_shape"),
    "threshold": Message("label_threshold"),
    "share": Message("label_share"),
    "defective": Message("label_defective"),
}


def unit_columns(records: LifeRecords) -> dict[str, list[Any]]:
    interval = np.isfinite(records.end) & (records.end > records.time)
    return {
        "time": records.time.tolist(),
        "status": np.where(interval, "I", np.where(np.isinf(records.end), "S", "F")).tolist(),
        "count": records.count.tolist(),
        "end": [end if inside else None for end, inside in zip(records.end.tolist(), interval, strict=True)],
        "entry": [] if records.entry is None else records.entry.tolist(),
    }


def _load(grid: Grid) -> Filling:
    if (records := read_life(grid)).totals:
        raise WorkbookError(Message("book_totals_in_life"))
    with suppress(InputError):
        records = read_life(grid, by_mode=True)
    return s.filled(
        records,
        unit_columns(records)
        | {"mode": [] if records.mode is None else [each or None for each in records.mode.tolist()]},
    )


def _example() -> Filling:
    return s.example(
        _load(Grid.of(examples.lamps(), "data")), Message("example_life"), distribution="dn", time=2
    )


def _title(cell: str) -> Expression:
    title: Expression = cell
    for name, each in ((name, FITTED[name]) for name in USUAL):
        title = when(f'{cell}="{name}"', each.title, title)
    return title


def parameters(count: int) -> list[Row]:
    """The first rows of the working's `fit`, as far as they are parameters. Each may be followed by its mode."""
    rows = []
    for k in range(count):
        key = f"{{fit[{k}].quantity}}"
        first = f'LEFT({key},FIND(" ",{key}&" ")-1)'
        label: Expression = first
        for name, words in PARAMETERS.items():
            label = when(f'{first}="{name}"', words, label)
        own = f'ISERROR(FIND("|"&{key}&"|","|mean|median|b10|rate|loglik|aicc|units|failures|"))'
        row = estimate(
            Formula(f'{{label}}&SUBSTITUTE(MID({key},LEN({first})+1,99)," ",", ",1)', label=label),
            f"fit[{k}]",
        )
        rows.append(row._replace(values=[when(own, each or '""') for each in row.values]))
    return rows


UNITS = Row(Message("label_units"), ["{fit[units]}"], Message("note_failed", n="{fit[failures]}"))
_MEDIAN = estimate(Message("label_median"), "fit[median]")
"""Left out where it is the answer, whose bound comes from more simulated tests."""
_RANKED = "distribution loglik aicc delta mean median b10 scale shape note"

TEMPLATE = Template(
    Message("template_life"),
    Data(
        "life", _load, _example, (*FIELDS, Field("mode", Message("field_mode")), ENTRY), Message("guide_life")
    ),
    settings=(
        s.TIME_UNIT,
        replace(s.DISTRIBUTION, rule=Rule({name: each.title for name, each in FITTED.items()})),
        s.P,
        s.CONFIDENCE,
        s.MISSION,
    ),
    groups={
        s.BOUNDS: (s.SIDES, s.METHOD),
        Message("heading_knowledge"): (
            s.SHAPE,
            s.PRIOR_SHAPE,
            Setting("mode", Message("setting_mode"), TEXT),
            Setting("without", Message("setting_without"), TEXT),
        ),
        **s.REPORT_GROUP,
    },
    working={
        "asked": "&".join(
            [
                options("confidence", "sides", "shape", "prior_shape"),
                named("mode", "without"),
                s.METHOD_UNLESS_PRIOR,
            ]
        ),
        "one_mode": 'AND({mode}<>"",{mode}<>"each")',
        "life": Call("LIFE_QUANTILE", "data,{distribution},{p}", "{asked}"),
        "fit": Call(
            "LIFE_FIT",
            "data,{distribution}",
            "{asked}&" + s.FEWER_UNLESS_PRIOR,
            31,
            when="TRUE",
        ),
        "reliability": Call("LIFE_RELIABILITY", "data,{distribution},{time}", "{asked}", when='{time}<>""'),
        "ranking": Call(
            "LIFE_COMPARE",
            "data",
            'IF({one_mode},"mode="&{mode}&"; ","")',
            rows=5,
            columns=_RANKED,
            when="TRUE",
        ),
    },
    answer=Answer(
        Message(
            "answer_life",
            d="{distribution:word}",
            p="{p:per_cent}",
            life="{life.estimate:duration}",
            bounds=phrases.bounds("life"),
            mode=when("{one_mode}", Message("answer_of_mode", mode="{mode}")),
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
                *parameters(6),
                UNITS,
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

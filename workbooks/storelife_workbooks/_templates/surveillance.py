"""The template for a stock under surveillance: may its life be extended, and how many will fail meanwhile?"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from storelife.formulas.internal import AHEAD, WORKING, Grid, InputError, Slot, examples, read_life
from storelife.messages import Message

from .._errors import WorkbookError
from . import life
from . import settings as s
from .spec import (
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    TEXT,
    Answer,
    Call,
    Chart,
    Columns,
    Data,
    Field,
    Filling,
    Formula,
    Row,
    Rule,
    Setting,
    Table,
    Template,
    estimate,
    named,
    options,
    when,
)

_LOTS = 5
_STATUS = Rule({"S": "S", "L": "L", "F": "F", "I": "I", "stock": Message("choice_stock")}, strict=False)
_FIELDS = (
    Field("group", Message("field_lot")),
    replace(s.TIME, title=Message("field_age")),
    Field("status", Message("field_status"), _STATUS),
    s.COUNT,
    life.END,
    life.ENTRY,
)


def _load(grid: Grid) -> Filling:
    records = read_life(grid)
    if records.totals:
        raise WorkbookError(Message("book_totals_in_life"))
    with suppress(InputError):
        records = read_life(grid, by_group=True)
    columns: dict[str, list[Any]] = life.unit_columns(records) | {
        "group": [None] * records.time.size if records.group is None else records.group.tolist()
    }
    for i, (status, time, end) in enumerate(
        zip(columns["status"], columns["time"], columns["end"], strict=True)
    ):
        if status == "I" and not time:
            columns["status"][i], columns["time"][i], columns["end"][i] = "L", end, None
    if stock := records.stock:
        lots = stock.sources["group"].labels() if "group" in stock.sources else []
        listed = {
            "group": lots,
            "time": stock.age.tolist(),
            "status": ["stock"] * stock.age.size,
            "count": stock.count.tolist(),
        }
        columns |= {key: columns[key] + rows for key, rows in listed.items()}
    return s.filled(records, columns)


def _example() -> Filling:
    return s.example(
        _load(Grid.of(examples.stock(), "data")), Message("example_surveillance"), horizon=2, required=0.8
    )


_SHOWN = "IF(ISNUMBER({lasting.lower}),{lasting.lower}>={required},FALSE)"
_WITHOUT_STOCK = (
    'COUNTIF({data.status},"*stock*")+COUNTIF({data.status},"库存")+COUNTIF({data.status},"未检*")=0'
)
_VERDICT = {"more": "{horizon}&{horizon:unit}", "age": "({now}+{horizon})&{total:unit}"}

TEMPLATE = Template(
    Message("template_surveillance"),
    Data("life", _load, _example, _FIELDS, Message("guide_surveillance")),
    settings=(
        replace(s.TIME_UNIT, default="years"),
        Setting("horizon", Message("setting_horizon"), POSITIVE),
        Setting("required", Message("setting_required"), FRACTION, 0.9, per_cent=True),
        s.CONFIDENCE,
        Setting("age", Message("setting_age"), NOT_NEGATIVE),
    ),
    groups={
        Message("heading_stock"): (
            Setting("group", Message("setting_lot"), TEXT),
            Setting(
                "known",
                Message("setting_known"),
                Rule({"no": Message("choice_no"), "yes": Message("choice_yes")}),
                "no",
            ),
        ),
        s.MODEL: (s.DISTRIBUTION, s.SHAPE, s.PRIOR_SHAPE, s.METHOD),
        **s.REPORT_GROUP,
    },
    working={
        "now": 'IF({age}="",MAX({data.time}),{age})',
        "total": "{now}+N({horizon})",
        "model": '"group_column=1; "&' + named("group") + "&" + options("shape", "prior_shape"),
        "asked": "{model}&" + options("confidence") + "&" + s.METHOD_UNLESS_PRIOR,
        "survivors": '{asked}&"sides=lower; "&IF({known}="yes","age="&{now:option}&"; ","")',
        "lasting": Call(
            "LIFE_RELIABILITY", 'data,{distribution},IF({known}="yes",{horizon},{total})', "{survivors}"
        ),
        "limit": Call("LIFE_QUANTILE", "data,{distribution},1-{required}", "{survivors}", when="TRUE"),
        "forecast": Call(
            "LIFE_FORECAST", "data,{distribution},{horizon}", '{asked}&"sides=upper; "', when="TRUE"
        ),
        "fit": Call("LIFE_FIT", "data,{distribution}", "{asked}&" + s.FEWER_UNLESS_PRIOR, 2, when="TRUE"),
        "counted": Call("LIFE_FIT", "data,{distribution}", '{model}&"bounds=none; "', 9, when="TRUE"),
        "lots": Call(
            "LIFE_GROUPS",
            "data,{distribution}",
            '"group_column=1; "&' + options("shape", "confidence"),
            3 + _LOTS,
            when="TRUE",
        ),
        "needed": Columns(
            2,
            {
                "x": 'IF({ok},IF({i}=0,IF({known}="yes",{now},0),{total}*1.15),0)',
                "y": "100*N({required})",
                "name": Message("chart_required"),
            },
        ),
    },
    answer=Answer(
        Message(
            "answer_surveillance",
            verdict=when(
                _SHOWN,
                Message("answer_extend", more=_VERDICT["more"], age=_VERDICT["age"]),
                Message("answer_do_not_extend", more=_VERDICT["more"], age=_VERDICT["age"]),
            ),
            c="{confidence:per_cent}",
            least="ROUNDDOWN(100*N({lasting.lower}),1)",
            required="{required:per_cent}",
            forecast=when(
                "ISNUMBER({forecast.estimate})",
                Message(
                    "answer_forecast",
                    n="ROUND({forecast.estimate},IF({forecast.estimate}<10,1,0))",
                    most="{forecast.upper}",
                ),
                when("ISNUMBER({forecast.upper})", Message("answer_forecast_bound", most="{forecast.upper}")),
            ),
        ),
        [
            "{lasting.note}",
            when(_SHOWN, '""', Message("answer_not_shown")),
            when(
                'IF(AND({group}="",ISNUMBER({lots[p_same_life]})),{lots[p_same_life]}<0.05,FALSE)',
                Message("answer_lots_differ"),
            ),
            when(_WITHOUT_STOCK, Message("answer_without_stock")),
        ],
        needs=[('{horizon}<>""', Message("prompt_horizon"))],
    ),
    tables=[
        Table(
            s.RESULTS,
            s.ESTIMATES,
            [
                estimate(Message("label_working_then"), "lasting", note=False),
                estimate(
                    when('{known}="yes"', Message("label_further_life"), Message("label_age_limit")),
                    "limit",
                    note=False,
                ),
                estimate(Message("label_forecast"), "forecast"),
                *life.parameters(2),
                Row(
                    Message("label_inspected"),
                    ["{counted[units]}"],
                    Message("note_failed", n="{counted[failures]}"),
                ),
                Row(Message("label_same_lots"), ["{lots[p_same_life]}"]),
            ],
        ),
        Table(
            Message("header_lots"),
            s.ESTIMATES,
            [estimate(Formula("MID({lots[i+3].quantity},7,60)"), "lots[i+3]", note=False)],
            repeated=_LOTS,
        ),
    ],
    charts=[
        Chart(
            "lasting",
            WORKING,
            more=[(Slot("needed", 2, "limit", legend=Message("chart_required")), "needed")],
        ),
        Chart("forecast", AHEAD),
    ],
)

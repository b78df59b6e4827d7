"""The template for an oven-ageing test of a material."""

from dataclasses import replace

from storelife.formulas.internal import ENDURANCE, READINGS, Grid, examples, read_readings
from storelife.messages import Message

from . import settings as s
from .spec import (
    ANY_NUMBER,
    POSITIVE,
    Answer,
    Call,
    Chart,
    Data,
    Filling,
    Row,
    Rule,
    Setting,
    Table,
    Template,
    as_typed,
    estimate,
    options,
    when,
)

_OVENS, _FIRST_TIME = 8, 8
"""The latter is the row of the result at which the ovens' times begin."""
_KINDS = Rule({"value": Message("choice_value"), "% of initial": Message("choice_of_initial")})
_METHODS = Rule({"two_step": Message("choice_two_step"), "ml": Message("choice_ml")})


def _load(grid: Grid) -> Filling:
    records = read_readings(grid)
    records.table.need("temperature")
    return s.filled_with_readings(records)


def _example() -> Filling:
    filling = _load(Grid.of(examples.compression_set(), "data"))
    return s.example(
        filling,
        Message("example_thermal_endurance"),
        end_point=40,
        temperature=25,
        method="ml",
        measured=Message("example_compression_set"),
    )


TEMPLATE = Template(
    Message("template_thermal_endurance"),
    Data(
        "readings",
        _load,
        _example,
        (s.TEMPERATURE, s.TIME, s.VALUE, s.RH),
        Message("guide_thermal_endurance"),
    ),
    settings=(
        Setting("end_point", Message("setting_end_point"), ANY_NUMBER),
        Setting("limit_kind", Message("setting_end_point_kind"), _KINDS, "value"),
        replace(s.USE_TEMPERATURE, wording=Message("setting_temperature_of_use")),
        s.SCALE,
        replace(s.TIME_UNIT, rule=as_typed("h", "d", "weeks", "months", "years")),
    ),
    groups={
        s.MODEL: (
            Setting("method", Message("setting_index_method"), _METHODS, "two_step"),
            Setting("hours", Message("setting_index_hours"), POSITIVE, 20_000),
        ),
        s.BOUNDS: (s.CONFIDENCE, s.SIDES),
        **s.REPORT_OF_READINGS,
    },
    working={
        "limit": 'IF({limit_kind}="value",{end_point},{end_point:option}&"% of initial")',
        "found": Call(
            "THERMAL_INDEX",
            "data,{limit}",
            options("method", "hours", "confidence", "sides")
            + '&"use_temp="&{temperature:option}&"; "&IF({method}="ml","bounds=calibrated; ","")',
            _FIRST_TIME + _OVENS,
        ),
    },
    answer=Answer(
        Message(
            "answer_index",
            index="ROUND({found[ti]},1)",
            scale="{scale}",
            end="{found[end_point]:shown}",
            hours="{hours:shown}",
            bound=when(
                "ISNUMBER({found[ti].lower})",
                Message(
                    "answer_index_bound", c=s.ONE_SIDED, lower="INT(10*{found[ti].lower})/10", scale="{scale}"
                ),
                Message("answer_no_lower_bound", c="{confidence:per_cent}"),
            ),
            life=when(
                "ISNUMBER({found[life]})",
                Message(
                    "answer_index_life",
                    use="{temperature}",
                    scale="{scale}",
                    life="{found[life]:duration}",
                    bound=when(
                        "ISNUMBER({found[life].lower})",
                        Message("answer_index_life_bound", lower="{found[life].lower:at_least}"),
                    ),
                ),
            ),
        ),
        [
            "{found[ti].note}",
            when(
                "AND(ISNUMBER({found[life]}),ISERROR(FIND({found[life].note},{found[ti].note})))",
                "{found[life].note}",
            ),
        ],
        needs=[('{end_point}<>""', Message("prompt_end_point"))],
    ),
    tables=[
        Table(
            s.RESULTS,
            s.ESTIMATES,
            [
                estimate(Message("label_index", scale="{scale}"), "found[ti]", note=False),
                estimate(Message("label_life_at_use", unit="{unit}"), "found[life]", note=False),
                estimate(Message("label_halving_interval"), "found[halving_interval]", note=False),
                estimate(Message("label_ea"), "found[ea_ev]", note=False),
                estimate(Message("label_initial"), "found[initial]", note=False),
                estimate(Message("label_end_point"), "found[end_point]", note=False),
            ],
        ),
        Table(
            Message("chart_times_to_end"),
            s.NUMBER,
            [
                Row(f'MID({{found[{row}].quantity}},6,20)&" "&{{scale}}', [f"{{found[{row}]}}"])
                for row in range(_FIRST_TIME, _FIRST_TIME + _OVENS)
            ],
            row_height=17,
        ),
    ],
    charts=[Chart("found", ENDURANCE), Chart("found", READINGS, "readings")],
)

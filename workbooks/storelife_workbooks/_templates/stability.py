"""The template for a stability study by ICH Q1E."""

from dataclasses import replace

from storelife.formulas.internal import SHELF_LIFE, Grid, examples, read_readings
from storelife.messages import Message

from .._errors import WorkbookError
from . import phrases
from . import settings as s
from .spec import (
    FRACTION,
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
    options,
    when,
)


def _load(grid: Grid) -> Filling:
    records = read_readings(grid, by_batch=True, censoring=True)
    for name, levels in records.stresses.items():
        if len(set(levels[records.time > 0].tolist())) > 1:
            raise WorkbookError(Message("book_several_conditions", name=name))
    return s.filled_with_readings(records)


def _example() -> Filling:
    return s.example(
        _load(Grid.of(examples.potency(), "data")),
        Message("example_stability"),
        lower=95,
        measured=Message("example_potency"),
    )


_POOLED = when(
    '{found[model]}="common"',
    Message("choice_one_line"),
    when('{found[model]}="common_slope"', Message("choice_parallel"), Message("choice_separate")),
)

_FOUND = Call("STABILITY_SHELF_LIFE", "data,{limit}", options("confidence", "pooling", "mse"), 8)

TEMPLATE = Template(
    Message("template_stability"),
    Data(
        "readings",
        _load,
        _example,
        (Field("unit", Message("field_batch")), s.TIME, s.VALUE),
        Message("guide_stability"),
    ),
    settings=(
        replace(s.TIME_UNIT, default="months"),
        *s.LIMITS,
        replace(s.CONFIDENCE, default=0.95, wording=Message("setting_q1e_confidence")),
    ),
    groups={
        s.MODEL: (
            Setting("pooling", Message("setting_pooling"), FRACTION, 0.25),
            Setting(
                "mse",
                Message("setting_mse"),
                Rule({"pooled": Message("choice_pooled"), "own": Message("choice_own")}),
                "pooled",
            ),
        ),
        **s.REPORT_OF_READINGS,
    },
    working={
        # Each side has its own sign, so that limits typed the wrong way round are refused and not swapped.
        "limit": 'TRIM(IF({lower}="","",">="&{lower:option})&" "&IF({upper}="","","<="&{upper:option}))',
        "found": _FOUND,
        "cap": replace(_FOUND, rows=1, columns="text", when="TRUE", show="cap"),
    },
    answer=Answer(
        Message(
            "answer_stability",
            life="{found[0]:at_least}",
            c="{confidence:per_cent}",
            limits=phrases.LIMITS,
            cap="{cap}",
        ),
        ["{found[0].note}"],
        needs=[s.NEEDS_LIMIT],
    ),
    tables=[
        Table(
            s.RESULTS,
            s.NUMBER,
            [
                Row(Message("chart_shelf_life"), ["{found[shelf_life]}"]),
                Row(Message("label_pooling"), [_POOLED]),
                Row(Message("label_p_slopes"), ["{found[p_slopes]}"]),
                Row(Message("label_p_intercepts"), ["{found[p_intercepts]}"]),
                Row(Message("label_worst_batch"), ["{found[worst_batch]}"]),
                Row(Message("label_limit_met"), ["{found[limit]}"]),
                Row(Message("label_intercept"), ["{found[intercept]}"]),
                Row(Message("label_slope"), ["{found[slope]}"]),
            ],
        )
    ],
    charts=[Chart("found", SHELF_LIFE)],
)

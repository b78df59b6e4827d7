"""The template for planning an accelerated test."""

from dataclasses import replace

from storelife.formulas.internal import PLAN, Grid, examples, read_plan
from storelife.messages import Message

from . import accelerated, phrases
from . import settings as s
from .spec import (
    POSITIVE,
    Answer,
    Call,
    Chart,
    Data,
    Filling,
    Formula,
    Row,
    Rule,
    Setting,
    Table,
    Template,
    options,
    when,
)

_LEVELS = 6
_OPTIMISE = Rule(
    {
        "": Message("choice_as_entered"),
        "4:2:1": Message("choice_compromise"),
        "two_level": Message("choice_two_levels"),
    }
)


def _load(grid: Grid) -> Filling:
    records = read_plan(grid)
    return s.filled(records, {"count": records.count.tolist(), "time": records.time.tolist()})


def _example() -> Filling:
    filling = _load(Grid.of(examples.oven_plan(), "data"))
    return s.example(filling, Message("example_test_plan"), temperature=25, ea=0.7, shape=2, life=150_000)


def _of_level(offset: int) -> str:
    """Each level has three rows, after the first two."""
    value = f"ROUND(INDEX({{plan.estimate}},3*{{i}}+{offset + 3}),1)"
    return f'IF(LEFT(INDEX({{plan.quantity}},3*{{i}}+3),4)="temp",{value},"")'


TEMPLATE = Template(
    Message("template_test_plan"),
    Data(
        "plan",
        _load,
        _example,
        (s.TEMPERATURE, replace(s.COUNT, rule=POSITIVE), s.TIME),
        Message("guide_test_plan"),
        capacity=20,
    ),
    settings=(
        replace(s.USE_TEMPERATURE, wording=Message("setting_planned_temperature")),
        Setting("life", Message("setting_guessed_life"), POSITIVE),
        Setting("ea", Message("setting_guessed_ea"), Rule(least=1e-9, most=10)),
        replace(s.SHAPE, wording=Message("setting_guessed_shape")),
        Setting("optimise", Message("setting_optimise"), _OPTIMISE, ""),
    ),
    groups={s.MODEL: (s.TIME_UNIT, s.SCALE, accelerated.DISTRIBUTION, s.P, s.CONFIDENCE), **s.REPORT_GROUP},
    working={
        "plan": Call(
            "ALT_PLAN",
            "data,{distribution},{temperature}",
            options("ea", "life", "shape", "p", "optimise", "confidence"),
            3 + 3 * 20,
        ),
        "shortest": when("{ok}", "{life}/{plan[1]}"),
        "longest": when("{ok}", "{life}*{plan[1]}"),
    },
    answer=Answer(
        Message(
            "answer_test_plan",
            which=when('{optimise}=""', Message("answer_this_plan"), Message("answer_best_plan")),
            p="{p:per_cent}",
            use=phrases.conditions("temperature"),
            factor="ROUNDUP({plan[1]},2)",
            c="{confidence:per_cent}",
            lower="{shortest:at_least}",
            upper="{longest:at_most}",
        ),
        ["{plan[0].note}", Message("answer_guesses")],
        needs=[("COUNT({temperature},{life},{ea})=3", Message("prompt_guesses"))],
    ),
    tables=[
        Table(
            Message("header_plan"),
            (Message("label_units"), Message("header_expected_failures")),
            [Row(Formula('{level}&" "&{scale}', level=_of_level(0)), [_of_level(1), _of_level(2)])],
            repeated=_LEVELS,
        ),
        Table(
            Message("header_precision"),
            s.NUMBER,
            [
                Row(Message("label_precision_factor"), ["{plan[1]}"]),
                Row(Message("label_se_log_life"), ["{plan[0]}"]),
                Row(Message("label_se_ea"), ["{plan[se_ea]}"], "{plan[se_ea].note}"),
            ],
        ),
    ],
    charts=[Chart("plan", PLAN)],
)

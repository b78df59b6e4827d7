"""The template for an accelerated life test."""

from dataclasses import replace

from storelife.formulas.internal import AGAINST_STRESS, BY_LEVEL, Grid, examples, read_life
from storelife.messages import Message, Words
from storelife.models.internal import DISTRIBUTIONS

from . import life, phrases
from . import settings as s
from .spec import (
    ANY_NUMBER,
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
    estimate,
    options,
    when,
)

_LEVELS = 8
_CHECKED = (
    "check p_value statistic df temperature rh stress units failures own_scale model_scale own shape note"
)
MODELS: dict[str, Words] = {
    "arrhenius": "Arrhenius",
    "eyring": "Eyring",
    "power": Message("choice_power"),
    "humidity": Message("choice_humidity"),
    "peck": "Peck",
    "arrhenius_power": Message("choice_arrhenius_power"),
    "humidity_power": Message("choice_humidity_power"),
    "peck_power": Message("choice_peck_power"),
    "segmented": Message("choice_segmented"),
}


def _load(grid: Grid) -> Filling:
    records = read_life(grid, with_stresses=True)
    if records.totals:
        totals = {"total_time": records.time.tolist(), "failures": records.count.tolist()}
        return s.filled(records, totals, distribution="exponential")
    return s.filled(records, life.unit_columns(records))


def _example() -> Filling:
    filling = _load(Grid.of(examples.humid_and_dry_levels(), "data"))
    return s.example(
        filling, Message("example_accelerated"), temperature=303, rh=50, model="segmented", time=8760
    )


_LIFE = Call("ALT_LIFE", "data,{distribution},{use}", "{asked}&" + options("p"))
STRESS = Field("stress", Message("field_stress"), POSITIVE)
USE_STRESS = Setting("stress", Message("setting_stress"), POSITIVE)
KNOWN_N = Setting("n", Message("setting_known_n"), Rule(most=0))
DISTRIBUTION = replace(
    s.DISTRIBUTION, rule=Rule({name: each.title for name, each in DISTRIBUTIONS.items() if each.logged})
)
COEFFICIENTS = [
    estimate(Message("label_ea"), "fit[ea_ev]"),
    estimate(Message("label_n_rh"), "fit[n_rh]"),
    estimate(Message("label_n_stress"), "fit[n_stress]"),
    life.parameters(5)[4],
]
ANSWER = Answer(
    Message(
        "answer_accelerated",
        use=phrases.conditions("temperature", "rh", "stress"),
        what=when('{p}=""', Message("answer_the_mean"), Message("answer_the_quantile", p="{p:per_cent}")),
        life="{life.estimate:duration}",
        bounds=phrases.bounds("life"),
        reach="{reach}",
    ),
    ["{life.note}"],
    needs=[("COUNTA({temperature},{rh},{stress})>0", Message("prompt_storage"))],
)
_FIELDS = (
    s.TEMPERATURE,
    s.RH,
    STRESS,
    *life.FIELDS,
    Field("total_time", Message("field_total_time"), POSITIVE, "unit"),
    replace(s.COUNT, key="failures", title=Message("field_failures")),
    life.ENTRY,
)

TEMPLATE = Template(
    Message("template_accelerated"),
    Data("life", _load, _example, _FIELDS, Message("guide_accelerated")),
    settings=(
        s.USE_TEMPERATURE,
        s.SCALE,
        s.USE_HUMIDITY,
        DISTRIBUTION,
        replace(s.P, wording=Message("setting_p_or_mean"), default=None),
    ),
    groups={
        s.STORAGE: (s.TIME_UNIT, USE_STRESS, s.MISSION),
        s.MODEL: (
            Setting("model", Message("setting_model"), Rule(MODELS)),
            Setting("critical_temp", Message("setting_critical"), ANY_NUMBER),
            s.SHAPE,
            s.KNOWN_EA,
            Setting("ea_min", Message("setting_ea_min"), s.ENERGY),
            Setting("ea_max", Message("setting_ea_max"), s.ENERGY),
            KNOWN_N,
        ),
        s.BOUNDS: (s.CONFIDENCE, s.SIDES, s.METHOD),
        **s.REPORT_GROUP,
    },
    working={
        "held": options("model", "shape", "critical_temp", "ea", "ea_min", "ea_max", "n"),
        "asked": "{held}&" + options("confidence", "sides", "bounds"),
        "quicker": "{asked}&" + s.FEWER_REPLICATES,
        "use": options("temperature", "rh", "stress"),
        "life": _LIFE,
        "reach": replace(_LIFE, columns="text", when="TRUE", show="extrapolation"),
        "fit": Call("ALT_FIT", "data,{distribution}", "{quicker}", 9, when="TRUE"),
        "reliability": Call(
            "ALT_RELIABILITY", "data,{distribution},{use},{time}", "{quicker}", when='{time}<>""'
        ),
        "check": Call("ALT_CHECK", "data,{distribution}", "{held}", _LEVELS + 2, _CHECKED, when="TRUE"),
    },
    answer=ANSWER,
    tables=[
        Table(
            s.RESULTS,
            s.ESTIMATES,
            [
                estimate(Message("label_life_in_storage"), "life", note=False),
                estimate(s.RELIABILITY, "reliability", note=False),
                *COEFFICIENTS,
                Row(Message("label_common_shape"), ["{check[0].p_value}"], "{check[0].note}"),
                Row(Message("label_lack_of_fit"), ["{check[1].p_value}"], "{check[1].note}"),
            ],
        ),
        Table(
            Message("header_levels"),
            (Message("label_failures"), Message("header_own_scale"), Message("header_model_scale")),
            [
                Row(
                    s.level("check[i+2]", "temperature", "rh", "stress"),
                    ["{check[i+2].failures}", "{check[i+2].own_scale}", "{check[i+2].model_scale}"],
                    "{check[i+2].note}",
                )
            ],
            repeated=_LEVELS,
        ),
    ],
    charts=[Chart("life", AGAINST_STRESS), Chart("life", BY_LEVEL, "probability")],
)

"""The template for a degradation test."""

from dataclasses import replace

from storelife.formulas.internal import (
    IN_STORAGE,
    NO_NAME,
    RATES,
    READINGS,
    RESIDUALS,
    Grid,
    Slot,
    examples,
    read_readings,
)
from storelife.messages import Message
from storelife.models.internal import PATHS

from .._xlsx.formula_text import literal
from . import phrases
from . import settings as s
from .spec import (
    ANY_NUMBER,
    NOT_NEGATIVE,
    POSITIVE,
    Answer,
    Call,
    Chart,
    Columns,
    Data,
    Expression,
    Field,
    Filling,
    Formula,
    InputBlock,
    Row,
    Rule,
    Setting,
    Table,
    Template,
    estimate,
    options,
    when,
)

_LEVELS, _STORED = 6, 8
_KINDS = {
    "value": Message("choice_value"),
    "change": Message("choice_change"),
    "% change": Message("choice_per_cent_change"),
    "% of initial": Message("choice_of_initial"),
}
FURTHER = {
    "order": Message("label_order"),
    "plateau": Message("label_plateau"),
    "b_rh": Message("label_b_rh"),
    "log_rate_sd": Message("label_log_rate_sd"),
    "initial_sd": Message("label_initial_sd"),
    "correlation": Message("label_correlation"),
}
"""The coefficients that only some models have."""


def _of_path(option: str) -> str:
    """The option as the chosen path sets it, unless a setting of that name is filled in."""
    found = '""'
    for name, (_, own) in PATHS.items():
        if option in own:
            value = own[option] if isinstance(own[option], str) else f"{own[option]:g}"
            found = f'IF({{path}}="{name}","{value}",{found})'
    if option in ("beta", "plateau"):
        found = f'IF({{{option}}}="",{found},{{{option}:option}})'
    return f'"{option}="&{found}&"; "'


def _in_words(cell: str) -> Expression:
    found: Expression = '""'
    for name, (words, _) in PATHS.items():
        found = when(f'{cell}="{name}"', words, found)
    return found


def _by_kind(*formulas: Expression) -> Expression:
    """One for each kind of limit but the first."""
    found: Expression = '""'
    for kind, formula in zip(list(_KINDS)[1:], formulas, strict=True):
        found = when(f'{{limit_kind}}="{kind}"', formula, found)
    return found


# An upper limit has its sign, since "<=5% change" would mean a change either way.
_THRESHOLD = Formula(
    'TRIM(IF({lower}="","",">="&{lower:option}&{sign})&" "&'
    'IF({upper}="","",IF({upper}>0,"<=+","<=")&{upper:option}&{sign}))&{ending}',
    sign=_by_kind('""', '"%"', '"%"'),
    ending=_by_kind('" change"', '" change"', '" of initial"'),
)
_LIMITS_SAID = Formula(
    "{limits}&{ending}",
    limits=phrases.LIMITS,
    ending=_by_kind(
        Message("answer_change"), Message("answer_per_cent_change"), Message("answer_of_initial")
    ),
)
_PAIR = "{stored[i].predicted},{stored[i].measured}"
_NATURAL_STORAGE = InputBlock(
    "stored",
    Message("chart_natural"),
    (
        replace(s.TIME, rule=NOT_NEGATIVE),
        s.TEMPERATURE,
        Field("start", Message("field_initial"), ANY_NUMBER),
        Field("measured", Message("field_measured"), ANY_NUMBER),
        Field(
            "predicted",
            Message("field_predicted"),
            computed=when(
                "AND({ok},ISNUMBER({stored[i].time}))",
                "IFERROR(INDEX(DEGRADATION_PREDICT(data,{stored[i].time},{stored[i].temperature},"
                '{model}&"bounds=none; rh="&{rh:option}&"; start="&{stored[i].start:option}),1,1),"-")',
            ),
        ),
        Field(
            "accuracy",
            Message("field_accuracy"),
            computed=when(f"COUNT({_PAIR})=2", f'IFERROR(PREDICTION_ACCURACY({_PAIR}),"-")'),
            style="per_cent",
        ),
    ),
    _STORED,
    Message("guide_natural"),
)


def _kelvin(cell: str) -> str:
    return f'IF({{scale}}="K",{cell},IF({{scale}}="°F",({cell}+459.67)/1.8,{cell}+273.15))'


# A stored unit is drawn at the time in storage that ages as much, and as far from the mean path as from its own.
_AGED = (
    "{stored[i].time}*IF(COUNT({ea_ev},{temperature},{stored[i].temperature})<3,1,"
    f"EXP({{ea_ev}}/8.617333262E-5*(1/{_kelvin('{temperature}')}-1/{_kelvin('{stored[i].temperature}')})))"
)
_MOVED = (
    'IF({stored[i].start}="",{stored[i].measured},IF({response}="log",'
    "{stored[i].measured}/{stored[i].start}*EXP({fit[initial]}),{stored[i].measured}-{stored[i].start}+{fit[initial]}))"
)
_ANSWER_POINT = IN_STORAGE.height - 2
_LIFE = Call("DEGRADATION_LIFE", "data,{threshold},{temperature}", "{in_use}&" + options("p"))


def _load(grid: Grid) -> Filling:
    return s.filled_with_readings(read_readings(grid, censoring=True))


def _example() -> Filling:
    filling = _load(Grid.of(examples.gyro_drift(), "data"))
    filling.extra = [
        [2555, 15.4, -1.78, -1.62],
        [2920, 15.4, -1.78, -1.45],
        [3285, 15.4, -1.78, -1.28],
        [3650, 25.7, -1.2333, -0.9],
    ]
    return s.example(
        filling, Message("example_degradation"), lower=-1.9, upper=-0.6, temperature=25, time=1825
    )


def _choice(key: str, wording: Message, default: str | None = None, **choices: Message) -> Setting:
    return Setting(key, wording, Rule(choices, strict=key != "initial"), default)


TEMPLATE = Template(
    Message("template_degradation"),
    Data(
        "readings",
        _load,
        _example,
        (s.UNIT, s.TIME, s.VALUE, s.TEMPERATURE, s.RH),
        Message("guide_degradation"),
    ),
    settings=(
        *s.LIMITS,
        s.USE_TEMPERATURE,
        s.SCALE,
        s.P,
        Setting(
            "path",
            Message("setting_path"),
            Rule({name: words for name, (words, _) in PATHS.items()}),
            "power",
        ),
    ),
    groups={
        s.STORAGE: (
            replace(s.TIME_UNIT, default="d"),
            Setting("limit_kind", Message("setting_limit_kind"), Rule(_KINDS), "value"),
            s.USE_HUMIDITY,
            s.MISSION,
        ),
        s.MODEL: (
            _choice(
                "process",
                Message("setting_process"),
                "path",
                path=Message("choice_path"),
                wiener=Message("choice_wiener"),
                gamma=Message("choice_gamma_process"),
                inverse_gaussian=Message("choice_inverse_gaussian_process"),
            ),
            _choice(
                "rate",
                Message("setting_rate"),
                random=Message("choice_random"),
                lognormal=Message("choice_lognormal_rate"),
                fixed=Message("choice_fixed"),
            ),
            _choice(
                "initial",
                Message("setting_initial"),
                own=Message("choice_own"),
                fit=Message("choice_fit"),
                random=Message("choice_random_start"),
            ),
            _choice(
                "scatter",
                Message("setting_scatter"),
                error=Message("choice_error"),
                specimen=Message("choice_specimen"),
            ),
            _choice(
                "humidity",
                Message("setting_humidity"),
                power=Message("choice_power_humidity"),
                exponential=Message("choice_exponential_humidity"),
            ),
            Setting("plateau", Message("setting_plateau"), ANY_NUMBER),
            Setting("beta", Message("setting_known_beta"), POSITIVE),
            s.KNOWN_EA,
            _choice(
                "baseline",
                Message("setting_baseline"),
                exact=Message("choice_exact"),
                measured=Message("choice_measured"),
            ),
            _choice(
                "diffusion",
                Message("setting_diffusion"),
                constant=Message("choice_constant"),
                accelerated=Message("choice_accelerated"),
            ),
            _choice(
                "response",
                Message("setting_response"),
                "value",
                value=Message("choice_value"),
                log=Message("choice_log"),
            ),
        ),
        s.BOUNDS: (s.CONFIDENCE, s.SIDES, s.METHOD),
        **s.REPORT_OF_READINGS,
    },
    block=_NATURAL_STORAGE,
    working={
        "variation": options(
            "process", "rate", "initial", "scatter", "humidity", "response", "ea", "baseline", "diffusion"
        ),
        "model": "&".join(["{variation}", *map(_of_path, ("path", "order", "plateau", "beta"))]),
        "asked": "{model}&" + options("confidence", "sides", "bounds"),
        "in_use": "{asked}&" + options("rh"),
        "threshold": _THRESHOLD,
        "life": _LIFE,
        "reach": replace(_LIFE, columns="text", when="TRUE", show="extrapolation"),
        "fit": Call("DEGRADATION_FIT", "data", "{asked}", 17, when="TRUE"),
        "reliability": Call(
            "DEGRADATION_RELIABILITY", "data,{threshold},{time},{temperature}", "{in_use}", when='{time}<>""'
        ),
        "trends": Call(
            "TREND_COMPARE",
            "data",
            rows=_LEVELS,
            columns="temperature linear exponential power best exponent rh note",
            when="TRUE",
        ),
        "paths": Call(
            "DEGRADATION_COMPARE",
            "data,{threshold},{temperature}",
            '{variation}&"bounds=none; "&' + options("rh", "p"),
            len(PATHS),
            "path aicc delta life lower upper loglik options note",
            when="TRUE",
        ),
        "ea_ev": "{fit[ea_ev]}",
        "natural": Columns(
            _STORED,
            {
                "x": when("ISNUMBER({stored[i].accuracy})", _AGED, f"{{life_chart[{_ANSWER_POINT}].x}}"),
                "y": when("ISNUMBER({stored[i].accuracy})", _MOVED, f"{{life_chart[{_ANSWER_POINT}].y}}"),
                "name": when("ISNUMBER({stored[i].accuracy})", Message("chart_natural"), literal(NO_NAME)),
            },
        ),
    },
    answer=Answer(
        Message(
            "answer_degradation",
            use=phrases.conditions("temperature", "rh"),
            p="{p:per_cent}",
            limits=_LIMITS_SAID,
            life="{life.estimate:duration}",
            bounds=phrases.bounds("life"),
            reach="{reach}",
            checked=when(
                "COUNT({stored.accuracy})>0",
                Message(
                    "answer_natural",
                    n="COUNT({stored.accuracy})",
                    a="ROUNDDOWN(100*MIN({stored.accuracy}),1)",
                ),
            ),
        ),
        [
            "{life.note}",
            when(
                'AND(ISNUMBER(FIND("DEGRADATION_COMPARE",{life.note})),{paths[0].path}<>"",{paths[0].path}<>{path})',
                Message("answer_best_path", path=_in_words("{paths[0].path}"), key="{paths[0].path}"),
            ),
        ],
        needs=[s.NEEDS_LIMIT],
    ),
    tables=[
        Table(
            s.RESULTS,
            s.ESTIMATES,
            [
                estimate(Message("label_life_in_storage"), "life", note=False),
                estimate(s.RELIABILITY, "reliability", note=False),
                estimate(Message("label_ea"), "fit[ea_ev]"),
                estimate(Message("label_time_exponent"), "fit[beta]"),
                estimate(Message("label_n_rh"), "fit[n_rh]"),
                estimate(Message("label_initial"), "fit[initial]", note=False),
                estimate(Message("label_rate"), "fit[lambda]"),
                estimate(Message("label_rate"), "fit[drift]", note=False),
                estimate(Message("label_rate_sd"), "fit[lambda_sd]"),
                estimate(Message("label_error"), "fit[sigma]"),
                *(estimate(label, f"fit[{key}]") for key, label in FURTHER.items() if key != "correlation"),
            ],
            most=12,
        ),
        Table(
            Message("header_paths"),
            (Message("header_aicc"), Message("header_behind_best"), Message("label_life_in_storage")),
            [
                Row(
                    _in_words("{paths[i].path}"),
                    ["{paths[i].aicc}", "{paths[i].delta}", "{paths[i].life}"],
                    when("{paths[i].path}={path}", Message("label_chosen_above")),
                )
            ],
            repeated=len(PATHS),
            row_height=17,
        ),
        Table(
            Message("header_trends"),
            (Message("header_linear"), Message("header_exponential"), Message("header_power")),
            [
                Row(
                    when(
                        '{trends[i].temperature}&{trends[i].rh}=""',
                        Message("label_all_readings"),
                        s.level("trends[i]", "temperature", "rh"),
                    ),
                    ["{trends[i].linear}", "{trends[i].exponential}", "{trends[i].power}"],
                    "{trends[i].note}",
                )
            ],
            repeated=_LEVELS,
        ),
    ],
    charts=[
        Chart("life", IN_STORAGE, more=[(Slot("natural", _STORED, "points", 2, label="below"), "natural")]),
        Chart("life", READINGS, "readings"),
        Chart("life", RATES, "rates"),
        Chart("life", RESIDUALS, "residuals"),
    ],
    print_scale=63,
)

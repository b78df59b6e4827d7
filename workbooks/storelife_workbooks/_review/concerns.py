"""Names a result by what it concerns, and not by its cell."""

from dataclasses import replace

from storelife.formulas.internal import (
    ForecastAsked,
    GroupEvidence,
    IndexEvidence,
    LifeAnswer,
    LifeEvidence,
    PathAnswer,
    PathEvidence,
    PathQuestion,
    ReadOff,
    StabilityEvidence,
    conditions_text,
    time_unit_name,
)
from storelife.messages import Message, Words
from storelife.models import Conditions, DegradationFit, LifeFit, LifeLaw, ModeFit
from storelife.models.internal import FITTED

from .._calc.values import as_rows
from .._templates.accelerated import MODELS
from .._templates.degradation import FURTHER
from .._templates.life import PARAMETERS
from .checker import Subject

WITH_RECORDS = (
    LifeEvidence,
    PathEvidence,
    LifeAnswer,
    PathAnswer,
    StabilityEvidence,
    GroupEvidence,
    IndexEvidence,
)
QUANTITIES = {
    "mean": Message("label_mean"),
    "median": Message("label_median"),
    "b10": Message("label_b10"),
    **PARAMETERS,
    "p_same_shape": Message("label_same_shapes"),
    "p_same_life": Message("label_same_lots"),
    "precision_factor": Message("label_precision_factor"),
    "se_log_life": Message("label_se_log_life"),
    "ea_ev": Message("label_ea"),
    "n_rh": Message("label_n_rh"),
    "n_stress": Message("label_n_stress"),
    "ti": Message("chart_index"),
    "halving_interval": Message("label_halving_interval"),
    "life": Message("label_life_in_storage"),
    "shelf_life": Message("report_shelf_life"),
    "temperature": Message("label_equivalent_temperature"),
    "duration": Message("label_duration"),
}
_OF_PATHS = {
    "initial": Message("label_initial"),
    "lambda": Message("label_rate"),
    "drift": Message("label_rate"),
    "lambda_sd": Message("label_rate_sd"),
    "beta": Message("label_time_exponent"),
    "sigma": Message("label_error"),
    **FURTHER,
}
TESTS = {
    "curvature": Message("report_test_curvature"),
    "lack_of_fit": Message("report_test_lack_of_fit"),
    "common_shape": Message("report_test_common_shape"),
    "path_form": Message("report_test_path_form"),
    "diffusion": Message("report_test_diffusion"),
}
_FUNCTIONS = {
    "LIFE_COMPARE": Message("report_comparison"),
    "ARRHENIUS_PECK_COMPARE": Message("report_comparison"),
    "DEGRADATION_COMPARE": Message("report_comparison"),
    "THERMAL_INDEX": Message("chart_endurance"),
    "LIFE_GROUPS": Message("method_groups"),
    "ALT_PLAN": Message("method_plan"),
    "ALT_CHECK": Message("method_fits_own_checks"),
    "DEGRADATION_CHECK": Message("method_fits_own_checks"),
    "SERIES_LIFE": Message("method_series_systems"),
    "SERIES_RELIABILITY": Message("method_series_systems"),
    "STABILITY_SHELF_LIFE": Message("method_shelf_life_ich"),
    "EQUIVALENT_STORAGE": Message("method_equivalent_storage"),
    **dict.fromkeys(("DEVIATION_DEGREE", "SENSITIVE_PARAMETERS"), Message("method_deviation_degree")),
    **dict.fromkeys(("DEGRADATION_FIT", "TREND_COMPARE"), Message("method_degradation")),
}


def life_asked(asked: ReadOff) -> Message:
    if asked.age:
        return Message("report_from_age", what=life_asked(replace(asked, age=0.0)), age=asked.age)
    if asked.p is not None:
        return Message("report_median") if asked.p == 0.5 else Message("chart_b_life", p=100 * asked.p)
    return Message("copy_mean_life") if asked.time is None else Message("report_reliability", time=asked.time)


def path_asked(asked: PathQuestion, is_life: bool) -> Message:
    if asked.threshold is None:
        return Message("report_reading", time=asked.at)
    if asked.unit is not None:
        return Message("report_remaining", what=life_asked(ReadOff(p=asked.at)), unit=asked.unit)
    return life_asked(ReadOff(p=asked.at) if is_life else ReadOff(time=asked.at))


def model_name(fit: LifeFit | LifeLaw) -> Message:
    title = FITTED[fit.distribution].title
    if not isinstance(fit, LifeFit) or not fit.model.stresses:
        return title
    return Message("report_under_stress", distribution=title, model=MODELS[fit.model.name])


def path_name(fit: DegradationFit) -> Message:
    model, table = fit.model, fit.parameter_table
    if model.process == "wiener":
        return Message("report_wiener")
    path = Message("report_power_path") if model.path == "power" else Message("report_sigmoid_path")
    if model.path == "kinetic":
        path = Message("report_kinetic_path", order=table["order"].value)
    varies = {
        "gamma": Message("report_gamma_process"),
        "inverse_gaussian": Message("report_inverse_gaussian_process"),
        "random": Message("report_random_rates"),
        "lognormal": Message("report_lognormal_rates"),
    }
    return Message(
        "report_path",
        path=path,
        varies=varies.get(model.process) or varies.get(model.rate or "", Message("report_one_rate")),
    )


def is_one_model(subject: Subject) -> bool:
    """Several modes in series are one."""
    return len(subject.evidence((LifeEvidence, PathEvidence))) == 1 or bool(subject.evidence(ModeFit))


def time_unit(subject: Subject) -> Words:
    fitted = subject.evidence(WITH_RECORDS)
    return time_unit_name(fitted[0].records.time_unit or "") if fitted else ""


def question(subject: Subject) -> tuple[Message, bool] | None:
    """What a row function was first asked, and whether that is a life."""
    for forecast in subject.evidence(ForecastAsked):
        return Message("report_forecast", horizon=forecast.horizon), False
    for asked in subject.evidence((ReadOff, PathQuestion)):
        if isinstance(asked, ReadOff):
            what, is_life = life_asked(asked), asked.time is None
        else:
            what = path_asked(asked, is_life := subject.called.name == "DEGRADATION_LIFE")
            if asked.threshold is not None and isinstance(
                limit := as_rows(subject.called.arguments[1])[0][0], str | float | int
            ):
                what = Message(
                    "report_to_limit", what=what, limit=limit if isinstance(limit, str) else f"{limit:g}"
                )
        fitted = subject.evidence(WITH_RECORDS)
        if fitted and asked.use != Conditions():
            what = Message("report_at", what=what, at=conditions_text(asked.use, fitted[0].records.scale))
        return what, is_life
    return None


def row_name(subject: Subject, key: str) -> Words | None:
    """Of a table's row."""
    known = {**QUANTITIES, **TESTS, **(_OF_PATHS if subject.evidence(PathEvidence) else {})}
    if " " in key:
        name, _, whose = key.partition(" ")
        what = Message("label_ratio") if name == "ratio" else known.get(name)
        return what and Message("report_within", part=what, whole=whose)
    return FITTED[key].title if key in FITTED else known.get(key)


def concern(subject: Subject, key: str = "") -> Words:
    fits, asked = subject.evidence(LifeEvidence), question(subject)
    model = model_name(fits[0].fit) if is_one_model(subject) and fits else None
    whole: Words = _FUNCTIONS.get(subject.called.name) or model or subject.called.name
    if asked and not model:
        return asked[0]
    part = asked[0] if asked else row_name(subject, key)
    return Message("report_within", part=part, whole=whole) if part else whole

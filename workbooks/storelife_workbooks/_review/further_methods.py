"""The methods that an option, or a kind of data, adds to a fit."""

from collections.abc import Callable, Sequence

from storelife.formulas.internal import LifeEvidence, PathEvidence, PathQuestion, StabilityEvidence
from storelife.messages import Message
from storelife.models.internal import FITTED

from .checker import Subject
from .method import FITS, MEEKER, PATHS, Method

_TIAN = (
    "Tian, Lewis-Beck, Niemi and Meeker (2024), Applied Stochastic Models in Business and Industry 40, 5-62"
)


def _with_option(*names: str) -> Callable[[Subject], bool]:
    return lambda subject: bool(subject.options and any(subject.options[name] for name in names))


def _fitting(distribution: str) -> Callable[[Subject], bool]:
    return lambda subject: any(
        each.fit.distribution == distribution for each in subject.evidence(LifeEvidence)
    )


def _further(
    title: Message,
    equations: Sequence[str],
    assumed: Message,
    used: Callable[[Subject], object],
    source: str = MEEKER,
) -> Method:
    """An addition to any fit of life data."""
    return Method(title, FITS, tuple(equations), assumed, (source,), assumed, used)


OF_LIFE = (
    _further(
        Message("method_late_entry"),
        ["each P is divided by R(entry)"],
        Message("assume_late_entry"),
        lambda subject: any(each.records.entry is not None for each in subject.evidence(LifeEvidence)),
    ),
    _further(
        Message("method_further_life"),
        ["R(t | age) = R(age + t) / R(age)"],
        Message("assume_further_life"),
        _with_option("age"),
    ),
    _further(
        Message("method_modes"),
        ["each mode is fitted with the others' failures as suspensions;  R(t) = Π R_mode(t)"],
        Message("assume_modes"),
        _with_option("mode", "without"),
    ),
    _further(
        Message("method_defective"),
        ["F(t) = defective × G(t)"],
        Message("assume_defective"),
        _with_option("defective"),
    ),
    _further(
        FITTED["weibull3"].title,
        ["R(t) = exp(−((t − threshold) / eta)^beta)"],
        Message("assume_inner_peak"),
        _fitting("weibull3"),
    ),
    _further(
        FITTED["weibull_mixture"].title,
        ["R(t) = share exp(−(t / eta1)^beta1) + (1 − share) exp(−(t / eta2)^beta2)"],
        Message("assume_inner_peak"),
        _fitting("weibull_mixture"),
    ),
    _further(
        Message("method_priors"),
        [
            "a range low~high: ln(parameter) ~ N(ln(low × high) / 2, (ln(high / low) / 5.152)²);  other "
            "priors are flat",
            "posterior ∝ L × prior, by quadrature;  estimates are its medians, and bounds its quantiles",
        ],
        Message("assume_priors"),
        _with_option("prior_shape", "prior_ea"),
        _TIAN,
    ),
    _further(
        Message("method_steps"),
        [
            "u(t) = Σ time in step / scale of step;  F(t) = F(u; scale 1);  f(t) = f(u; scale 1) / scale "
            "of the step that holds t"
        ],
        Message("assume_steps"),
        lambda subject: subject.called.name.startswith("STEP_"),
        "Nelson (1980), IEEE Transactions on Reliability 29, 103-108",
    ),
    _further(
        Message("method_forecast"),
        [
            "q = 1 − R(age + horizon) / R(age);  expected = Σ count × q",
            "the count is binomial with that mean and the variance Σ count × q (1 − q), averaged over "
            "the profile of the mean, or the posterior",
        ],
        Message("assume_forecast"),
        lambda subject: subject.called.name == "LIFE_FORECAST",
    ),
    Method(
        Message("method_groups"),
        ("LIFE_G",),
        (
            "2 (ln L_separate − ln L_common) and 2 (ln L_common − ln L_pooled), each referred to χ² on "
            "groups − 1;  ratio = scale / scale of the reference",
        ),
        Message("assume_groups"),
        (MEEKER,),
    ),
    Method(
        Message("method_plan"),
        ("ALT_P",),
        (
            "se_log_life = √(g′ I⁻¹ g), with I the expected information and g the gradient of ln life;  "
            "precision_factor = exp(z se_log_life)",
        ),
        Message("assume_plan"),
        (MEEKER,),
        Message("assume_plan"),
    ),
)


def _of_path(
    title: Message,
    equations: Sequence[str],
    assumed: Message,
    used: Callable[[PathEvidence], object],
) -> Method:
    """An addition to any fit of readings."""

    def in_fit(subject: Subject) -> bool:
        return subject.called.name != "DEGRADATION_COMPARE" and any(map(used, subject.evidence(PathEvidence)))

    return Method(title, (*PATHS, "THERMAL_"), tuple(equations), assumed, (MEEKER,), assumed, in_fit)


OF_READINGS = (
    _of_path(
        Message("method_kinetics"),
        [
            "lambda g becomes (plateau − initial) α, with z = lambda g / (plateau − initial) and dα/dz = (1 − α)^order",
            "kinetic: beta = 1;  sigmoid: order = 2 and beta = gamma, so that α = z / (1 + z)",
        ],
        Message("assume_kinetics"),
        lambda each: each.fit.model.path != "power",
    ),
    _of_path(
        Message("method_exponential_humidity"),
        ["exp(b_rh × per cent) stands in place of rh^(−n_rh)"],
        Message("assume_exponential_humidity"),
        lambda each: "b_rh" in each.fit.parameter_table,
    ),
    _of_path(
        Message("method_lognormal_rates"),
        [
            "ln lambdaᵢ ~ N(ln lambda, log_rate_sd²);  each unit's likelihood is an integral, by "
            "Gauss-Hermite quadrature"
        ],
        Message("assume_lognormal_rates"),
        lambda each: each.fit.model.rate == "lognormal",
    ),
    _of_path(
        Message("method_random_starts"),
        [
            "initialᵢ ~ N(initial, initial_sd²), correlated with a normal lambdaᵢ;  with specimens, "
            "scatter² includes sigma²"
        ],
        Message("assume_random_starts"),
        lambda each: each.fit.model.initial == "random" or each.fit.model.scatter == "specimen",
    ),
    _of_path(
        Message("method_relative_errors"),
        ["ln y ~ N(ln path, sigma²)"],
        Message("assume_relative_errors"),
        lambda each: each.fit.model.errors == "relative",
    ),
    _of_path(
        Message("method_one_way"),
        [
            "an increment has the mean m = |lambda| Δg and the variance sigma² m, and is gamma or inverse Gaussian",
            "fraction failed = P(change by t > gap)",
        ],
        Message("assume_one_way"),
        lambda each: each.fit.model.process in ("gamma", "inverse_gaussian"),
    ),
    _of_path(
        Message("method_steps"),
        ["g = (Σ time in step × g of one time unit there^(1 / beta))^beta"],
        Message("assume_steps"),
        lambda each: each.records.data().stepped,
    ),
    Method(
        Message("method_detection"),
        (*PATHS, "STABILITY_"),
        ("a reading past a limit has the chance of lying there in place of its density",),
        Message("assume_detection"),
        (MEEKER,),
        Message("assume_detection"),
        lambda subject: any(
            each.records.censored is not None for each in subject.evidence((PathEvidence, StabilityEvidence))
        ),
    ),
    Method(
        Message("method_remaining_life"),
        ("DEGRADATION_LIFE",),
        (
            "P(remaining life ≤ t | the unit's readings), averaged over the uncertainty of the fit for the bounds",
        ),
        Message("assume_remaining_life"),
        (MEEKER,),
        Message("assume_remaining_life"),
        lambda subject: any(each.unit is not None for each in subject.evidence(PathQuestion)),
    ),
    Method(
        Message("chart_index"),
        ("THERMAL_",),
        (
            "ln(time to the end point) = a + ea_ev / kT;  index = ea_ev / (k (ln hours − a));  halving "
            "interval = index "
            "for hours / 2 − index",
            "two_step: each time comes from a cubic, or straight lines, through the means;  the line is "
            "by least squares, "
            "with Student's t bounds",
            "ml: the sigmoid path is fitted to every reading;  specimens taken out together share a normal error",
        ),
        Message("assume_index"),
        (MEEKER,),
        Message("assume_index"),
    ),
    Method(
        Message("method_q10"),
        ("Q10_",),
        ("factor = q10^((test − use) / 10)",),
        Message("assume_q10"),
        (MEEKER,),
        Message("assume_q10"),
    ),
)

"""What a reviewer's copy says of each method used: equations, assumptions and references."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from storelife.formulas.internal import LifeEvidence
from storelife.messages import Message
from storelife.models.internal import FITTED

from .checker import Subject
from .laws import LAWS

_HU = "Hu et al. (2022), Equipment Environmental Engineering, doi 10.7643/issn.1672-9242.2022.04.010"
_JOURNAL = "Equipment Environmental Engineering, doi 10.7643/issn.1672-9242."
_MEEKER = "Meeker and Escobar (1998), Statistical Methods for Reliability Data, Wiley"


@dataclass(frozen=True)
class Method:
    title: Message
    prefixes: tuple[str, ...]
    """Of the functions that use it."""
    equations: tuple[str, ...]
    assumptions: Message
    references: tuple[str, ...]
    in_brief: Message | None = None
    """The assumptions, as the Report sheet has them."""
    used: Callable[[Subject], object] = lambda subject: True
    """Whether a call of one of those functions does use it."""


_FITS = (
    "DN_FIT",
    "DM_FIT",
    "LIFE_F",
    "LIFE_C",
    "LIFE_Q",
    "LIFE_R",
    "LIFE_G",
    "STEP_",
    "ALT_F",
    "ALT_L",
    "ALT_R",
    "ALT_C",
    "ARRHENIUS_PECK_F",
    "ARRHENIUS_PECK_L",
    "ARRHENIUS_PECK_C",
)
_PATHS = (
    "DEGRADATION_FIT",
    "DEGRADATION_C",
    "DEGRADATION_P",
    "DEGRADATION_LIFE",
    "DEGRADATION_R",
    "PREDICTION_",
    "TREND_",
)
_TIAN = (
    "Tian, Lewis-Beck, Niemi and Meeker (2024), Applied Stochastic Models in Business and Industry 40, 5-62"
)


def with_option(*names: str) -> Callable[[Subject], bool]:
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
    source: str = _MEEKER,
) -> Method:
    """An addition to any fit of life data."""
    return Method(title, _FITS, tuple(equations), assumed, (source,), assumed, used)


_FURTHER = (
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
        with_option("age"),
    ),
    _further(
        Message("method_modes"),
        ["each mode is fitted with the others' failures as suspensions;  R(t) = Π R_mode(t)"],
        Message("assume_modes"),
        with_option("mode", "without"),
    ),
    _further(
        Message("method_defective"),
        ["F(t) = defective × G(t)"],
        Message("assume_defective"),
        with_option("defective"),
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
        with_option("prior_shape", "prior_ea"),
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
        (_MEEKER,),
    ),
    Method(
        Message("method_plan"),
        ("ALT_P",),
        (
            "se_log_life = √(g′ I⁻¹ g), with I the expected information and g the gradient of ln life;  "
            "precision_factor = exp(z se_log_life)",
        ),
        Message("assume_plan"),
        (_MEEKER,),
        Message("assume_plan"),
    ),
)
_METHODS = (
    Method(
        Message("method_life_distributions"),
        ("DN_", "DM_", "LIFE_", "ALT_", "STEP_", "ARRHENIUS_PECK_", "ZERO_", "SERIES_"),
        tuple(f"{name}: {law.equation}" for name, law in LAWS.items()),
        Message("method_units_fail_independently"),
        (_HU, _MEEKER),
        Message("report_assume_life"),
    ),
    Method(
        Message("method_fitting_life_data"),
        _FITS,
        (
            "ln L = Σ count × ln P;  P = f(time) for a failure, R(time) for a suspension, F(end) − "
            "F(time) for an interval",
            "totals: ln L = Σ (−failures × ln mean − total time / mean)",
        ),
        Message("method_estimates_maximise_ln"),
        (_MEEKER,),
    ),
    Method(
        Message("method_acceleration"),
        ("ALT_", "STEP_", "ARRHENIUS_", "PECK_"),
        (
            "ln scale = intercept + ea_ev / kT + n_rh ln(rh) + n_stress ln(stress);  eyring subtracts ln T",
            "segmented: ln scale = a1 + b / T + n_rh ln(rh) up to the critical temperature, a2 + b / T "
            "above it;  b = ea_ev / k",
            "k = 8.617333262e-5 eV/K;  T in K;  rh a fraction",
        ),
        Message("method_one_failure_mechanism"),
        (f"Wang et al. (2024), {_JOURNAL}2024.01.008", _MEEKER),
        Message("method_one_failure_mechanism"),
    ),
    *_FURTHER,
    Method(
        Message("method_tests_without_failures"),
        ("ZERO_",),
        ("R(time)^units = 1 − confidence, solved for the mean life, the time or the units",),
        Message("method_distribution_shape_assumed"),
        (_HU,),
        Message("method_distribution_shape_assumed"),
    ),
    Method(
        Message("method_series_systems"),
        ("SERIES_",),
        (
            "R(t) = Π Rᵢ(t)^nᵢ;  mean = ∫ R(t) dt",
            "dn_rule = (Σ nᵢ / Tᵢ²)^(−1/2);  exponential = 1 / Σ (nᵢ / Tᵢ)",
        ),
        Message("method_parts_fail_independently"),
        (_HU,),
        Message("report_assume_system"),
    ),
    Method(
        Message("method_deviation_degree"),
        ("DEVIATION_", "DEGRADATION_DEGREE", "SENSITIVE_"),
        (
            "degree x′ = 100 (x − min) / (upper − min), or 100 (max − x) / (max − lower), or 100 |x − "
            "middle| / half-width",
            "deviation degree = mean of (x′ᵢ − x′₀)² over the readings after the first",
        ),
        Message("method_ranks_parameters_not"),
        (f"Zhang et al. (2020), {_JOURNAL}2020.05.018",),
        Message("method_ranks_parameters_not"),
    ),
    Method(
        Message("method_degradation"),
        _PATHS,
        (
            "path: y = initial + lambdaᵢ g + ε;  g = exp(−eta_ev / kT) rh^(−n_rh) t^beta;  ε ~ N(0, "
            "sigma²);  lambdaᵢ ~ N(lambda, lambda_sd²)",
            "fraction past the threshold = Φ((|lambda| g − gap) / √(lambda_sd² g² + scatter²));  ea_ev = eta_ev / beta",
            "wiener: increments ~ N(drift g Δt / t, sigma² Δt) with beta = 1;  the first passage is DN",
            "a limit relative to the start, start + c |start|, has gap = c |initial|, and "
            "the starts' scatter counts c times",
            "accuracy = 1 − |predicted − measured| / |measured|",
        ),
        Message("method_estimates_maximise_likelihood"),
        (f"Zhang et al. (2023), {_JOURNAL}2023.03.002", _MEEKER),
        Message("report_assume_path"),
    ),
    Method(
        Message("method_confidence_bounds"),
        (*_FITS, "DEGRADATION_FIT", "DEGRADATION_PRE", "DEGRADATION_LIFE", "DEGRADATION_R"),
        (
            "likelihood: the value at which r = ±√(2 (ln L_max − ln L_profile)) meets the normal quantile z",
            "wald: estimate ± z × standard error, on the log scale for positive quantities",
        ),
        Message("method_calibrated_replaces_z"),
        (_MEEKER,),
        Message("report_assume_bounds"),
    ),
    Method(
        Message("method_fits_own_checks"),
        (
            *_FITS,
            "DEGRADATION_FIT",
            "DEGRADATION_C",
            "DEGRADATION_PRE",
            "DEGRADATION_LIFE",
            "DEGRADATION_R",
            "STABILITY_",
        ),
        ("2 (ln L_rival − ln L_model), referred to χ² or, in small samples, to F",),
        Message("method_each_fit_tested"),
        (_MEEKER,),
    ),
    Method(
        Message("method_shelf_life_ich"),
        ("STABILITY_",),
        (
            "bound(t) = mean(t) ± t-quantile × √(MSE (1 / n + (t − t̄)² / Sxx));  shelf life: the "
            "first t at which a batch's bound meets the limit",
        ),
        Message("method_each_batch_changes"),
        ("ICH Q1E (2003), Evaluation of Stability Data",),
        Message("method_each_batch_changes"),
    ),
    Method(
        Message("method_equivalent_storage"),
        ("EQUIVALENT_",),
        ("exp(−ea_ev / kT) rh^|n| = Σ durationᵢ exp(−ea_ev / kTᵢ) rhᵢ^|n| / Σ durationᵢ",),
        Message("method_ageing_adds_up"),
        (f"Zhang et al. (2023), {_JOURNAL}2023.03.002",),
        Message("method_ageing_adds_up"),
    ),
)


def methods_for(subjects: Sequence[Subject]) -> list[Method]:
    return [
        method
        for method in _METHODS
        if any(each.called.name.startswith(method.prefixes) and method.used(each) for each in subjects)
    ]

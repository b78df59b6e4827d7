"""What a reviewer's copy says of each method used: equations, assumptions and references."""

from collections.abc import Sequence

from storelife.messages import Message

from .checker import Subject
from .further_methods import OF_LIFE, OF_READINGS
from .laws import LAWS
from .method import FITS, HU, JOURNAL, MEEKER, PATHS, Method

_METHODS = (
    Method(
        Message("method_life_distributions"),
        ("DN_", "DM_", "LIFE_", "ALT_", "STEP_", "ARRHENIUS_PECK_", "ZERO_", "SERIES_"),
        tuple(f"{name}: {law.equation}" for name, law in LAWS.items()),
        Message("method_units_fail_independently"),
        (HU, MEEKER),
        Message("report_assume_life"),
    ),
    Method(
        Message("method_fitting_life_data"),
        FITS,
        (
            "ln L = Σ count × ln P;  P = f(time) for a failure, R(time) for a suspension, F(end) − "
            "F(time) for an interval",
            "totals: ln L = Σ (−failures × ln mean − total time / mean)",
        ),
        Message("method_estimates_maximise_ln"),
        (MEEKER,),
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
        (f"Wang et al. (2024), {JOURNAL}2024.01.008", MEEKER),
        Message("method_one_failure_mechanism"),
    ),
    *OF_LIFE,
    Method(
        Message("method_tests_without_failures"),
        ("ZERO_",),
        ("R(time)^units = 1 − confidence, solved for the mean life, the time or the units",),
        Message("method_distribution_shape_assumed"),
        (HU,),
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
        (HU,),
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
        (f"Zhang et al. (2020), {JOURNAL}2020.05.018",),
        Message("method_ranks_parameters_not"),
    ),
    Method(
        Message("method_degradation"),
        PATHS,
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
        (f"Zhang et al. (2023), {JOURNAL}2023.03.002", MEEKER),
        Message("report_assume_path"),
    ),
    *OF_READINGS,
    Method(
        Message("method_confidence_bounds"),
        (*FITS, "DEGRADATION_FIT", "DEGRADATION_PRE", "DEGRADATION_LIFE", "DEGRADATION_R"),
        (
            "likelihood: the value at which r = ±√(2 (ln L_max − ln L_profile)) meets the normal quantile z",
            "wald: estimate ± z × standard error, on the log scale for positive quantities",
        ),
        Message("method_calibrated_replaces_z"),
        (MEEKER,),
        Message("report_assume_bounds"),
    ),
    Method(
        Message("method_fits_own_checks"),
        (
            *FITS,
            "DEGRADATION_FIT",
            "DEGRADATION_C",
            "DEGRADATION_PRE",
            "DEGRADATION_LIFE",
            "DEGRADATION_R",
            "STABILITY_",
        ),
        ("2 (ln L_rival − ln L_model), referred to χ² or, in small samples, to F",),
        Message("method_each_fit_tested"),
        (MEEKER,),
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
        ("EQUIVALENT_", "MEAN_KINETIC_"),
        ("exp(−ea_ev / kT) rh^|n| = Σ durationᵢ exp(−ea_ev / kTᵢ) rhᵢ^|n| / Σ durationᵢ",),
        Message("method_ageing_adds_up"),
        (f"Zhang et al. (2023), {JOURNAL}2023.03.002",),
        Message("method_ageing_adds_up"),
    ),
)


def methods_for(subjects: Sequence[Subject]) -> list[Method]:
    return [
        method
        for method in _METHODS
        if any(each.called.name.startswith(method.prefixes) and method.used(each) for each in subjects)
    ]

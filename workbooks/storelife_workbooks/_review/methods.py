"""What a reviewer's copy says of each method used: equations, assumptions and references."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._templates.spec import Text
from .laws import LAWS

_HU = "Hu et al. (2022), Equipment Environmental Engineering, doi 10.7643/issn.1672-9242.2022.04.010"
_JOURNAL = "Equipment Environmental Engineering, doi 10.7643/issn.1672-9242."
_MEEKER = "Meeker and Escobar (1998), Statistical Methods for Reliability Data, Wiley"


@dataclass(frozen=True)
class Method:
    title: Text
    prefixes: tuple[str, ...]
    """Of the functions that use it."""
    equations: tuple[str, ...]
    assumptions: Text
    references: tuple[str, ...]


_FITS = (
    "DN_FIT",
    "DM_FIT",
    "LIFE_FIT",
    "LIFE_C",
    "LIFE_Q",
    "LIFE_R",
    "ALT_",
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
_METHODS = (
    Method(
        Text("Life distributions", "寿命分布"),
        ("DN_", "DM_", "LIFE_", "ALT_", "ARRHENIUS_PECK_", "ZERO_", "SERIES_"),
        tuple(f"{name}: {law.equation}" for name, law in LAWS.items()),
        Text(
            "Units fail independently, by one mechanism. F is the fraction failed, R = 1 − F, and Φ "
            "the standard normal distribution.",
            "各样本独立失效，且失效机理相同。F 为失效比例，R = 1 − F，Φ 为标准正态分布函数。",
        ),
        (_HU, _MEEKER),
    ),
    Method(
        Text("Fitting life data", "寿命数据的拟合"),
        _FITS,
        (
            "ln L = Σ count × ln P;  P = f(time) for a failure, R(time) for a suspension, F(end) − "
            "F(time) for an interval",
            "totals: ln L = Σ (−failures × ln mean − total time / mean)",
        ),
        Text(
            "The estimates maximise ln L, unless method= says otherwise. Why a unit was suspended has "
            "nothing to do with its life.",
            "除非 method= 另有指定，估计值使 ln L 最大。样本被截尾的原因与其寿命无关。",
        ),
        (_MEEKER,),
    ),
    Method(
        Text("Acceleration", "加速模型"),
        ("ALT_", "ARRHENIUS_", "PECK_"),
        (
            "ln scale = intercept + ea_ev / kT + n_rh ln(rh) + n_stress ln(stress);  eyring subtracts ln T",
            "segmented: ln scale = a1 + b / T + n_rh ln(rh) up to the critical temperature, a2 + b / T "
            "above it;  b = ea_ev / k",
            "k = 8.617333262e-5 eV/K;  T in K;  rh a fraction",
        ),
        Text(
            "One failure mechanism, and so one shape and one activation energy, holds from the test "
            "down to storage. The data cannot show that for conditions that were not tested.",
            "从试验条件到贮存条件，失效机理不变，故形状参数与激活能不变。对未试验过的条件，数据无法证实这一点。",
        ),
        (f"Wang et al. (2024), {_JOURNAL}2024.01.008", _MEEKER),
    ),
    Method(
        Text("Tests without failures", "无失效试验"),
        ("ZERO_",),
        ("R(time)^units = 1 − confidence, solved for the mean life, the time or the units",),
        Text(
            "The distribution and its shape are assumed. A test without failures cannot check either.",
            "分布及其形状参数均为假设，无失效试验无法检验。",
        ),
        (_HU,),
    ),
    Method(
        Text("Series systems", "串联系统"),
        ("SERIES_",),
        (
            "R(t) = Π Rᵢ(t)^nᵢ;  mean = ∫ R(t) dt",
            "dn_rule = (Σ nᵢ / Tᵢ²)^(−1/2);  exponential = 1 / Σ (nᵢ / Tᵢ)",
        ),
        Text(
            "Parts fail independently, their lives are known, and the first failure ends the system. "
            "dn_rule is an approximation that can err either way.",
            "各部件独立失效、寿命已知，任一部件失效即系统失效。dn_rule 为近似公式，可能偏高也可能偏低。",
        ),
        (_HU,),
    ),
    Method(
        Text("Deviation degree", "偏离度"),
        ("DEVIATION_", "DEGRADATION_DEGREE", "SENSITIVE_"),
        (
            "degree x′ = 100 (x − min) / (upper − min), or 100 (max − x) / (max − lower), or 100 |x − "
            "middle| / half-width",
            "deviation degree = mean of (x′ᵢ − x′₀)² over the readings after the first",
        ),
        Text(
            "It ranks parameters, and is not a test of significance. Noise raises it as drift does, "
            "and a reading that crosses the middle of two limits lowers it.",
            "它用于参数排序，并非显著性检验。噪声与漂移都会使其增大；读数越过上下限的中点则会使其减小。",
        ),
        (f"Zhang et al. (2020), {_JOURNAL}2020.05.018",),
    ),
    Method(
        Text("Degradation", "性能退化"),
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
        Text(
            "The estimates maximise the likelihood; with each unit's own start, that of the changes from it. "
            "The path keeps its form beyond the test, and "
            "a unit fails when its path meets the threshold. scatter is that of the units' initial "
            "values, and with rate=fixed also sigma.",
            "估计值使似然函数最大；各样本取自身初始值时，为其变化量的似然函数。"
            "退化轨迹的形式在试验之后保持不变，轨迹达到阈值即失效。scatter "
            "为各样本初始值的分散程度，rate=fixed 时还包括 sigma。",
        ),
        (f"Zhang et al. (2023), {_JOURNAL}2023.03.002", _MEEKER),
    ),
    Method(
        Text("Confidence bounds", "置信限"),
        (*_FITS, "DEGRADATION_FIT", "DEGRADATION_PRE", "DEGRADATION_LIFE", "DEGRADATION_R"),
        (
            "likelihood: the value at which r = ±√(2 (ln L_max − ln L_profile)) meets the normal quantile z",
            "wald: estimate ± z × standard error, on the log scale for positive quantities",
        ),
        Text(
            "calibrated replaces z. For life data it takes the quantile of r in seeded simulations of "
            "the same test; for degradation, a higher-order correction of r. Bounds cover sampling "
            "error only, not a wrong model.",
            "calibrated 对 z 作校准：寿命数据取同一试验固定种子模拟中 r 的分位数；退化数据对 r "
            "作高阶修正。置信限只涵盖抽样误差，不涵盖模型错误。",
        ),
        (_MEEKER,),
    ),
    Method(
        Text("The fit's own checks", "拟合的自检"),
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
        Text(
            "Each fit is tested against rivals: a curved Arrhenius plot, a shape for each level, a held value set "
            "free, a bent path or probability plot, and the fit without an outlier. A result is unsafe if a test "
            "fails and the rival's life is over a fifth shorter, or if it fails decisively and the life is far "
            "longer. With few failures these tests see little, so passing them proves little.",
            "每个拟合都与若干备择模型比较：弯曲的 Arrhenius 图、各水平不同的形状参数、"
            "放开的固定值、弯曲的轨迹或概率图，"
            "以及剔除离群值后的拟合。若某项检验未通过且备择模型的寿命短五分之一以上，或检验明确未通过且寿命长得多，"
            "则结果不可采用。失效数少时这些检验的功效很低，通过检验并不能证明模型正确。",
        ),
        (_MEEKER,),
    ),
    Method(
        Text("Shelf life by ICH Q1E", "按 ICH Q1E 估计有效期"),
        ("STABILITY_",),
        (
            "bound(t) = mean(t) ± t-quantile × √(MSE (1 / n + (t − t̄)² / Sxx));  shelf life: the "
            "first t at which a batch's bound meets the limit",
        ),
        Text(
            "Each batch changes along a straight line. Slopes, then intercepts, are pooled unless an F "
            "test rejects that. The bound is on the batch's mean, not on single units.",
            "各批次呈线性变化。先后对斜率、截距作 F 检验，未被拒绝则合并。置信限针对批次均值，而非单个样本。",
        ),
        ("ICH Q1E (2003), Evaluation of Stability Data",),
    ),
    Method(
        Text("Equivalent storage", "等效贮存"),
        ("EQUIVALENT_",),
        ("exp(−ea_ev / kT) rh^|n| = Σ durationᵢ exp(−ea_ev / kTᵢ) rhᵢ^|n| / Σ durationᵢ",),
        Text(
            "Ageing adds up over time, with one known activation energy. Damage from the changes "
            "themselves, such as thermal cycling, is not counted.",
            "老化随时间累积，激活能已知且不变。不计温度循环等由环境变化本身造成的损伤。",
        ),
        (f"Zhang et al. (2023), {_JOURNAL}2023.03.002",),
    ),
)


def methods_for(functions: Iterable[str]) -> list[Method]:
    names = list(functions)
    return [method for method in _METHODS if any(name.startswith(method.prefixes) for name in names)]

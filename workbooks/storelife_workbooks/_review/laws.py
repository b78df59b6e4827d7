"""The life distributions as spreadsheet formulas. Every argument is a cell or stands in parentheses."""

from dataclasses import dataclass

from storelife.models.internal import FITTED


@dataclass(frozen=True)
class _Law:
    """Formulas in {t}, the scale {a} and the shape {b}, and in {z}, which is a formula in those."""

    equation: str
    """As the Method sheet states it."""
    z: str
    cdf: str
    survival: str
    log_density: str
    mean: str
    scale: str
    """Of the law whose mean is {t}."""


def _stretched(equation: str, z: str, tails: tuple[str, str], log_density: str, ratio: str) -> _Law:
    """`ratio` is the mean over the scale."""
    return _Law(equation, z, *tails, log_density, f"{{a}}*{ratio}", f"{{t}}/{ratio}")


_NORMAL = "NORMSDIST({z})", "NORMSDIST(-{z})"
# Here z is the cumulative hazard. 1 - exp(-z) as tanh keeps its digits for small z.
_EXTREME = "TANH({z}/2)*(1+EXP(-{z}))", "EXP(-{z})"
_LOW, _HIGH = (f"(({{t}}{sign}{{a}})/({{b}}*SQRT({{a}}*{{t}})))" for sign in "-+")
# exp(2/nu²) Φ(-z+). Where Φ would underflow, by its asymptotic series.
_MIRROR = (
    f"IF({_HIGH}>35,EXP(-({_LOW}^2)/2)/SQRT(2*PI())/{_HIGH}*(1-{_HIGH}^-2+3*{_HIGH}^-4-15*{_HIGH}^-6),"
    f"EXP(2/{{b}}^2+LN(NORMSDIST(-{_HIGH}))))"
)
_DIFFUSION = "/({b}*{t}*SQRT(2*PI()*{a}*{t})))-{z}^2/2"
LAWS = {
    "dn": _stretched(
        "F(t) = Φ(z−) + exp(2 / nu²) Φ(−z+),  z± = (t ± mu) / (nu √(mu t));  mean = mu",
        _LOW,
        (f"{_NORMAL[0]}+{_MIRROR}", f"{_NORMAL[1]}-{_MIRROR}"),
        "LN({a}" + _DIFFUSION,
        "1",
    ),
    "dm": _stretched(
        "F(t) = Φ((t − mu) / (nu √(mu t)));  mean = mu (1 + nu² / 2)",
        _LOW,
        _NORMAL,
        "LN(({t}+{a})/2" + _DIFFUSION,
        "(1+{b}^2/2)",
    ),
    "exponential": _stretched("F(t) = 1 − exp(−t / mean)", "{t}/{a}", _EXTREME, "-LN({a})-{z}", "1"),
    "weibull": _stretched(
        "F(t) = 1 − exp(−(t / eta)^beta)",
        "({t}/{a})^{b}",
        _EXTREME,
        "LN({b}/{t})+{b}*LN({t}/{a})-{z}",
        "EXP(GAMMALN(1+1/{b}))",
    ),
    "lognormal": _stretched(
        "F(t) = Φ(ln(t / median) / sigma)",
        "LN({t}/{a})/{b}",
        _NORMAL,
        "-LN({t}*{b}*SQRT(2*PI()))-{z}^2/2",
        "EXP({b}^2/2)",
    ),
    "loglogistic": _stretched(
        "F(t) = 1 / (1 + (t / median)^(−1 / sigma))",
        "({t}/{a})^(1/{b})",
        ("{z}/(1+{z})", "1/(1+{z})"),
        "LN({z}/({b}*{t}))-2*LN(1+{z})",
        "(PI()*{b}/SIN(PI()*{b}))",
    ),
    "gamma": _stretched(
        "f(t) = t^(shape − 1) exp(−t / scale) / (Γ(shape) scale^shape)",
        "{t}/{a}",
        ("GAMMADIST({z},{b},1,TRUE)", "1-GAMMADIST({z},{b},1,TRUE)"),
        "{b}*LN({z})-{z}-GAMMALN({b})-LN({t})",
        "{b}",
    ),
    "normal": _Law(
        "F(t) = Φ((t − mu) / sigma)", "({t}-{a})/{b}", *_NORMAL, "-LN({b}*SQRT(2*PI()))-{z}^2/2", "{a}", "{t}"
    ),
    "sev": _Law(
        "F(t) = 1 − exp(−exp((t − mu) / sigma))",
        "EXP(({t}-{a})/{b})",
        *_EXTREME,
        "({t}-{a})/{b}-LN({b})-{z}",
        "{a}-0.577215664901533*{b}",
        "{t}+0.577215664901533*{b}",
    ),
}


def _filled(distribution: str, formula: str, t: str, scale: str, shape: str) -> str:
    given = {"t": t, "a": scale, "b": shape}
    return f"({formula.format(z=f'({LAWS[distribution].z.format(**given)})', **given)})"


def tail(distribution: str, t: str, scale: str, shape: str, survival: bool) -> str:
    law = LAWS[distribution]
    return _filled(distribution, law.survival if survival else law.cdf, t, scale, shape)


def log_density(distribution: str, t: str, scale: str, shape: str) -> str:
    return _filled(distribution, LAWS[distribution].log_density, t, scale, shape)


def mean(distribution: str, scale: str, shape: str) -> str:
    return _filled(distribution, LAWS[distribution].mean, "", scale, shape)


def scale_with_mean(distribution: str, life: str, shape: str) -> str:
    return _filled(distribution, LAWS[distribution].scale, life, "", shape)


@dataclass(frozen=True)
class Law:
    """Any fitted law. `scale` is the cell of its location, and `p` has those of its other parameters."""

    distribution: str
    scale: str
    p: dict[str, str]

    def _parts(self, t: str) -> list[tuple[str, tuple[str, str, str, str]]]:
        """Each plain law that it is made of, with its weight."""
        p = self.p
        if self.distribution == "weibull3":
            return [("", ("weibull", f"MAX({t}-{self.scale},0)", p["eta"], p["beta"]))]
        if self.distribution == "weibull_mixture":
            return [
                (f"{p['share']}*", ("weibull", t, self.scale, p["beta1"])),
                (f"(1-{p['share']})*", ("weibull", t, p["eta2"], p["beta2"])),
            ]
        weight = f"{p['defective']}*" if "defective" in p else ""
        return [
            (
                weight,
                (self.distribution, t, self.scale, p.get(FITTED[self.distribution].shape_name or "", "")),
            )
        ]

    def tail(self, t: str, survival: bool) -> str:
        never = f"+1-{self.p['defective']}" if survival and "defective" in self.p else ""
        return f"({'+'.join(weight + tail(*law, survival) for weight, law in self._parts(t))}{never})"

    def log_density(self, t: str) -> str:
        (weight, law), *others = parts = self._parts(t)
        if not others:
            return f"(LN({weight}1)+{log_density(*law)})" if weight else log_density(*law)
        return f"LN({'+'.join(f'{weight}EXP({log_density(*law)})' for weight, law in parts)})"

    @property
    def mean(self) -> str:
        means = "+".join(
            weight + mean(name, scale, shape) for weight, (name, _, scale, shape) in self._parts("")
        )
        return f"{self.scale}+{means}" if self.distribution == "weibull3" else means

"""The life distributions as spreadsheet formulas. Every argument is a cell or stands in parentheses."""


def _mirror(t: str, mu: str, nu: str) -> str:
    """exp(2/nu²) Φ(-z+). Where Φ would underflow, by its asymptotic series."""
    low, high = (f"(({t}{sign}{mu})/({nu}*SQRT({mu}*{t})))" for sign in "-+")
    far = f"EXP(-({low}^2)/2)/SQRT(2*PI())/{high}*(1-{high}^-2+3*{high}^-4-15*{high}^-6)"
    return f"IF({high}>35,{far},EXP(2/{nu}^2+LN(NORMSDIST(-{high}))))"


def _hazard(distribution: str, t: str, scale: str, shape: str) -> str:
    return f"({t}/{scale})" if distribution == "exponential" else f"(({t}/{scale})^{shape})"


def tail(distribution: str, t: str, scale: str, shape: str, survival: bool) -> str:
    if distribution in ("exponential", "weibull"):
        hazard = _hazard(distribution, t, scale, shape)
        # 1 - exp(-h) as tanh, which keeps its digits for small h.
        return f"EXP(-{hazard})" if survival else f"(TANH({hazard}/2)*(1+EXP(-{hazard})))"
    z = (
        f"LN({t}/{scale})/{shape}"
        if distribution == "lognormal"
        else f"({t}-{scale})/({shape}*SQRT({scale}*{t}))"
    )
    main = f"NORMSDIST({'-' * survival}{z})"
    return f"({main}{'-' if survival else '+'}{_mirror(t, scale, shape)})" if distribution == "dn" else main


def log_density(distribution: str, t: str, scale: str, shape: str) -> str:
    if distribution == "exponential":
        return f"(-LN({scale})-{t}/{scale})"
    if distribution == "weibull":
        return f"(LN({shape}/{t})+{shape}*LN({t}/{scale})-({t}/{scale})^{shape})"
    if distribution == "lognormal":
        return f"(-LN({t}*{shape}*SQRT(2*PI()))-(LN({t}/{scale})/{shape})^2/2)"
    top = scale if distribution == "dn" else f"({t}+{scale})/2"
    return f"(LN({top}/({shape}*{t}*SQRT(2*PI()*{scale}*{t})))-({t}-{scale})^2/(2*{shape}^2*{scale}*{t}))"


def mean_over_scale(distribution: str, shape: str) -> str:
    return {
        "weibull": f"EXP(GAMMALN(1+1/{shape}))",
        "lognormal": f"EXP({shape}^2/2)",
        "dm": f"(1+{shape}^2/2)",
    }.get(distribution, "1")

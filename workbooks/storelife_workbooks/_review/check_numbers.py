"""Native checks of the functions that give one number from given values."""

from collections.abc import Callable
from typing import Any

from storelife.formulas import FUNCTIONS
from storelife.formulas.internal import Duration, Grid, Temperature
from storelife.messages import Message

from . import laws
from .checker import BOLTZMANN, FRACTION, KELVIN, Checker, Subject, UncheckableError

_VALUE = Message("copy_value")


def _scalars(subject: Subject) -> list[Any]:
    """Each argument as a formula; a choice as its word; None where omitted."""
    found: list[Any] = []
    for k, argument in enumerate(FUNCTIONS[subject.called.name].arguments):
        grid = Grid.of(
            subject.called.arguments[k] if k < len(subject.called.arguments) else None, argument.name
        )
        if grid.height * grid.width > 1 or subject.first is None:
            raise UncheckableError(Message("copy_computed_over_range"))
        value = argument.parse(grid, 0, 0)
        value = (
            value.kelvin("°C", argument.name)
            if isinstance(value, Temperature)
            else value.value
            if isinstance(value, Duration)
            else value
        )
        found.append(
            f"({subject.cell(k, 0, 0, value, (*KELVIN, *FRACTION))})" if isinstance(value, float) else value
        )
    return found


def _factor(ea: str, use: str, test: str) -> str:
    return f"EXP({ea}/{BOLTZMANN}*(1/{use}-1/{test}))"


def _distribution(t: str, name: str, scale: str, shape: str, what: str | None) -> str:
    density, survival = (
        f"EXP({laws.log_density(name, t, scale, shape)})",
        laws.tail(name, t, scale, shape, True),
    )
    return {"pdf": density, "reliability": survival, "hazard": f"{density}/{survival}"}.get(
        what or "", laws.tail(name, t, scale, shape, False)
    )


_DIRECT: dict[str, Callable[..., str]] = {
    "DN_DIST": lambda t, mu, nu, what: _distribution(t, "dn", mu, nu, what),
    "DM_DIST": lambda t, mu, nu, what: _distribution(t, "dm", mu, nu, what),
    "LIFE_DIST": _distribution,
    "ARRHENIUS_AF": _factor,
    "Q10_AF": lambda q10, use, test: f"{q10}^(({test}-{use})/10)",
    "PECK_AF": lambda ea, n, use, use_rh, test, test_rh: (
        f"({test_rh}/{use_rh})^ABS({n})*{_factor(ea, use, test)}"
    ),
    "ARRHENIUS_PECK_MODEL": lambda t, rh, a1, a2, b, n, critical: (
        f"EXP({b}/{t}+IF({t}>{critical or 373.15}+1E-9,{a2},{a1}+{n}*LN({rh or 1})))"
    ),
    "DEGRADATION_PATH": lambda t, temperature, rate, eta, beta, initial: (
        f"{initial or 0}+{rate}*EXP(-{eta}/({BOLTZMANN}*{temperature}))*{t}^{beta}"
    ),
    "PREDICTION_ACCURACY": lambda predicted, measured: f"1-ABS(({predicted}-{measured})/{measured})",
}


def _direct(checker: Checker, subject: Subject) -> None:
    arguments = _scalars(subject)
    if subject.called.name.endswith("_DIST") and Grid.of(subject.called.arguments[0], "t").single() == 0:
        raise UncheckableError(Message("copy_time_0"))
    checker.equal(
        _VALUE,
        subject,
        subject.reported(subject.first or 0.0),
        _DIRECT[subject.called.name](*arguments),
        "1E-8*ABS({a})+1E-14",
    )


def _inverse(checker: Checker, subject: Subject) -> None:
    p, *law = _scalars(subject)
    name, scale, shape = law if len(law) == 3 else (subject.called.name[:2].lower(), *law)
    native = laws.tail(name, subject.reported(subject.first), scale, shape, False) if subject.first else "0"
    checker.equal(Message("copy_fraction_failed_time"), subject, p, native)


def _zero_failure(checker: Checker, subject: Subject) -> None:
    """All three functions solve R(time)^units = 1 - confidence."""
    first, second, confidence, name, shape = _scalars(subject)
    name, shape, answer = name or "dn", shape or "1", subject.reported(subject.first or 0.0)
    units, time, life = {
        "LIFE": (first, second, answer),
        "TIME": (first, answer, second),
        "UNITS": (answer, first, second),
    }[subject.called.name.rpartition("_")[2]]
    table = checker.table(str(subject), 1)
    scale = table.add("scale", lambda _: laws.scale_with_mean(name, life, shape))[0]
    survives = table.add("R(time)", lambda _: laws.tail(name, time, scale, shape, True))[0]
    if subject.called.name.endswith("UNITS"):
        checker.equal(
            Message("copy_fewest_units"),
            subject,
            answer,
            f"MAX(1,ROUNDUP(LN(1-{confidence})/LN({survives})*(1-1E-10),0))",
        )
    else:
        checker.equal(
            Message("copy_confidence_result_gives"),
            subject,
            confidence,
            f"1-{survives}^{units}",
            "1E-7",
        )


NUMBER_CHECKS: dict[str, Callable[[Checker, Subject], None]] = {
    **dict.fromkeys(_DIRECT, _direct),
    **dict.fromkeys(("DN_INV", "DM_INV", "LIFE_INV"), _inverse),
    **dict.fromkeys(("ZERO_FAILURE_LIFE", "ZERO_FAILURE_TIME", "ZERO_FAILURE_UNITS"), _zero_failure),
}

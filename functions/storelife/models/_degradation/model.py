"""The user's choices for a degradation model."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

from .._core.arrays import finite, of_type, require
from .paths import MOST_ORDER

_CHOICES = {
    "process": ("path", "wiener", "gamma", "inverse_gaussian"),
    "rate": ("random", "fixed", "lognormal"),
    "initial": ("own", "fit", "random"),
    "response": ("value", "log"),
    "baseline": ("exact", "measured"),
    "diffusion": ("constant", "accelerated"),
    "path": ("power", "kinetic", "sigmoid"),
    "order": ("fit",),
    "plateau": ("fit",),
    "humidity": ("power", "exponential"),
    "scatter": ("error", "specimen"),
    "errors": ("constant", "relative"),
}
_NUMBERS = ("beta", "eta_ev", "n_rh", "ea_ev", "b_rh", "initial", "order", "plateau")


@dataclass(frozen=True)
class PathModel:
    """y = initial + lambda · exp(-eta/kT) · rh^(-n) · t^beta + error. None leaves a choice to the data."""

    process: Literal["path", "wiener", "gamma", "inverse_gaussian"] = "path"
    rate: Literal["random", "fixed", "lognormal"] | None = None
    initial: Literal["own", "fit", "random"] | float | None = None
    response: Literal["value", "log"] = "value"
    beta: float | None = None
    eta_ev: float | None = None
    n_rh: float | None = None
    baseline: Literal["exact", "measured"] = "exact"
    """With initial="own": whether the reading at time 0 carries the same error as the later ones."""
    diffusion: Literal["constant", "accelerated"] = "constant"
    """With process="wiener": whether the variance speeds up with stress as the drift does."""
    ea_ev: float | None = None
    """Holds the activation energy that acts on time, so that eta = ea · beta."""
    path: Literal["power", "kinetic", "sigmoid"] = "power"
    """The other two set out as the equation above does, and then level off."""
    order: Literal["fit"] | float | None = None
    """Of a kinetic path: 1 by default."""
    plateau: Literal["fit"] | float | None = None
    """The reading at which it levels off: by default 0 if the readings head there, and otherwise fitted."""
    humidity: Literal["power", "exponential"] = "power"
    """`exponential` puts exp(b_rh · per cent) in place of rh^(-n)."""
    b_rh: float | None = None
    scatter: Literal["error", "specimen"] | None = None
    """Whether sigma is an error of measurement, or scatter between a batch's specimens, which counts in failures."""
    errors: Literal["constant", "relative"] = "constant"
    """`relative` makes readings lognormal about the path."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            given = getattr(self, name)
            held = name in _NUMBERS and not isinstance(given, str)
            unset = name in ("rate", "scatter") and given is None
            require(held or unset or given in choices, "unknown_choice", name=name, choices=choices)
        for name in _NUMBERS:
            if (given := getattr(self, name)) not in (None, *_CHOICES.get(name, ())):
                finite(of_type(given, Real, name, "0.5"), name)
        require(
            isinstance(self.order, str | None) or 0 <= self.order <= MOST_ORDER,
            "order_out_of_range",
            most=MOST_ORDER,
        )
        for clash, first, second in self._clashes():
            require(not clash, "choices_clash", first=first, second=second)

    def _clashes(self) -> list[tuple[bool, str, str]]:
        path, process, rate = f"path={self.path}", f"process={self.process}", f"rate={self.rate}"
        of_path, relative = self.process == "path", self.errors == "relative"
        return [
            (self.order is not None and self.path != "kinetic", "order=", path),
            (self.plateau is not None and self.path == "power", "plateau=", path),
            (self.beta not in (None, 1) and self.path == "kinetic", "beta=", path),
            (self.process == "wiener" and self.path != "power", process, path),
            (self.process in _CHOICES["process"][2:] and self.rate == "random", process, rate),
            (not of_path and self.rate == "lognormal", process, rate),
            (self.process in _CHOICES["process"][2:] and self.initial == "fit", process, "initial=fit"),
            (not of_path and self.initial == "random", process, "initial=random"),
            (not of_path and self.scatter == "specimen", process, "scatter=specimen"),
            (self.n_rh is not None and self.humidity != "power", "n=", "humidity=exponential"),
            (self.b_rh is not None and self.humidity == "power", "b_rh=", "humidity=power"),
            (relative and not of_path, "errors=relative", process),
            (relative and self.rate not in (None, "fixed"), "errors=relative", rate),
            (relative and self.initial in ("own", "random"), "errors=relative", f"initial={self.initial}"),
            (relative and self.response == "log", "errors=relative", "response=log"),
        ]

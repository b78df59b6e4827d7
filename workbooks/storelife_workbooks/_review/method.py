"""The record of a method, and what several of them share."""

from collections.abc import Callable
from dataclasses import dataclass

from storelife.messages import Message

from .checker import Subject

HU = "Hu et al. (2022), Equipment Environmental Engineering, doi 10.7643/issn.1672-9242.2022.04.010"
JOURNAL = "Equipment Environmental Engineering, doi 10.7643/issn.1672-9242."
MEEKER = "Meeker and Escobar (1998), Statistical Methods for Reliability Data, Wiley"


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


FITS = (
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
PATHS = (
    "DEGRADATION_FIT",
    "DEGRADATION_C",
    "DEGRADATION_P",
    "DEGRADATION_LIFE",
    "DEGRADATION_R",
    "PREDICTION_",
    "TREND_",
)

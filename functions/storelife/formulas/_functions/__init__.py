"""The worksheet functions, one module for each category, in the order of the reference."""

# isort: off
from . import (
    distributions,
    life,
    stock,
    zero_failure,
    systems,
    accelerated,
    step_stress,
    planning,
    segmented,
    storage,
    screening,
    degradation,
    stability,
    about,
)

__all__ = [
    "about",
    "accelerated",
    "degradation",
    "distributions",
    "life",
    "planning",
    "screening",
    "segmented",
    "stability",
    "step_stress",
    "stock",
    "storage",
    "systems",
    "zero_failure",
]

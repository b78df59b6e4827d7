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
    path_choice,
    thermal,
    stability,
    about,
)

__all__ = [
    "about",
    "accelerated",
    "degradation",
    "distributions",
    "life",
    "path_choice",
    "planning",
    "screening",
    "segmented",
    "stability",
    "step_stress",
    "stock",
    "storage",
    "systems",
    "thermal",
    "zero_failure",
]

"""The worksheet functions, one module for each category, in the order of the reference."""

# isort: off
from . import (
    distributions,
    life,
    zero_failure,
    systems,
    accelerated,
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
    "screening",
    "segmented",
    "stability",
    "storage",
    "systems",
    "zero_failure",
]

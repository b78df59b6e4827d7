"""The modelling package: arrays in, frozen results out. It needs only NumPy and SciPy, and pandas for frames.

Temperatures are in kelvin and humidities are fractions. Bad input raises `ModelError`.
"""

from ._acceleration import CRITICAL_TEMPERATURE, arrhenius_factor, peck_factor, q10_factor, segmented_life
from ._core.cautions import Caution
from ._core.conditions import Conditions
from ._core.errors import ModelError, NotEstimableError
from ._core.exposure import BOLTZMANN_EV, ZERO_CELSIUS
from ._core.findings import RatioTest
from ._core.frames import to_frame
from ._core.parameters import FittedParameter
from ._core.results import Confidence, Estimate
from ._degradation.check import DegradationCheck, LevelRate, check_degradation
from ._degradation.comparison import RankedPath, compare_paths
from ._degradation.diagnosis import Outlier
from ._degradation.fit import DegradationFit, fit_degradation
from ._degradation.given import degradation_path, prediction_accuracy
from ._degradation.limits import Limits, RelativeLimits
from ._degradation.model import PathModel
from ._degradation.one_sided import DegradationBounds, bound_degradation
from ._degradation.readings import Readings
from ._degradation.screening import Sensitivity, degradation_degree, deviation_degree, rank_parameters
from ._degradation.stability import ShelfLife, shelf_life
from ._degradation.thermal import ThermalIndex, thermal_index
from ._degradation.trends import Trends, compare_trends
from ._life.check import LevelCheck, ModelCheck, check_model
from ._life.data import LifeData
from ._life.distributions import SHAPE_NAMES
from ._life.estimators import PointFit, estimate_life
from ._life.fit import LifeFit, fit_life
from ._life.groups import GroupComparison, compare_groups
from ._life.law import LifeLaw
from ._life.modes import ModeFit, fit_modes
from ._life.one_sided import LifeBounds, bound_life
from ._life.plan import AcceleratedPlan, plan_test
from ._life.points import PlottingPoints, plotting_points
from ._life.segmented import SegmentedFit, fit_rival, fit_segmented
from ._life.series import SeriesSystem
from ._life.stress import STRESS_MODELS, StressModel, model_for, segmented_model, stress_model
from ._life.zero_failure import zero_failure_life, zero_failure_time, zero_failure_units
from ._storage import EquivalentStorage, StorageLog, equivalent_storage

__all__ = [
    "BOLTZMANN_EV",
    "CRITICAL_TEMPERATURE",
    "SHAPE_NAMES",
    "STRESS_MODELS",
    "ZERO_CELSIUS",
    "AcceleratedPlan",
    "Caution",
    "Conditions",
    "Confidence",
    "DegradationBounds",
    "DegradationCheck",
    "DegradationFit",
    "EquivalentStorage",
    "Estimate",
    "FittedParameter",
    "GroupComparison",
    "LevelCheck",
    "LevelRate",
    "LifeBounds",
    "LifeData",
    "LifeFit",
    "LifeLaw",
    "Limits",
    "ModeFit",
    "ModelCheck",
    "ModelError",
    "NotEstimableError",
    "Outlier",
    "PathModel",
    "PlottingPoints",
    "PointFit",
    "RankedPath",
    "RatioTest",
    "Readings",
    "RelativeLimits",
    "SegmentedFit",
    "Sensitivity",
    "SeriesSystem",
    "ShelfLife",
    "StorageLog",
    "StressModel",
    "ThermalIndex",
    "Trends",
    "arrhenius_factor",
    "bound_degradation",
    "bound_life",
    "check_degradation",
    "check_model",
    "compare_groups",
    "compare_paths",
    "compare_trends",
    "degradation_degree",
    "degradation_path",
    "deviation_degree",
    "equivalent_storage",
    "estimate_life",
    "fit_degradation",
    "fit_life",
    "fit_modes",
    "fit_rival",
    "fit_segmented",
    "model_for",
    "peck_factor",
    "plan_test",
    "plotting_points",
    "prediction_accuracy",
    "q10_factor",
    "rank_parameters",
    "segmented_life",
    "segmented_model",
    "shelf_life",
    "stress_model",
    "thermal_index",
    "to_frame",
    "zero_failure_life",
    "zero_failure_time",
    "zero_failure_units",
]

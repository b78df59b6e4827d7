"""What other packages need of the formulas. For storelife's own packages only: it may change at any time."""

from . import _examples as examples
from ._cache import witnessing
from ._errors import CLASSIC_CODES, InputError, quoted
from ._figures.degradation import IN_STORAGE, RATES, READINGS, RESIDUALS, PathAnswer, readings
from ._figures.figure import FIRST_DATE, NO_NAME, Figure, Layout, Slot, conditions_text
from ._figures.life import (
    AGAINST_STRESS,
    BY_LEVEL,
    DENSITY,
    PROBABILITY,
    USUAL,
    LifeAnswer,
    probability_plot,
    probability_plot_by_level,
)
from ._figures.others import LIFE_USED, LOG, SCREENING, SHELF_LIFE, SYSTEM
from ._figures.steps import PLAN, STEPS
from ._figures.stock import AHEAD, WORKING
from ._figures.thermal import ENDURANCE
from ._functions.life_fits import LifeEvidence, ReadOff
from ._functions.path_fits import PathEvidence, PathQuestion
from ._functions.planning import PlanEvidence
from ._functions.screening import ParameterEvidence, Series
from ._functions.stability import StabilityEvidence
from ._functions.stock import ForecastAsked, GroupEvidence
from ._functions.thermal import IndexEvidence
from ._options import GET, LANG, SIZE, Option, Options
from ._reader import values
from ._reader.column import Column, joined, label
from ._reader.dates import EPOCH
from ._reader.grid import MAX_CELLS, SMALL_RANGE, Cell, Grid, require_size
from ._reader.headers import is_named, parse_header
from ._reader.life import LifeRecords, read_life
from ._reader.limits import require_unit
from ._reader.parameters import read_parameters
from ._reader.parts import PartRecords, read_parts
from ._reader.readings import ReadingRecords, read_readings
from ._reader.settings import find_setting, read_settings
from ._reader.steps import StepRecords, read_plan, read_steps
from ._reader.storage_log import LogRecords, read_log
from ._reader.text import decimal_marks, says, word
from ._reader.thresholds import about_per_cent, is_share, read_threshold
from ._reader.units import DAYS, Scale, Temperature, from_kelvin, scale_named, time_unit_name, time_unit_named
from ._reader.values import Duration, nearest
from ._reading_options import READING, hints_of
from ._registry import Function
from ._results import ROW, TABLE, Rows, note

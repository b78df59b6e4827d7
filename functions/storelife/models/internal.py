"""What the formulas and workbooks need of the models. For storelife's own packages only: it may change at any time."""

from ._bands import life_band, reading_band
from ._core.arrays import SEED, Array, distinct_rows
from ._core.cautions import HELD, do_not_use, gravest_first, status_of
from ._core.conditions import NO_CONDITIONS, STRESS_WORDS, on_axis
from ._core.exposure import above, inverse_kt
from ._core.findings import LEVELS, shown_p
from ._core.results import NOT_IN_MODEL
from ._degradation.alternatives import PATHS
from ._degradation.comparison import rank_paths
from ._degradation.limits import Threshold
from ._degradation.thermal import batch_names
from ._life.compound import FITTED
from ._life.distributions import DISTRIBUTIONS
from ._life.log_rank import log_rank_p_value
from ._life.stress import NO_STRESS
from ._life.survivors import FurtherLife
from ._proofs import Proof, proofs, resting_rate_sd

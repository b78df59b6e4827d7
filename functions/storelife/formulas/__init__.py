"""The worksheet functions. `call` is the one entry for every host, and `FUNCTIONS` describes what it offers.

>>> call("DN_DIST", 1000, 2000, 0.5)
0.11157502525796...
"""

from . import _functions  # noqa: F401  Importing it fills the registry.
from ._cache import clear_cache
from ._errors import CellError
from ._registry import FUNCTIONS, call

__all__ = ["FUNCTIONS", "CellError", "call", "clear_cache"]

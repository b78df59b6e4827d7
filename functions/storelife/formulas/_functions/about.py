"""The add-in itself."""

from ... import __version__
from .._registry import function


@function("About", "number", example=lambda: ())
def storelife_version() -> str:
    """The version of storelife that computes this workbook."""
    return __version__

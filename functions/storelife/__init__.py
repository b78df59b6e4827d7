"""Storage life with honest bounds. `storelife.models` takes arrays; `storelife.formulas` takes cells."""

__version__ = "0.3.0"
__all__ = ["__version__"]

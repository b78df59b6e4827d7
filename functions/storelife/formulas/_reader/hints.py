"""What the user says about a table, which goes before any evidence in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Hints:
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a role as its option names it, the column's header or its number from 1."""
    ignore: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    suspended: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    date_order: str | None = None
    temperature_unit: str | None = None
    readout: str | None = None
    clock: str | None = None

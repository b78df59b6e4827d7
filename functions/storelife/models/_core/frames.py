"""To and from pandas, which is imported only when a DataFrame is asked for; and a fit as text."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import is_dataclass
from typing import Any

from ...messages import Message
from .arrays import Array, require
from .cautions import Caution, status_of
from .errors import ModelError
from .parameters import FittedParameter


def is_frame(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def columns_of(
    frame: Any, named: Mapping[str, Any], needed: Sequence[str], optional: Sequence[str]
) -> dict[str, Array]:
    """Each role's column: the one `named` for it, or else that of its own name. None is left out unsaid."""
    require(
        is_frame(frame),
        "wrong_type",
        name="frame",
        given=type(frame).__name__,
        example="pandas.DataFrame(...)",
    )
    roles, ignore = (*needed, *optional), named.get("ignore", ())
    require(named.keys() <= {*roles, "ignore"}, "unknown_choice", name="keywords", choices=(*roles, "ignore"))
    taken = [
        *([ignore] if isinstance(ignore, str) else ignore),
        *(named[role] for role in roles if role in named),
    ]
    found = {}
    for role in roles:
        if role in named or role in needed or (role in frame and role not in taken):
            if list(frame).count(column := named.get(role, role)) != 1:
                raise ModelError(Message("frame_no_column", column=column, role=role, columns=tuple(frame)))
            require(
                role not in ("unit", "suspended", "failed") or frame[column].notna().all(),
                "frame_blank",
                column=column,
            )
            found[role] = frame[column].to_numpy()
            taken.append(column)
    unused = tuple(column for column in frame if column not in taken)
    require(not unused, "frame_unused", columns=unused, roles=roles, example=optional[0])
    return found


def _record(result: Any) -> dict[str, Any]:
    require(
        is_dataclass(result),
        "wrong_type",
        name="results",
        given=type(result).__name__,
        example="fit.quantiles(0.1)",
    )
    record: dict[str, Any] = {}
    for name, value in vars(result).items():
        if name == "cautions":
            record |= {"status": status_of(value), "note": " ".join(map(str, value))}
        elif is_dataclass(value):
            record |= {f"{name}.{key}": each for key, each in _record(value).items()}
        elif not name.startswith("_"):
            record[name] = value
    return record


def to_frame(results: Any) -> Any:
    """A DataFrame with a row for each result: of a list, of a dict, or of one alone. Cautions become its `status`
    and `note`. A result that holds arrays, such as plotting points, has a row for each of their entries."""
    import pandas

    if hasattr(results, "to_frame"):
        return results.to_frame()
    if isinstance(results, Mapping):
        return pandas.DataFrame([_record(each) for each in results.values()], index=list(results))
    if isinstance(results, list | tuple):
        return pandas.DataFrame([_record(each) for each in results])
    record = _record(results)
    return pandas.DataFrame(record if any(getattr(each, "ndim", 0) for each in record.values()) else [record])


def summary(
    title: str, table: Mapping[str, FittedParameter], loglik: float, cautions: Iterable[Caution]
) -> str:
    lines = [f"  {name:<10}{each.value:.6g}{' (held)' * (not each.free)}" for name, each in table.items()]
    lines += [f"  {'loglik':<10}{loglik:.6g}", f"  {'status':<10}{status_of(cautions)}"]
    return "\n".join([title, *lines, *(f"  {caution}" for caution in cautions)])

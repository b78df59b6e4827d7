"""Excel's error values, and the exception that becomes one."""

from dataclasses import dataclass

from ..messages import WordedError, Words

CLASSIC_CODES = ("#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A")
ERROR_CODES = frozenset(
    (
        *CLASSIC_CODES,
        "#GETTING_DATA",
        "#SPILL!",
        "#CONNECT!",
        "#BLOCKED!",
        "#UNKNOWN!",
        "#FIELD!",
        "#CALC!",
        "#BUSY!",
        "#PYTHON!",
    )
)


@dataclass(frozen=True)
class CellError:
    """An error cell. Its `str()` is Excel's code; `message` gives the cause, the place and the remedy."""

    code: str
    message: str = ""

    def __str__(self) -> str:
        return self.code


class InputError(WordedError):
    """Cells that cannot be read, or that could mean two things."""

    def __init__(self, words: Words, code: str = "#VALUE!") -> None:
        super().__init__(words)
        self.code = code if code in CLASSIC_CODES else "#VALUE!"


def quoted(cell: object) -> str:
    """A user's cell, short and on one line, for a message."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return f"{cell:.12g}"
    text = " ".join("".join(c if c.isprintable() else " " for c in str(cell)[:200]).split())
    return f"'{text[:27]}...'" if len(text) > 30 else f"'{text}'"

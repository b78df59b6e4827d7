"""Workbooks: templates, recalculation with no spreadsheet program, and reviewer's copies.

A file that cannot be read or written raises `WorkbookError`, and nothing is lost.
"""

from ._calc.report import Answer, Calculation, calculate
from ._errors import WorkbookError
from ._ranges import read_range
from ._review.copy import Review, review
from ._review.verify import Verification, verify
from ._templates import KINDS, new_template

__all__ = [
    "KINDS",
    "Answer",
    "Calculation",
    "Review",
    "Verification",
    "WorkbookError",
    "calculate",
    "new_template",
    "read_range",
    "review",
    "verify",
]

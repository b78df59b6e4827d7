"""What this package raises. The message is one line, with the cause, the place and the remedy."""


class WorkbookError(Exception):
    """A file cannot be read or written, or does not hold what is needed."""

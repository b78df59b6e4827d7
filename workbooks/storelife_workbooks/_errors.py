"""What this package raises. The message is one line, with the cause, the place and the remedy."""

from storelife.messages import Words


class WorkbookError(Exception):
    """A file cannot be read or written, or does not hold what is needed. Its `str()` is English."""

    def __init__(self, words: Words) -> None:
        super().__init__(str(words))
        self.words = words

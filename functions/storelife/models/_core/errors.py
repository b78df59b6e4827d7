"""What a model raises when it has no answer. The message gives the cause and the remedy."""

from ...messages import WordedError


class ModelError(WordedError):
    """The input is outside the model's domain."""


class NotEstimableError(ModelError):
    """The input is valid, but does not determine the answer: the likelihood has no single maximum."""

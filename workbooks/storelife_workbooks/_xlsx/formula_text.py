"""Text inside formulas."""

import re

_LONGEST = 240
"""Excel refuses a string of over 255 characters in a formula."""


def literal(text: str) -> str:
    parts = [text[k : k + _LONGEST] for k in range(0, len(text) or 1, _LONGEST)]
    quoted = "&".join('"' + part.replace('"', '""') + '"' for part in parts)
    return f"({quoted})" if len(parts) > 1 else quoted


def joined(sentence: str, /, **parts: str) -> str:
    """A formula for a sentence whose {fields} are other formulas."""
    pieces = re.split(r"\{(\w+)[^}]*\}", sentence)
    return (
        "&".join(parts[piece] if i % 2 else literal(piece) for i, piece in enumerate(pieces) if piece) or '""'
    )

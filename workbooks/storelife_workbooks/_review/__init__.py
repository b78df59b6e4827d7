"""Reviewer's copies: results frozen, with sheets that redo the arithmetic in plain formulas."""

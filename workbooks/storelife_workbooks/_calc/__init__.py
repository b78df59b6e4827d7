"""Recomputes a workbook with no spreadsheet program: formualizer evaluates, one formula at a time."""

"""Degradation readings: screening, trends, paths and shelf life."""

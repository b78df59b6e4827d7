"""The public data sets beside the checkout, with reference answers from R and SciPy."""

import csv
import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "public"
SETS = {
    name: each | {"path": folder / (each.get("file") or "")}
    for folder in (FOLDER, FOLDER.with_name("life"), FOLDER.with_name("ageing"))
    if folder.is_dir()
    for name, each in json.loads((folder / "expected.json").read_text(encoding="utf-8"))["sets"].items()
}


def of_kind(*kinds):
    absent = pytest.param(None, marks=pytest.mark.skip(reason="../shared/data/public is not there"))
    return [name for name, each in SETS.items() if each["kind"] in kinds] or [absent]


def rows(name):
    with SETS[name]["path"].open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))

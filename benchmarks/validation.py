"""Our figure beside the independent one for each public data set. Prints docs/validation.md's table.

python benchmarks/validation.py FOLDER    # with the data sets and their expected.json
"""

import csv
import json
import re
import sys
from pathlib import Path
from typing import Any

from storelife.formulas import call

Compared = tuple[str, list[Any], list[float]]
"""What is shown; then our values and the reference's, of which the first is shown."""


def life(given: dict[str, Any], rows: list[list[str]]) -> Compared:
    ours, theirs = [], []
    for name in ("weibull", "lognormal", "exponential"):
        for key, p in (("b10", 0.1), ("median", 0.5)):
            for bounds, reference in (("likelihood", "lr90"), ("wald", "wald90")):
                asked = (
                    [list(map(list, given["use"].items())), f"p={p}; bounds={bounds}"]
                    if "use" in given
                    else [p, f"bounds={bounds}"]
                )
                found: Any = call("ALT_LIFE" if "use" in given else "LIFE_QUANTILE", rows, name, *asked)
                ours += found[0][:3]
                theirs += [given["fits"][name][key]["estimate"], *given["fits"][name][key][reference]]
    for name in ("dn", "dm"):
        if given["fits"].get(name, {}).get("exists"):
            ours += [call("LIFE_FIT", rows, name, f"get={key}") for key in ("mu", "nu", "b10")]
            theirs += [given["fits"][name][key] for key in ("mu", "nu", "b10")]
    return "Weibull B10", ours, theirs


def degradation(given: dict[str, Any], rows: list[list[str]]) -> Compared:
    ours, theirs = [], []
    for fit in given["fits"]:
        kept = [row for row in rows if fit["rows"] == "all" or row[1] != "0"]
        for rate, key in (("random", "median"), ("fixed", "time_to_threshold")):
            if expected := fit.get(rate):
                options = (
                    f"rate={rate}; response={fit['response']}; "
                    f"initial={expected['y0'] if fit['y0_fixed'] else 'fit'}"
                )
                options += f"; beta={expected['beta']}" * fit["beta_fixed"] + "; get=estimate"
                ours.append(
                    call(
                        "DEGRADATION_LIFE",
                        kept,
                        given["threshold"],
                        given.get("use", {}).get("temp_c"),
                        options,
                    )
                )
                theirs.append(expected[key])
    return "Median life", ours, theirs


def stability(given: dict[str, Any], rows: list[list[str]]) -> Compared:
    subsets = [[row for row in rows if row[0] in ("unit", *each["batches"])] for each in given["q1e"]]
    ours = [call("STABILITY_SHELF_LIFE", subset, given["threshold"], "get=shelf_life") for subset in subsets]
    return "Shelf life", ours, [each["shelf_life"][each["model"]] for each in given["q1e"]]


def main() -> None:
    folder = Path(sys.argv[1])
    kinds = {
        "life": life,
        "alt": life,
        "degradation": degradation,
        "destructive": degradation,
        "stability": stability,
    }
    print(
        "| Data set | Source | Figure | storelife | Reference | Values compared | Largest relative gap |\n|"
        + " --- |" * 7
    )
    for name, given in json.loads((folder / "expected.json").read_text(encoding="utf-8"))["sets"].items():
        with (folder / given["file"]).open(encoding="utf-8", newline="") as file:
            figure, ours, theirs = kinds[given["kind"]](given, list(csv.reader(file)))
        gap = max(abs(a / b - 1) for a, b in zip(ours, theirs, strict=True))
        source = re.split(r"(?<=\d{4}\))| \((?!\d)", given["source"]["credit"])[0]
        print(
            f"| `{name}` | {source} | {figure} | {ours[0]:.7g} | {theirs[0]:.7g} | {len(ours)} | {gap:.0e} |"
        )


if __name__ == "__main__":
    main()

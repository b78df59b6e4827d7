"""How time and memory grow with the rows, how quickly input past the limits is refused, and how long an edit takes.

    python benchmarks/scale.py

Each figure in the first two tables comes from a process of its own. Needs Linux or macOS, for the peak memory.
"""

import math
import multiprocessing
import resource
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from storelife import formulas
from storelife_workbooks import WorkbookError, calculate, read_range

Work = Callable[[], Any]
FULL_SHEET = 1_048_576


def life_rows(rows: int) -> list[list[Any]]:
    life = np.random.default_rng(0).weibull(2, rows - 1) * 1000
    return [["time", "status"], *([time, "S" if k % 3 == 0 else "F"] for k, time in enumerate(life.tolist()))]


def call_life(rows: int, folder: Path) -> Work:
    data = life_rows(rows)
    return lambda: formulas.call("LIFE_FIT", data, "weibull")


def call_degradation(rows: int, folder: Path) -> Work:
    random, time = np.random.default_rng(0), np.arange(10.0)
    value = random.normal(1, 0.1, (rows // 10, 1)) * time**0.7 + random.normal(0, 0.1, (rows // 10, 10)) * (
        time > 0
    )
    data = [
        ["unit", "time", "value"],
        *([float(k // 10), float(k % 10), y] for k, y in enumerate(value.ravel().tolist())),
    ]
    return lambda: formulas.call("DEGRADATION_FIT", data, "bounds=wald")


def read_csv(rows: int, folder: Path) -> Work:
    (path := folder / "data.csv").write_text(
        "\n".join(f"{time},{status}" for time, status in life_rows(rows))
    )
    return lambda: formulas.call("LIFE_FIT", read_range(path), "weibull", "bounds=wald")


def read_log(rows: int, folder: Path) -> Work:
    """A logger's export with a preamble, °F, two-digit years and AM/PM, a reading each minute."""
    first = datetime(2022, 1, 1)
    with (path := folder / "log.csv").open("w", encoding="utf-8") as file:
        file.write('Plot title: Store\n#,"Date Time, GMT-05:00","Temp, °F","RH, %",Event\n')
        for k in range(rows - 2):
            stamp = f"{first + timedelta(minutes=k):%m/%d/%y %I:%M:%S %p}"
            file.write(
                f"{k + 1},{stamp},{70 + 9 * math.sin(k / 229):.2f},{50 + 9 * math.cos(k / 301):.1f},\n"
            )
    return lambda: formulas.call("EQUIVALENT_STORAGE", read_range(path), 0.6)


def calc_book(rows: int, folder: Path) -> Work:
    with xlsxwriter.Workbook(path := folder / "data.xlsx", {"constant_memory": True}) as book:
        sheet, out = book.add_worksheet("Data"), book.add_worksheet()
        for k, row in enumerate(life_rows(rows)):
            sheet.write_row(k, 0, row)
        out.write("A1", '=LIFE_FIT(Data!A:B,"weibull","bounds=wald")')
    return lambda: calculate(path, path).answers[0].rows


def count_of(size: int, folder: Path) -> Work:
    rows = [["time", "status", "count"], [10, "F", 1], [14, "F", 1], [19, "F", size], [25, "S", size]]
    formulas.call("LIFE_FIT", [[1], [2]], "weibull")
    return lambda: formulas.call("LIFE_FIT", rows, "weibull")


def too_many_cells(size: int, folder: Path) -> Work:
    rows = [[1.0] * 100] * FULL_SHEET
    return lambda: formulas.call("DN_FIT", rows)


def too_many_replicates(size: int, folder: Path) -> Work:
    return lambda: formulas.call("DN_FIT", [[1], [2], [4]], "bounds=calibrated; replicates=1e9")


def too_large_unpacked(size: int, folder: Path) -> Work:
    with (
        zipfile.ZipFile(path := folder / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/big.xml", "w") as part,
    ):
        for _ in range(1100):
            part.write(bytes(10**6))

    def refuse() -> list[list[Any]]:
        try:
            calculate(path)
        except WorkbookError as error:
            return [[formulas.CellError("#VALUE!", str(error))]]
        return [[None]]

    return refuse


def _measure(prepare: Callable[[int, Path], Work], size: int) -> tuple[float, float, bool]:
    with tempfile.TemporaryDirectory() as folder:
        work = prepare(size, Path(folder))
        start = time.perf_counter()
        result = work()
        seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return seconds, peak, isinstance(result[0][0], formulas.CellError)


def measure(prepare: Callable[[int, Path], Work], size: int, refused: bool = False) -> tuple[float, float]:
    """Seconds, and the whole process's peak MB."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        seconds, peak, failed = pool.apply(_measure, (prepare, size))
    assert failed == refused
    return seconds, peak


def main() -> None:
    print("| Work | Rows | Seconds | Peak MB | Ten times the rows: time, memory |\n|" + " --- |" * 5)
    for name, prepare, rows in (
        ("`LIFE_FIT`, profile bounds", call_life, FULL_SHEET),
        ("`LIFE_FIT` from a CSV file", read_csv, FULL_SHEET),
        ("`EQUIVALENT_STORAGE` from a logger's CSV file", read_log, 1_000_000),
        ("`calc`", calc_book, FULL_SHEET),
        ("`DEGRADATION_FIT`", call_degradation, 100_000),
    ):
        tenth, whole = (measure(prepare, size) for size in (rows // 10, rows))
        print(
            f"| {name} | {rows:,} | {whole[0]:.1f} | {whole[1]:.0f} | {whole[0] / tenth[0]:.1f}, "
            f"{whole[1] / tenth[1]:.1f} |",
            flush=True,
        )
    print("\n| Input | Seconds | Peak MB |\n|" + " --- |" * 3)
    for name, build, size, refused in (
        ("A count of 1", count_of, 1, False),
        ("A count of 10⁹", count_of, 10**9, False),
        ("Refused: 100 full columns", too_many_cells, 0, True),
        ("Refused: 10⁹ replicates", too_many_replicates, 0, True),
        ("Refused: 1100 MB unpacked", too_large_unpacked, 0, True),
    ):
        seconds, peak = measure(build, size, refused)
        print(f"| {name} | {seconds:.3f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()

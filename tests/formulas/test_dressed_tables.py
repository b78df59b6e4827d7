"""Clean tables in random mixtures of loggers' and programs' habits. No result may differ without being marked."""

import math
import random
from datetime import datetime, timedelta

import pytest

from storelife.formulas import CellError, call
from storelife_workbooks import read_range

SAMPLES = 150
STAMPS = (
    "%Y-%m-%d|%H:%M:%S",
    "%m/%d/%y|%I:%M:%S %p",
    "%d/%m/%y|%H:%M",
    "%d.%m.%Y|%H:%M",
    "%Y/%m/%d|%H:%M",
    "%d-%b-%Y|%H:%M",
)
CODINGS = (
    ("Status", "F", "S"),
    ("Censoring Indicator", "Failed", "Censored"),
    ("State F or S", "F", "S"),
    ("event", "1", "0"),
    ("censor", "0", "1"),
    ("cens", "1", "0"),
    ("status", "2", "1"),
    ("Result", "Failure", "Suspension"),
    ("Remarks", "", "run-out"),
    ("狀態", "失效", "截尾"),
)


def saved(path, rng, preamble, columns, footer=(), under_header=()):
    """`columns` holds a title and cells for each, and is shuffled."""
    rng.shuffle(columns)
    separator = rng.choice(",;\t")
    titles, *body = zip(*([title, *cells] for title, cells in columns), strict=True)
    extra = [[row.get(title, "") for title in titles] for row in under_header]
    lines = [
        separator.join(
            f'"{cell}"'
            if separator in str(cell)
            else str(cell).replace(".", ",")
            if separator == ";" and isinstance(cell, float)
            else str(cell)
            for cell in row
        )
        for row in (*preamble, titles, *extra, *body, *footer)
    ]
    text = rng.choice(["\n", "\r\n"]).join(lines)
    for encoding in rng.sample(["utf-8", "utf-8-sig", "utf-16", "gb18030", "cp1252", "big5"], 6):
        try:
            path.write_bytes(text.encode(encoding))
        except UnicodeEncodeError:
            continue
        return read_range(path)


def outcome(name, arguments, key, right):
    rows = call(name, *arguments)
    if isinstance(rows[0][0], CellError):
        assert "Internal error" not in rows[0][1]
        assert "=" in rows[0][1], rows[0][1]
        return "asked"
    if {row[0]: row[1] for row in rows}[key] == pytest.approx(right, rel=1e-6):
        return "right"
    # Only what the file leaves unsaid may be misread, and the note must be about that.
    assert any(words in rows[1][-1] for words in ("temperature_unit=F", "date_order=", "failed=1", "'m'")), (
        arguments
    )
    return "marked"


def dressed_log(path, rng):
    size, step = rng.randint(8, 30), timedelta(hours=rng.choice([0.5, 2, 6, 24]))
    first = datetime(
        rng.randint(2015, 2025), rng.choice([1, 2, 5, 6, 7, 12]), rng.randint(1, 28), rng.randint(0, 23)
    )
    celsius = [round(22 + 5 * math.sin(k) + rng.random(), 1) for k in range(size)]
    scale, where = (
        rng.choice(["°C", "°F"]),
        rng.choice(["header", "row", "preamble", "column", "value", "nowhere"]),
    )
    shown = [round(each * 1.8 + 32, 2) if scale == "°F" else each for each in celsius]
    if rng.random() < 0.3:
        lost = rng.randrange(1, size - 1)
        shown[lost], celsius[lost] = rng.choice([-999.0, -200.0, "---", "Err"]), celsius[lost - 1]
    right = sum(math.exp(0.6 / 8.617333262e-5 * (1 / 293.15 - 1 / (273.15 + each))) for each in celsius[:-1])

    title = rng.choice(["Temperature", "Temp", "Air Temp", "Ch1 Temperature", "溫度", "温度"])
    title = (
        rng.choice(["{} ({})", "{} [{}]", "{}, {}", "{}{}"]).format(title, scale)
        if where == "header"
        else title
    )
    cells = [f"{each} {scale}" if where == "value" and isinstance(each, float) else each for each in shown]
    columns = [(title, cells), *[("Temp Unit", [scale] * size)] * (where == "column")]
    form = rng.choice(STAMPS)
    day, clock = zip(*((first + k * step).strftime(form).split("|") for k in range(size)), strict=True)
    if rng.random() < 0.4:
        columns += [("Date", day), ("Time", clock)]
    else:
        columns += [
            (
                rng.choice(["Time", "Date Time", "Logged at", "采集时间"]),
                list(map(" ".join, zip(day, clock, strict=True))),
            )
        ]
    others = [
        ("No.", range(1, size + 1)),
        ("RH (%)", [round(rng.uniform(30, 70), 1) for _ in celsius]),
        ("Dew Point (°C)", [round(each - 9, 1) for each in celsius]),
        ("Battery (V)", [3.6] * size),
        ("Event", [rng.choice(["", "", "Logged"]) for _ in celsius]),
    ]
    columns += rng.sample(others, rng.randint(0, 5))
    if rng.random() < 0.3:
        columns = [(name, list(cells)[::-1]) for name, cells in columns]
    preamble = rng.sample(
        [["Logger report"], ["Serial number:", 1234], ["Started:", first], ["Samples:", size], []],
        rng.randint(0, 5),
    )
    preamble += [["Units:", scale]] * (where == "preamble")
    under = [{title: scale}] * (where == "row") + [{name: "-----" for name, _ in columns}] * (
        rng.random() < 0.2
    )
    footer = [[], ["End of report"]] * (rng.random() < 0.3)
    return saved(path, rng, preamble, columns, footer, under), right * (step / timedelta(days=1))


def dressed_life(path, rng):
    stop = rng.choice([800, 1500])
    lives = [min(round(rng.expovariate(1 / 1000)) + 3, stop) for _ in range(rng.randint(6, 20))] + [
        stop,
        50,
        70,
    ]
    rows = [(time, time < stop, lives.count(time)) for time in set(lives)]
    grouped = rng.random() < 0.5
    rows = rows if grouped else [(time, time < stop, 1) for time in lives]
    rng.shuffle(rows)
    times, failed, counts = zip(*rows, strict=True)
    title = rng.choice(
        ["time", "Hours", "T", "Time to failure (h)", "State End Time", "Kilometers", "試驗時間", "duration"]
    )
    form = rng.choice(["status"] * 3 + ["ends", "marks"])
    if form == "status":
        name, yes, no = rng.choice(CODINGS)
        columns = [(title, times), (name, [yes if each else no for each in failed])]
    elif form == "ends":
        (start, end), open_ = (
            rng.choice([("Start", "End"), ("lower", "upper"), ("left", "right")]),
            rng.choice(["*", ".", "inf", "", "NA"]),
        )
        columns = [(start, times), (end, [time if each else open_ for time, each, _ in rows])]
    else:
        columns = [(title, [f"{time}{'+' * (not each)}" for time, each, _ in rows])]
    columns += [
        (rng.choice(["Count", "Freq", "Number in State", "Number of Units", "Weight", "Qty", "m"]), counts)
    ] * grouped
    columns += rng.sample(
        [("ID", [f"S{k}" for k in range(len(rows))]), ("Lot", ["A"] * len(rows))], rng.randint(0, 2)
    )
    preamble = rng.sample([["Endurance test 12"], ["Operator:", "day shift"], []], rng.randint(0, 3))
    return saved(path, rng, preamble, columns), sum(lives) / sum(time < stop for time in lives)


@pytest.mark.parametrize(
    ("dress", "name", "rest", "key"),
    [
        (dressed_log, "EQUIVALENT_STORAGE", (0.6, "reference_temp=20 °C"), "equivalent_time"),
        (dressed_life, "LIFE_FIT", ("exponential", "bounds=none"), "mean"),
    ],
)
def test_no_result_differs_unmarked(tmp_path, dress, name, rest, key):
    outcomes = []
    for seed in range(SAMPLES):
        cells, right = dress(tmp_path / "data.csv", random.Random(seed))
        outcomes.append(outcome(name, (cells, *rest), key, right))
    assert outcomes.count("right") > 0.7 * SAMPLES

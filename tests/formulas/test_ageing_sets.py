"""Kinetics, processes, mixed models, detection limits and thermal indices on the public sets, against R."""

import json
import math

import pytest
from scipy import stats

from storelife.formulas import call
from tests.cells import estimates, records, row, table
from tests.public_data import SETS, of_kind, rows


def close(value, rel=1e-4):
    return pytest.approx(value, rel=rel, abs=0)


def has(found, expected, **keys):
    """`keys` gives, for each of ours, the reference's."""
    assert found["loglik"] == pytest.approx(expected["loglik"], abs=1e-4)
    assert {key: found[key] for key in keys} == close({key: expected[own] for key, own in keys.items()})


def use_of(name):
    return "; ".join(f"{key}={value}" for key, value in SETS[name].get("use", {}).items())


def index_of(name, options):
    end_point, use = f"{SETS[name]['end_point_pct']}% of initial", SETS[name]["use"]["temperature"]
    return table("THERMAL_INDEX", rows(name), end_point, f"use_temp={use}; {options}")


@pytest.mark.parametrize("name", of_kind("thermal_index_two_step"))
@pytest.mark.parametrize(("interpolation", "key"), [("cubic", "cubic"), ("linear", "interpolated")])
def test_the_two_step_index(name, interpolation, key):
    expected, found = SETS[name]["answers"][key], index_of(name, f"interpolation={interpolation}")
    keys = {"ti": "ti_20000", "halving_interval": "hic_20000", "ea_ev": "ea_ev", "life": "life_at_use"}
    assert [found[each][0] for each in keys] == close([expected[each] for each in keys.values()])
    times = {f"time {at}": time for at, time in expected["time_to_end_point"].items() if time}
    assert {each: found[each][0] for each in found if each.startswith("time")} == close(times)
    assert list(found["life"][1:3]) == (
        close(expected["life_at_use_t90"]) if len(times) > 2 else [None, None]
    )
    assert index_of(name, f"interpolation={interpolation}; hours=100000")["ti"][0] == close(
        expected["ti_100000"]
    )
    assert found["ti"][3].startswith("Do not use") == ("out of order" in SETS[name].get("notes", ""))


@pytest.mark.parametrize("name", of_kind("thermal_index_ml"))
@pytest.mark.parametrize(("effect", "key"), [("yes", "batch"), ("no", "independent")])
def test_the_index_by_maximum_likelihood(name, effect, key):
    expected, options = SETS[name]["answers"][key], f"method=ml; batch_effect={effect}; bounds=wald"
    found = index_of(name, options)
    values = {each: cells[0] for each, cells in found.items()}
    has(
        values,
        expected,
        ti="ti_20000",
        halving_interval="hic_20000",
        ea_ev="ea_ev",
        initial="alpha",
        life="life_at_use",
    )
    assert values["batch_correlation"] == pytest.approx(expected["rho"], abs=1e-4)
    assert list(found["life"][1:3]) == close(expected["life_at_use_wald90"], 1e-3)
    assert list(index_of(name, f"{options}; hours=1e5")["ti"][1:3]) == close(
        expected["ti_100000_wald90"], 1e-3
    )


@pytest.mark.parametrize("name", of_kind("kinetics"))
def test_kinetics(name):
    data, limit, use = rows(name), SETS[name]["threshold"], use_of(name)
    for order in ("0", "1", "2", "n"):
        expected, options = (
            SETS[name]["answers"][f"order_{order}"],
            f"path=kinetic; order={order.replace('n', 'fit')}",
        )
        found = estimates("DEGRADATION_FIT", data, f"{options}; bounds=none")
        if "loglik" not in expected:
            assert found["order"] == expected["order_if_held_nonnegative"]
            continue
        has(found, expected, initial="c0", ea_ev="ea_ev", order="order")
        assert found["sigma"] == close(math.sqrt(expected["rss"] / found["readings"]))
        for each in expected["at_use"]:
            assert row("DEGRADATION_PREDICT", data, each["time"], use, options)[0] == close(each["mean"])
        # The reference's profile is cut where the sum of squares has risen by t² s².
        root = math.sqrt(
            found["readings"] * math.log1p(stats.t.ppf(0.95, expected["df"]) ** 2 / expected["df"])
        )
        life = row(
            "DEGRADATION_LIFE", data, limit, use, f"{options}; confidence={2 * stats.norm.cdf(root) - 1}"
        )
        assert life[:3] == close(
            [expected["time_to_limit"]["estimate"], *expected["time_to_limit"]["profile90"]], 1e-3
        )
        if trip := expected.get("excursion"):
            log = [
                ["duration", "temperature"],
                *map(list, zip(trip["durations"], trip["temperatures"], strict=True)),
            ]
            mean = call("MEAN_KINETIC_TEMP", log, f"ea={found['ea_ev']}")
            assert row("DEGRADATION_PREDICT", data, sum(trip["durations"]), mean, options)[0] == close(
                trip["final_mean"]
            )


@pytest.mark.parametrize("name", of_kind("kinetics_humidity"))
@pytest.mark.parametrize(("errors", "key"), [("constant", "one_step"), ("relative", "one_step_log")])
@pytest.mark.parametrize("path", ["beta=1", "path=kinetic; order=0"])
def test_humidity_that_acts_exponentially(name, errors, key, path):
    data, expected = rows(name), SETS[name]["answers"][key]
    options = f"{path}; humidity=exponential; initial=fit; rate=fixed; errors={errors}; bounds=none"
    found = estimates("DEGRADATION_FIT", data, options)
    # The reference's is the likelihood of the logarithms.
    found["loglik"] += sum(math.log(float(each[2])) for each in data[1:]) * (errors == "relative")
    has(found, expected, initial="c0", ea_ev="ea_ev", b_rh="b_per_pct_rh")
    assert row("DEGRADATION_LIFE", data, SETS[name]["threshold"], use_of(name), options)[0] == close(
        expected["time_to_limit"]
    )
    assert row("DEGRADATION_PREDICT", data, 180, use_of(name), options)[0] == close(
        expected["at_use"]["mean"]
    )


@pytest.mark.parametrize("name", of_kind("gamma_process", "inverse_gaussian_process"))
@pytest.mark.parametrize(("beta", "key"), [(1, "linear"), ("", "power")])
def test_processes(name, beta, key):
    data, limit, expected = rows(name), SETS[name]["threshold"], SETS[name]["answers"][key]
    options = f"process={SETS[name]['kind'].removesuffix('_process')}; beta={beta}; bounds=wald"
    has(
        found := estimates("DEGRADATION_FIT", data, options),
        expected,
        **{"lambda": "mean_rate", "beta": "beta"},
    )
    assert found["sigma"] ** 2 == close(expected.get("scale") or 1 / expected["eta"])
    assert 1 - row("DEGRADATION_RELIABILITY", data, limit, 4000, None, options)[0] == close(
        expected["fraction_failed_4000"]
    )
    for p, each in ((0.5, "median"), (0.1, "b10")):
        life = row("DEGRADATION_LIFE", data, limit, None, f"{options}; p={p}")
        assert life[:3] == close([expected[each]["estimate"], *expected[each]["wald90"]])
        assert "Units differ in rate" in life[3]
        if own := expected.get("remaining_life"):
            assert row("DEGRADATION_LIFE", data, limit, None, f"{options}; p={p}; unit={own['unit']}")[
                0
            ] == close(own[each])


@pytest.mark.parametrize("name", of_kind("mixed", "mixed_accelerated"))
def test_random_starts(name):
    (header, *data), expected, which = rows(name), SETS[name]["answers"], SETS[name].get("rows", "all")
    data = [
        header,
        *(
            each
            for each in data
            if which == "all" or (float(each[1]) > 0 and f"without unit {each[0]}" not in which)
        ),
    ]
    options, asked = (
        "initial=random" + "; beta=1" * ("beta" not in expected),
        (data, SETS[name]["threshold"], use_of(name)),
    )
    found = table("DEGRADATION_FIT", data, options)
    has(
        values := {key: cells[0] for key, cells in found.items()},
        expected,
        initial="intercept",
        sigma="sigma",
    )
    if abs(expected["correlation"]) < 0.999:
        has(values, expected, initial_sd="sd_intercept", lambda_sd="sd_slope", correlation="correlation")
    assert values["correlation"] == pytest.approx(expected["correlation"], abs=1e-3)
    for p, key in ((0.5, "median"), (0.1, "b10")):
        assert row("DEGRADATION_LIFE", *asked, f"{options}; p={p}")[0] == close(expected[key])
        for own in expected.get("remaining_life", ()) if "new unit" not in which else ():
            life, lower, upper, _ = row("DEGRADATION_LIFE", *asked, f"{options}; p={p}; unit={own['unit']}")
            assert life == close(own[key])
            low, high = own["interval90"]
            assert 0.9 * low < lower < low < high < upper < 1.2 * high


@pytest.mark.parametrize("name", of_kind("detection_limit"))
def test_limits_of_detection(name):
    data, expected, options = rows(name), SETS[name]["answers"], "beta=1; bounds=wald"
    has(estimates("DEGRADATION_FIT", data, options), expected, initial="intercept", sigma="sigma")
    life = row("DEGRADATION_LIFE", data, SETS[name]["threshold"], use_of(name), options)
    assert life[:3] == close([expected["time_to_limit"], *expected["time_to_limit_wald90"]])
    if "use" not in SETS[name]:
        found = estimates("STABILITY_SHELF_LIFE", [each[1:] for each in data], f"<={SETS[name]['threshold']}")
        assert [found["intercept"], found["slope"]] == close([expected["intercept"], expected["slope"]])
        assert 0.95 < found["shelf_life"] / expected["time_to_limit_wald90"][0] < 1.01


@pytest.mark.parametrize("name", of_kind("superposition"))
def test_a_curved_arrhenius_plot_is_unsafe_on_every_path(name):
    if "true_life_at_use" not in SETS[name]:
        assert (
            len(records("DEGRADATION_COMPARE", rows(name), SETS[name]["threshold"], 25, "bounds=none")) == 8
        )
        return
    asked = rows(name), SETS[name]["threshold"]
    for path in ("power", "kinetic", "sigmoid"):
        assert call("DEGRADATION_LIFE", *asked, 25, f"path={path}; get=status") == "unsafe"
    assert call("DEGRADATION_COMPARE", *asked, 25, "get=status") == "unsafe"
    for method in ("two_step", "ml"):
        assert call("THERMAL_INDEX", *asked, f"method={method}; use_temp=25; get=status") == "unsafe"


@pytest.mark.parametrize("name", of_kind("kinetics")[:1])
def test_rules(name):
    rules = json.loads(SETS[name]["path"].with_name("expected.json").read_text(encoding="utf-8"))["rules"]
    for case in rules["mean_kinetic_temperature"]["cases"]:
        log = [
            ["duration", "temperature"],
            *map(list, zip(case["durations"], case["temperatures"], strict=True)),
        ]
        bare = [[at] for days, at in log[1:] for _ in range(days)]
        assert [call("MEAN_KINETIC_TEMP", each) for each in (log, bare)] == close([case["mkt"]] * 2, 1e-6)
    for case in rules["q10"]["cases"]:
        assert call("Q10_AF", case["q10"], case["use"], case["test"]) == close(case["af"], 1e-6)

"""Steps, modes, groups, late entry, priors, forecasts and plans on the public sets, against R."""

import csv
import math

import pytest

from storelife.formulas import call
from tests.cells import estimates, refusal, row, table
from tests.public_data import SETS, of_kind, rows

BOUNDS = (("wald", "wald90"), ("likelihood", "lr90"))
BOTH = pytest.mark.parametrize("distribution", ["weibull", "lognormal"])


def close(value, rel=1e-5):
    return pytest.approx(value, rel=rel, abs=0)


def answers(name):
    return SETS[name]["answers"]


def agrees(expected, *asked, options="", key=None):
    """The estimate and both kinds of bounds, of a row function or of a table's row."""
    for bounds, reference in BOUNDS:
        how = f"{options}; bounds={bounds}"
        found = table(*asked, how)[key] if key else row(*asked, how)
        assert found[0] == close(expected["estimate"])
        assert list(found[1:3]) == close(expected[reference], 1e-4)


def has_parameters(found, expected, ending=""):
    if "eta" in expected:
        assert [found["eta" + ending], found["beta" + ending]] == close([expected["eta"], expected["beta"]])
    else:
        assert [math.log(found["median" + ending]), found["sigma" + ending]] == close(
            [expected["mu"], expected["sigma"]]
        )


def has_loglik(found, expected):
    assert found["loglik"] == pytest.approx(expected["loglik"], abs=1e-5)


@pytest.mark.parametrize("name", of_kind("step_stress"))
def test_step_stress(name):
    with SETS[name]["path"].with_name(SETS[name]["steps_file"]).open(encoding="utf-8") as file:
        data, steps, use = rows(name), list(csv.reader(file)), answers(name)["use"]
    for distribution in answers(name).keys() - {"use"}:
        expected = answers(name)[distribution]
        found = estimates("STEP_STRESS_FIT", data, steps, distribution, "bounds=none")
        has_loglik(found, expected)
        assert found["intercept"] == close(expected["intercept"])
        assert found.get("sigma", 1 / found.get("beta", 1)) == close(expected["scale"])
        slope = "ea_ev" if "ea_ev" in expected else "n_stress"
        agrees(expected[slope], "STEP_STRESS_FIT", data, steps, distribution, key=slope)
        agrees(expected["b10"], "STEP_STRESS_LIFE", data, steps, distribution, use, options="p=0.1")
        assert row("STEP_STRESS_LIFE", data, steps, distribution, use, "p=0.5")[0] == close(
            expected["median"]
        )


@BOTH
@pytest.mark.parametrize("name", of_kind("competing_modes"))
def test_modes(name, distribution):
    data, expected, times = rows(name), answers(name)[distribution], [[t] for t in answers(name)["at_times"]]
    together = estimates("LIFE_FIT", data, distribution, "mode=each; bounds=none")
    has_loglik(together, expected["system"])
    for mode, own in expected["modes"].items():
        alone = estimates("LIFE_FIT", data, distribution, f"mode={mode}; bounds=none")
        has_loglik(alone, own)
        has_parameters(alone, own)
        has_parameters(together, own, f" {mode}")
        agrees(own["b10"], "LIFE_QUANTILE", data, distribution, 0.1, options=f"mode={mode}")
    agrees(expected["system"]["b10"], "LIFE_FIT", data, distribution, options="mode=each", key="b10")
    asked = {
        "mode=each": expected["system"],
        **{f"without={mode}": own for mode, own in expected["without"].items()},
    }
    for option, own in asked.items():
        found = estimates("LIFE_FIT", data, distribution, f"{option}; bounds=none")
        assert [found["median"], found["mean"]] == close([own["median"], own["mean"]])
        assert [each[0] for each in call("LIFE_RELIABILITY", data, distribution, times, option)] == close(
            own["reliability"]
        )
    has_loglik(estimates("LIFE_FIT", data, distribution), expected["modes_ignored"])


@BOTH
@pytest.mark.parametrize("name", of_kind("limited_failure_population"))
def test_a_defective_fraction(name, distribution):
    data, expected = rows(name), answers(name)[distribution]
    found = estimates("LIFE_FIT", data, distribution, "defective=fit")
    has_loglik(found, expected)
    has_parameters(found, expected)
    assert found["b10"] is found["mean"] is None
    agrees(expected["p"], "LIFE_FIT", data, distribution, options="defective=fit", key="defective")
    most = row("LIFE_QUANTILE", data, distribution, 0.9 * found["defective"], "defective=fit")
    assert most[0] == close(expected["time_to_90pct_of_defectives"])
    assert ("not levelled off" in most[3]) == (expected["p"]["lr90"][1] == 1)


@BOTH
@pytest.mark.parametrize("name", of_kind("left_truncation"))
def test_late_entry(name, distribution):
    expected, found = answers(name)[distribution], estimates("LIFE_FIT", rows(name), distribution)
    has_loglik(found, expected)
    has_parameters(found, expected)
    agrees(expected["b10"], "LIFE_FIT", rows(name), distribution, key="b10")
    has_loglik(
        estimates("LIFE_FIT", rows(name), "weibull", "ignore=entry"), answers(name)["weibull_entry_ignored"]
    )


@pytest.mark.parametrize("name", of_kind("distributions"))
def test_further_distributions(name):
    for distribution, expected in answers(name).items():
        if not expected.get("exists", True):
            assert "no maximum" in refusal("LIFE_FIT", rows(name), distribution)
            continue
        found = estimates("LIFE_FIT", rows(name), distribution)
        has_loglik(found, expected)
        for key in expected.keys() & {"median", "sigma", "shape", "scale", "eta", "beta", "threshold"}:
            assert found[key] == close(expected[key])
        if distribution == "weibull3":
            assert found["b10"] == close(expected["b10"])
        else:
            agrees(expected["b10"], "LIFE_FIT", rows(name), distribution, key="b10")


@pytest.mark.parametrize("name", of_kind("mixture"))
def test_a_mixture(name):
    expected, found = answers(name), table("LIFE_FIT", rows(name), "weibull_mixture")
    assert found["loglik"][0] == pytest.approx(expected["loglik"], abs=1e-5)
    for key in ("share", "eta1", "beta1", "eta2", "beta2", "b10", "median"):
        assert found[key][0] == close(expected[key.replace("share", "p")])
        assert found[key][1] < found[key][0] < found[key][2]


@BOTH
@pytest.mark.parametrize("name", of_kind("groups"))
def test_groups(name, distribution):
    data, expected, reference = (
        rows(name),
        answers(name)[distribution],
        f"reference={answers(name)['reference']}",
    )
    found = estimates("LIFE_GROUPS", data, distribution, reference)
    tests = ("test_same_shape", "test_same_life_given_shape", "test_same_distribution")
    assert list(found.values())[:3] == close([expected[test]["p_value"] for test in tests], 1e-4)
    for option, key in (("", "life_ratio_common_shape"), ("p=0.1", "b10_ratio_separate_shapes")):
        for group, ratio in expected[key].items():
            agrees(
                ratio,
                "LIFE_GROUPS",
                data,
                distribution,
                options=f"{reference}; {option}",
                key=f"ratio {group}",
            )
    for group, own in expected["separate"].items():
        has_loglik(alone := estimates("LIFE_FIT", data, distribution, f"group={group}"), own)
        has_parameters(alone, own)


def has_posterior(found, expected, rel):
    assert list(found[:3]) == close([expected["median"], *expected["interval90"]], rel)


@pytest.mark.parametrize("name", of_kind("bayes"))
def test_priors(name):
    for case in answers(name).get("cases", ()):
        found = table("LIFE_FIT", rows(name), "weibull", "prior_shape={}~{}".format(*case["shape_range99"]))
        has_posterior(found["b10"], case["b10"], 1e-4)
        has_posterior(found["beta"], case["shape"], 1e-4)
    for key in answers(name).keys() - {"cases"}:
        case, (header, *data) = answers(name)[key], rows(name)
        data = [header, *(each for each in data if key == "all_rows" or each[-1] == "80")]
        prior = "prior_ea={}~{}".format(*case["ea_range99"])
        found = table("ALT_FIT", data, "lognormal", prior)
        has_posterior(found["ea_ev"], case["ea_ev"], 2e-3)
        has_posterior(found["sigma"], case["sigma"], 2e-3)
        has_posterior(row("ALT_LIFE", data, "lognormal", 10, f"p=0.1; {prior}"), case["b10"], 2e-3)


@pytest.mark.parametrize("name", of_kind("prediction"))
def test_a_forecast(name):
    expected = answers(name)
    asked = "LIFE_FORECAST", rows(name), "weibull", expected["horizon"]
    agrees(expected["expected"], *asked, options="bounds_on=mean")
    _, lower, upper, _ = row(*asked)
    assert lower <= expected["plug_in"]["quantile05"]
    assert upper > max(expected["plug_in"]["quantile95"], expected["expected"]["lr90"][1])
    bayes = expected["bayes"]
    assert row(*asked, "prior_shape=1.5~3")[:3] == close(
        [bayes["mean"], bayes["quantile05"], bayes["quantile95"]], 2e-3
    )
    # The upper bound steps up just where the distribution of the count does.
    for count in (3, 7, 12):
        levels = (bayes["cdf_from_0"][count] * factor for factor in (0.998, 1.002))
        found = [row(*asked, f"prior_shape=1.5~3; sides=upper; confidence={level}")[2] for level in levels]
        assert found == [count, count + 1]


@BOTH
@pytest.mark.parametrize("name", of_kind("alt_plan"))
def test_plans(name, distribution):
    given, expected = answers(name)["inputs"], answers(name)[distribution]
    shape = given["weibull_beta" if distribution == "weibull" else "lognormal_sigma"]
    guesses = f"ea={given['ea_ev']}; shape={shape}; life={expected['b10_at_use']!r}"
    whole = {"temperature": [given["highest"]], "units": [given["units"]]}
    cases = [(each, each, "") for each in expected["given"]]
    cases += [
        (whole, expected["optimum_two_level"], "two_level"),
        (whole, expected["compromise_421"], "4:2:1"),
    ]
    for plan, wanted, optimise in cases:
        levels = [
            [*each, given["censor_time"]] for each in zip(plan["temperature"], plan["units"], strict=True)
        ]
        found = estimates(
            "ALT_PLAN",
            [["temperature", "count", "time"], *levels],
            distribution,
            given["use"],
            f"{guesses}; optimise={optimise}",
        )
        assert [found["se_log_life"], found["precision_factor"]] == close(
            [wanted["se_log_b10"], wanted["precision_factor90"]]
        )
        for k, level in enumerate(wanted["temperature"]):
            assert found[f"temperature_{k + 1}"] == pytest.approx(level, abs=0.05)
            assert found[f"units_{k + 1}"] == pytest.approx(wanted["units"][k], abs=0.1)
            assert found[f"failures_{k + 1}"] == close(
                wanted["expected_failures"][k], 1e-3 if optimise else 1e-5
            )

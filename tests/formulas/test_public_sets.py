"""Published data sets, against R's survreg, nls and nlme, and SciPy."""

import math

import pytest

from tests.cells import estimates, refusal, row, table
from tests.public_data import SETS, of_kind, rows

Z = 1.6448536269514722


def close(value, rel=1e-5):
    return pytest.approx(value, rel=rel, abs=0)


def log_error(cells):
    return math.log(cells[2] / cells[1]) / (2 * Z)


@pytest.mark.parametrize("name", of_kind("life"))
@pytest.mark.parametrize("distribution", ["dn", "dm"])
def test_dn_and_dm(name, distribution):
    expected = SETS[name]["fits"][distribution]
    if not expected["exists"]:
        assert "No maximum exists" in (message := refusal("LIFE_FIT", rows(name), distribution))
        assert "nu=" in message
        return
    found = table("LIFE_FIT", rows(name), distribution, "bounds=wald")
    assert found["loglik"][0] == pytest.approx(expected["loglik"], abs=1e-6)
    assert [found[key][0] for key in ("mu", "nu", "b10")] == close(
        [expected[key] for key in ("mu", "nu", "b10")]
    )
    assert [log_error(found["mu"]), log_error(found["nu"])] == close(
        [expected["se_log_mu"], expected["se_log_nu"]]
    )


@pytest.mark.parametrize("name", of_kind("life", "alt"))
@pytest.mark.parametrize("distribution", ["exponential", "weibull", "lognormal"])
def test_survreg(name, distribution):
    expected, data, use = SETS[name]["fits"][distribution], rows(name), SETS[name].get("use")
    found = table("ALT_FIT" if use else "LIFE_FIT", data, distribution, "bounds=wald")
    assert found["loglik"][0] == pytest.approx(expected["loglik"], abs=1e-6)
    for key, value in expected["coef"].items() if use else ():
        assert found[key][:3] == close([value + k * Z * expected["se"][key] for k in (0, -1, 1)])
    if shape := found.get("beta") or found.get("sigma"):
        assert shape[0] == close(expected["scale"] ** (-1 if distribution == "weibull" else 1))
        assert log_error(shape) == close(expected["se"]["log_scale"])
    for key, p in (("b10", 0.1), ("median", 0.5)):
        for bounds, reference in (("wald", "wald90"), ("likelihood", "lr90")):
            if use:
                life = row(
                    "ALT_LIFE",
                    data,
                    distribution,
                    [list(each) for each in use.items()],
                    f"p={p}; bounds={bounds}",
                )
            else:
                life = row("LIFE_QUANTILE", data, distribution, p, f"bounds={bounds}")
            assert life[:3] == close([expected[key]["estimate"], *expected[key][reference]])


@pytest.mark.parametrize("name", of_kind("degradation", "destructive"))
def test_degradation(name):
    given = SETS[name]
    for fit in given["fits"]:
        data = [cells for cells in rows(name) if fit["rows"] == "all" or cells[1] != "0"]
        for rate in fit.keys() & {"fixed", "random"}:
            expected = fit[rate]
            options = (
                f"rate={rate}; response={fit['response']}; "
                f"initial={expected['y0'] if fit['y0_fixed'] else 'fit'}; bounds=none"
            )
            options += f"; beta={expected['beta']}" * fit["beta_fixed"]
            found = estimates("DEGRADATION_FIT", data, options)
            assert found["loglik"] == pytest.approx(expected["loglik"], abs=1e-5)
            keys = [
                key
                for key in ("lambda", "lambda_sd", "eta_ev", "beta", "sigma")
                if expected.get(key) is not None
            ]
            assert [found[key] for key in ("initial", *keys)] == close(
                [expected[key] for key in ("y0", *keys)], 1e-4
            )
            for key, p in (("time_to_threshold", 0.5), ("median", 0.5), ("b10", 0.1)):
                if key in expected:
                    life = row(
                        "DEGRADATION_LIFE",
                        data,
                        given["threshold"],
                        given.get("use", {}).get("temp_c"),
                        f"{options}; p={p}",
                    )
                    assert life[0] == close(expected[key], 1e-4)
    if wiener := given.get("wiener"):
        found = estimates("DEGRADATION_FIT", rows(name), "process=wiener")
        assert [found[key] for key in ("drift", "sigma", "loglik")] == close(
            [wiener[key] for key in ("drift", "sigma", "loglik")], 1e-7
        )
        assert row("DEGRADATION_LIFE", rows(name), given["threshold"], None, "process=wiener; p=0.1")[
            0
        ] == close(wiener["b10"], 1e-7)


@pytest.mark.parametrize("name", of_kind("stability"))
def test_q1e(name):
    header, *body = rows(name)
    for expected in SETS[name]["q1e"]:
        data = [header, *(cells for cells in body if cells[0] in expected["batches"])]
        found = estimates("STABILITY_SHELF_LIFE", data, SETS[name]["threshold"])
        assert found["model"] == expected["model"]
        assert [found[key] for key in ("shelf_life", "p_slopes", "p_intercepts")] == close(
            [expected["shelf_life"][expected["model"]], expected["p_slopes"], expected["p_intercepts"]], 1e-7
        )
        apart = estimates("STABILITY_SHELF_LIFE", data, SETS[name]["threshold"], "pooling=0.999999; mse=own")
        assert apart["shelf_life"] == close(expected["shelf_life"]["separate_own_mse"], 1e-7)


@pytest.mark.parametrize(
    "name", ["alloy_t7987_distributions", "ball_bearings_distributions"] if SETS else of_kind()
)
@pytest.mark.parametrize("distribution", ["normal", "sev", "loglogistic"])
def test_the_other_distributions(name, distribution):
    expected, found = SETS[name]["answers"][distribution], table("LIFE_FIT", rows(name), distribution)
    assert found["loglik"][0] == pytest.approx(expected["loglik"], abs=1e-5)
    assert [found[key][0] for key in ("median", "sigma")] == close([expected["median"], expected["sigma"]])
    for bounds, key in (("wald", "wald90"), ("likelihood", "lr90")):
        b10 = row("LIFE_QUANTILE", rows(name), distribution, 0.1, f"bounds={bounds}")
        assert b10[:3] == close([expected["b10"]["estimate"], *expected["b10"][key]])

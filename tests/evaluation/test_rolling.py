from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volkit as vk
from volkit import evaluation as ev
from volkit.evaluation.batch import DEFAULT_MODELS


@pytest.fixture(scope="module")
def r(sp500):
    return sp500[:900]


@pytest.mark.parametrize("horizon", [1, 5])
@pytest.mark.parametrize("model", [*DEFAULT_MODELS, "rs2-jump", "egarch"])
def test_the_future_changes_no_earlier_forecast(model, horizon, r):
    r, changed = r[:620], r[:620].copy()
    changed.iloc[570:] *= -3  # from the middle of the second stretch between refits
    before, after = (
        ev.backtest(x, model, initial=500, refit=50, horizon=horizon, level=0.05).forecasts
        for x in (r, changed)
    )
    risks, known = ["mean", "variance", "VaR", "ES"], 70 // horizon + 1
    np.testing.assert_allclose(after[risks][:known], before[risks][:known], rtol=1e-11)
    assert after["variance"].iloc[known] != pytest.approx(before["variance"].iloc[known], rel=1e-6)


@pytest.mark.parametrize("window", [None, 400])
def test_forecasts_are_those_of_fresh_fits(window, r):
    test = ev.backtest(r, "gjr-t", initial=600, refit=100, window=window, mean="ar1")
    assert list(test.params.index) == list(r.index[[599, 699, 799, 899]])
    fresh = vk.fit(r[:700][-(window or 700) :], "gjr-t", mean="ar1")
    np.testing.assert_allclose(test.params.iloc[1], fresh.params, rtol=1e-5, atol=1e-8)
    risks = ["mean", "variance", "VaR", "ES"]
    expected = fresh.update(r[700:730]).forecast(1)[risks].iloc[0]
    np.testing.assert_allclose(test.forecasts.loc[r.index[730], risks], expected, rtol=1e-5)
    last = vk.fit(r[-(window or 900) :], "gjr-t", mean="ar1").forecast(1)
    assert test.outlook["ES"] == pytest.approx(last["ES"].iloc[0], rel=1e-5)


def test_a_constant_variance_has_a_closed_form(r):
    mean, sd = r[:500].mean(), r[:500].std(ddof=0)
    daily = ev.backtest(r, "constant", first=r.index[500], refit=400).forecasts
    np.testing.assert_allclose(daily["log_score"], stats.norm.logpdf(r[500:], mean, sd), rtol=1e-6)
    np.testing.assert_allclose(daily["pit"], stats.norm.cdf(r[500:], mean, sd), rtol=1e-5)
    sums = ev.backtest(r, "constant", initial=500, refit=400, horizon=10).forecasts
    np.testing.assert_allclose(sums["return"], r.rolling(10).sum()[509::10])
    np.testing.assert_allclose(sums["variance"], 10 * sd**2, rtol=1e-6)
    exact = -stats.norm.ppf(0.01, 10 * mean, sd * 10**0.5)
    assert sums["VaR"].mean() == pytest.approx(exact, abs=4 * sums["VaR"].sem())


def test_a_failed_window_is_recorded_and_the_run_goes_on(r):
    frozen = r.copy()
    frozen.iloc[400:700] = 0.0
    test = ev.backtest(frozen, "constant", window=300, refit=100)
    [problem] = test.problems
    assert f"up to {r.index[699].date()}: returns are constant" in problem
    assert len(test.forecasts.dropna()) == 600


def test_forecasts_begin_with_the_first_fit_that_succeeds(r):
    test = ev.backtest(r, initial=20, refit=280)
    assert "20 returns are too few" in test.problems[0]
    assert test.forecasts.index[0] == r.index[300]


def test_refits_leave_a_maximum_that_new_data_have_overtaken(sp500):
    r = sp500["2007-10":].iloc[1:301]
    stuck = vk.fit(r, "riskmetrics", start={"beta": 1.0})
    assert stuck.params["beta"] == 1
    assert ev.backtest(r, "riskmetrics", initial=200).params["beta"].tolist() == pytest.approx(
        [1, vk.fit(r, "riskmetrics").params["beta"]]
    )


def test_regressors_follow_the_window(r):
    x = r.abs().shift(fill_value=1.0).rename("size")
    test = ev.backtest(r, initial=800, variance_regressors=x)
    fresh = vk.fit(r[:800], variance_regressors=x).update(r[800:], regressors=x)
    np.testing.assert_allclose(test.forecasts["variance"], fresh.variance[800:], rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": 895}, "900 returns are too few"),
        ({"first": "1990"}, "no return before 1990"),
        ({"first": "2001", "initial": 300}, "not both"),
        ({"refit": 0}, "refit must be a whole number"),
        ({"level": 5}, "level must lie between"),
    ],
)
def test_a_bad_schedule(options, message, r):
    with pytest.raises(vk.InputError, match=message):
        ev.backtest(r, **options)


@pytest.mark.parametrize("loss", ["log", "qlike", "quantile"])
def test_rounding_decides_no_rank_but_a_small_real_gap_does(loss, r):
    first = ev.backtest(r, "constant", refit=900)

    def shifted(by):
        moved = first.forecasts.copy()
        moved[["log_score", "variance", "VaR"]] *= 1 + by
        return ev.rank({"first": first, "second": replace(first, forecasts=moved)}, loss)

    for table in map(shifted, (-1e-13, 1e-13)):
        assert list(table.index) == ["first", "second"]
        assert list(table.loc["second", ["behind", "behind_p", "set_p"]]) == [0, 1, 1]
    assert {shifted(by).index[0] for by in (-1e-7, 1e-7)} == {"first", "second"}


def test_the_true_model_wins_and_a_wrong_one_is_ruled_out():
    truth = {"omega": 0.03, "alpha": 0.02, "gamma": 0.15, "beta": 0.88, "nu": 5}
    [r] = vk.simulate("gjr-t", truth, 5000, seed=2)
    tests = {model: ev.backtest(r, model, refit=2500) for model in ("constant", "gjr-t", "garch")}
    tests["twin"] = tests["gjr-t"]
    tests["late"] = ev.backtest(r, "garch", initial=4000, refit=2500)
    table = ev.rank(tests)
    assert list(table.index) == ["gjr-t", "twin", "garch", "constant", "late"]
    assert list(table["in_set"]) == [True, True, False, False, False]
    assert pd.isna(table.loc["late", "rank"])
    assert table.loc["gjr-t", "pit_p"] > 0.05 > table.loc["constant", "pit_p"]
    with pytest.raises(vk.InputError, match="other returns"):
        ev.rank({**tests, "other": ev.backtest(-r, "constant", refit=2500)})

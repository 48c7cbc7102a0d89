# %% [markdown]
# # Your own data
#
# You have a file of prices and a question: how much could I lose in the next period, or over the next ten? This
# chapter goes from the one to the other in six steps, and gives its reason at each. It is written to be run on your
# series:
#
# ```bash
# volkit run your-own-data --data prices.csv --out project
# ```
#
# Every number and verdict below then describes your data, and the report is one file that you can hand in. After
# this chapter you will be able to
#
# - check a series before you model it;
# - choose a model by a rule that you fixed before seeing the results;
# - state a value at risk, and say how far it can be trusted.

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import volkit as vk
from volkit import evaluation as ev
from volkit.evaluation.batch import DEFAULT_MODELS
from volkit.evaluation.losses import diebold_mariano, quantile_loss
from volkit.evaluation.tasks import Failure, run_tasks
from volkit.publishing import race, race_figures
from volkit.publishing.chapter import (
    BLUE,
    GREY,
    RED,
    figure,
    number,
    open_data,
    say,
    subplots,
    table,
    test_result,
    time_label,
)

# %% tags=["parameters"]
data = "smi"  # a file of prices or returns, or a named series
column = None  # the file's column
start = "2000"  # the first date
end = None  # the last date
reader = {}  # further options of vk.read_returns
seed = 1  # for the bootstrap and the simulations
mean = "constant"  # the mean of every model: constant, zero, ar1, ma1 or arma11
level = 0.01  # of the value at risk and the expected shortfall [0.001, 0.25]
horizon = 10  # the longest holding period [2, 250]
position = 1000000.0  # the value of the holding, in its own currency [0, 1e15]
years_between_refits = 2  # how often each model is estimated again [1, 50]

# %%
series = open_data(data, column, start, end, reader)
r, period, unit = series.returns, series.period, series.unit

# %% [markdown]
# ## Step 1: look at the data
#
# A model takes a typing error for a crash. So begin with the picture, and with the largest moves. For each of them
# you should be able to name the news. Two huge moves of opposite sign on neighbouring dates may be one wrong
# price, especially if they cancel almost exactly.

# %%
picture, (path, spread) = subplots(1, 2, width_ratios=[3, 1], sharey=True)
path.plot(r, linewidth=0.4)
path.set(xlabel=time_label(r.index), ylabel=f"return ({unit})")
spread.hist(r, 60, orientation="horizontal", log=True)
spread.set(xlabel="count (log scale)")
figure(
    picture,
    "own-returns",
    "The returns, and their histogram.",
    "Returns over time, beside a histogram on its side.",
)

# %%
largest = np.sort(np.argsort(-r.abs().to_numpy(), kind="stable")[:5])
moves = pd.DataFrame(
    {
        f"return ({unit})": r.iloc[largest],
        "in standard deviations": ((r - r.mean()) / r.std()).iloc[largest],
        "the next return": r.shift(-1).iloc[largest],
    }
)
moves.index = pd.Index(
    [str(date).removesuffix(" 00:00:00") for date in moves.index],
    name=time_label(r.index),
)
table(
    moves,
    "own-largest",
    "The five largest moves."
    + " Observations are counted from 0." * (not series.dated),
    ".3g",
)
zeros = (r == 0).mean()
say(
    f"""There are {len(r):,} returns, with mean {number(r.mean(), ".3g")}, standard deviation
    {number(r.std(), ".3g")}, skewness {number(r.skew(), ".2f")} and kurtosis {number(r.kurt() + 3, ".1f")}.
    Exactly zero: {zeros:.1%} of them."""
    + (
        """ That is many. Every model here has a continuous distribution, and one that can pile density on zero
        will earn a log score that it does not deserve. Remove filled holidays, or use a lower frequency."""
        if zeros > 0.05
        else " That is too few to disturb a model with a continuous distribution."
    )
)

# %% [markdown]
# ## Step 2: is there anything to model?
#
# We ask two things. Can the return be predicted from the last one? The usual standard error of an
# autocorrelation, $1/\sqrt T$, is too small when volatility clusters, so we use the robust ratio
#
# $$
# t = \frac{\sum_t\varepsilon_t\varepsilon_{t-1}}{\sqrt{\sum_t\varepsilon_t^2\varepsilon_{t-1}^2}} ,
# $$ (own-robust)
#
# where $\varepsilon_t$ is the return less its mean. If returns cannot be predicted, the terms of the numerator are
# uncorrelated with mean zero, the denominator estimates the standard deviation of their sum, and $t$ is standard normal
# in a long sample. And can the *size* of the return be predicted? That is {ref}`the LM test for ARCH <chapter-garch>`.

# %%
shocks = (r - r.mean()).to_numpy()
products = shocks[1:] * shocks[:-1]
robust_t = products.sum() / np.sqrt(products @ products)
clustering = ev.arch_lm(shocks, 5)

# %%
advice = "a constant mean is enough."
if abs(robust_t) > 1.96:
    advice = "the mean can be predicted a little."
    advice += (
        " Run the chapter again with `-p mean ar1`, and see whether the answers change."
        * (mean == "constant")
    )
say(
    f"""The robust ratio is {number(robust_t, ".2f")}, so at the 5% level {advice} The LM test with five lags
    {test_result(clustering.pvalue, "a constant variance")}."""
    + " The race below includes a constant variance, which may well be all that these data support."
    * (clustering.pvalue >= 0.05)
)

# %% [markdown]
# ## Step 3: race the candidates
#
# We enter one model of each kind in the book, and a constant variance with normal and with $t$ shocks. Each is estimated
# on the first part of the sample and forecasts the rest, as in {ref}`the race <chapter-the-race>`. The race gives
# each model a mean log score, and a $p$-value that is above 0.1 for the members of the 90% *confidence set*: the models that
# cannot be told from the best. (One with erratic scores may stay in the set while a better one goes.)
# The race also counts *violations*, the losses beyond the value at risk, and {ref}`tests their number
# <chapter-fifteen-models>`. We fit each model to the whole sample too, for its BIC and for its view of the future.


# %%
def examine(r, model, options):
    test = ev.backtest(r, model, **options)
    return test, vk.fit(r, model, start=test.params.iloc[-1], mean=options["mean"])


candidates = ["constant", "constant-t", *DEFAULT_MODELS]
known = race.first_sample(len(r))
options = {
    "initial": known,
    "refit": years_between_refits * series.per_year,
    "level": level,
    "mean": mean,
}
results = run_tasks(examine, [(r, model, options) for model in candidates], "backtests")
results = dict(zip(candidates, results, strict=True))
tests = {m: found[0] for m, found in results.items() if not isinstance(found, Failure)}
fits = {model: results[model][1] for model in tests}
ranking = ev.rank(tests, seed=seed).dropna(subset="rank")
ranking["parameters"] = [len(fits[model].model.free) for model in ranking.index]

# %%
bic = pd.Series({model: fit.bic for model, fit in fits.items()})
board = ranking[["parameters"]].assign(**{"BIC above the best": bic - bic.min()})
board = board.join(race.standings(ranking)[["log score", "p, in the set"]])
table(
    board.join(race.risk_record(ranking)[["violations", "p, their number"]]),
    "own-race",
    f"""The candidates, in the order of their log score over {len(r) - known:,} forecasts. BIC is for the whole sample.
    The last two columns are the rate of violations of the {100 * level:g}% value at risk, and its test.""",
    race.FORMATS | {"parameters": ".4g", "BIC above the best": ".1f"},
)
say(race.verdict(ranking, "log") + f" In sample, BIC prefers {bic.idxmin()}.")
race.note_problems(results)

# %% [markdown]
# ## Step 4: choose by a rule
#
# Whoever picks a model after studying such a table can justify almost any. So we fix the rule first.
#
# 1. Keep the models in the 90% confidence set: the others forecast worse.
# 2. Of those, keep the ones whose number of violations is not rejected at the 5% level, if there are any.
# 3. Of those, take the one with the fewest parameters, and break a tie by the log score.
#
# The last step favours a model that is easier to explain and to estimate. It has no proven cost, since the data could not
# tell it from the best.

# %%
shortlist = ranking[ranking["in_set"]]
calibrated = shortlist[shortlist["coverage_p"] >= 0.05]
chosen = (shortlist if calibrated.empty else calibrated)["parameters"].idxmin()
fit = fits[chosen]
print(fit.summary())

# %%
passed = (
    "None of them has an acceptable number of violations, so treat the value at risk below with suspicion."
    if calibrated.empty
    else f"The second keeps {race.listed(calibrated.index)}."
)
expected_violations = level * (len(r) - known)
weak = (
    f" We expect only {expected_violations:.1f} violations in so short a race, so passing that test proves little."
    * (expected_violations < 10 and not calibrated.empty)
)
say(
    f"""The first step keeps {race.listed(shortlist.index)}. {passed}{weak}
    **The rule recommends {chosen}**, whose estimates on the whole sample are above.
    {{ref}}`The manual <manual-library>` names the chapter that derives it."""
)

# %% [markdown]
# ## Step 5: try to break it
#
# The best of a dozen models can still be wrong. Its standardised residuals should have no memory left, in their level
# or in their size, and its predictive distribution should have the right shape.

# %%
figure(
    vk.plot_diagnostics(fit),
    "own-diagnostics",
    f"Diagnostics of {chosen}. The points of the quantile plot should follow the line, and most autocorrelations should stay in the grey band.",
    "Standardised residuals, a quantile plot and two autocorrelograms.",
)
checks = ev.diagnose(fit)
table(
    checks.rename(columns={"pvalue": "p-value"}),
    "own-checks",
    f"Tests on the residuals of {chosen}. Jarque-Bera tests their normal scores, as drawn in the quantile plot.",
    {"statistic": ".2f", "p-value": ".3f"},
)
failed = checks.index[checks["pvalue"] < 0.05]
say(
    f"""At the 5% level, {len(failed) or "none"} of the {len(checks)} tests reject{"s" * (len(failed) < 2)}{": " + "; ".join(failed) if len(failed) else ""}.
    A long sample rejects faults too small to matter, and a short one misses large ones, so weigh the tests against
    the picture."""
)

# %% [markdown]
# The sharpest check of a value at risk is its record out of sample. Violations should be as rare as promised, and scattered.
# A cluster means that the model was slow to see a storm. We use {ref}`the tests of their independence and of their depth
# <chapter-fifteen-models>`.

# %%
record = ranking.loc[chosen]
figure(
    race_figures.violations_figure(tests[chosen], unit),
    "own-violations",
    f"The value at risk of {chosen} out of sample, and its violations.",
    "Returns with a lower boundary that moves with volatility; dots mark returns below it.",
)
depth = "There are too few to test the expected shortfall."
if not np.isnan(record["shortfall_p"]):
    depth = f"The test of their depth {test_result(record['shortfall_p'], 'the expected shortfall')}."
say(
    f"""Violations: {tests[chosen].violations.sum()}, where {expected_violations:.1f} were expected. The test of their
    pattern {test_result(record["independence_p"], "independence")}. {depth}"""
)

# %% [markdown]
# ## Step 6: the risk numbers
#
# Let $R$ be the sum of the next $n$ returns. Its {ref}`value at risk and expected shortfall <chapter-fat-tails>` at level $a$ satisfy
#
# $$
# P(R < -\mathrm{VaR}) = a, \qquad \mathrm{ES} = -E[R \mid R < -\mathrm{VaR}] .
# $$ (own-risk)
#
# For $n = 1$ both follow from the predictive distribution. For longer periods the variance moves along the way, and we
# {ref}`simulate <chapter-forecasting>`: draw many paths from the end of the sample, sum each, and read off the worst fraction $a$.

# %%
sums = fit.simulate(horizon, paths=100_000, seed=seed).sum(axis=1)
value_at_risk = -np.quantile(sums, level)
shortfall = -sums[sums < -value_at_risk].mean()

ahead = fit.forecast(horizon, level=level, paths=100_000, seed=seed)
assert np.allclose(
    ahead[["cumulative_VaR", "cumulative_ES"]].iloc[-1],
    [value_at_risk, shortfall],
    rtol=0.01,
)

# %% [markdown]
# If returns are log returns in percent, a holding worth $W$ loses $W(1 - e^{R/100})$. The loss falls as $R$ rises, so a
# quantile of the one is a quantile of the other:
#
# $$
# \text{VaR in money} = W\left(1 - e^{-\mathrm{VaR}/100}\right) .
# $$ (own-money)
#
# A mean does not pass through a curved function in this way. The loss is concave in $R$, so the same formula applied to the
# expected shortfall gives an upper bound, and a close one.

# %%
risks = ahead.loc[sorted({1, (horizon + 1) // 2, horizon})].rename_axis(
    f"{period}s ahead"
)
risks = pd.DataFrame(
    {
        f"volatility ({unit})": risks["cumulative_variance"] ** 0.5,
        f"VaR ({unit})": risks["cumulative_VaR"],
        f"ES ({unit})": risks["cumulative_ES"],
    }
)
in_money = ""
if unit == "%":
    risks["VaR in money"] = -position * np.expm1(-risks["VaR (%)"] / 100)
    risks["ES in money, at most"] = -position * np.expm1(-risks["ES (%)"] / 100)
    in_money = f", for a long position of {position:,.0f}"
table(
    risks,
    "own-risk",
    f"Risk after the last return under {chosen}, at the {100 * level:g}% level{in_money}.",
    ".3g",
)

# %%
steps, paths = (
    np.arange(1, horizon + 1),
    fit.simulate(horizon, paths=20_000, seed=seed).cumsum(axis=1),
)
picture, (fan, rivals) = subplots(1, 2, 3.2)
for tail, shade in ((level, 0.2), (0.25, 0.35)):
    fan.fill_between(
        steps,
        *np.quantile(paths, [tail, 1 - tail], axis=0),
        color=BLUE,
        alpha=shade,
        linewidth=0,
    )
fan.plot(
    steps,
    -ahead["VaR"].iloc[0] * np.sqrt(steps),
    "--",
    color=RED,
    label="square-root rule",
)
fan.set(
    title=f"the sum of returns under {chosen}",
    xlabel=f"{period}s ahead",
    ylabel=f"return ({unit})",
)
fan.legend(loc="upper left")
colours = [BLUE if inside else GREY for inside in ranking["in_set"]]
rivals.barh(ranking.index, ranking["next_VaR"], color=colours)
rivals.set(
    title=f"the next {period} under each model", xlabel=f"{100 * level:g}% VaR ({unit})"
)
rivals.invert_yaxis()
figure(
    picture,
    "own-outlook",
    f"""Left: the central half of the outcomes, and the band between the {100 * level:g}% tails, with the one-period value at
    risk scaled by the square root of time. Right: model risk; the blue models form the confidence set.""",
    "A widening fan of future returns, beside a bar chart of each model's value at risk.",
)
low, high = shortlist["next_VaR"].agg(["min", "max"])
range_said = f"The models that the data cannot rule out put it between {number(low, '.3g')} and {number(high, '.3g')}"
if len(shortlist) == 1:
    range_said = f"No rival survives the race, but over all models it runs from {number(ranking['next_VaR'].min(), '.3g')} to {number(ranking['next_VaR'].max(), '.3g')}"
say(
    f"""Under {chosen}, the next {period}'s {100 * level:g}% value at risk is {number(ahead["VaR"].iloc[0], ".3g")} ({unit}).
    {range_said}. Report such a range with the number: it is *model risk*, which no standard error shows."""
)

# %% [markdown]
# ## What we learn
#
# A write-up of this analysis needs five things: what the series is and what you found in step 1; the rule and the model it
# chose; the checks that the model failed; the risk numbers, with their date, level and horizon; and their range across
# plausible models.
#
# It should also say what was not shown. We chose the model and judged its violations on the same forecasts, so its record
# flatters it a little. The numbers describe a long position held unchanged. And they assume that the future is drawn from the
# process that made the past: a peg that breaks, or a market that closes, is in none of these models.
#
# ## Exercises

# %% [markdown]
# ### The square-root rule
# Practitioners often multiply the one-period value at risk by $\sqrt n$. Give conditions under which this is exact. By how
# much does it err here, and why might it err in either direction?

# %% [markdown]
# **Solution.** If returns are independent and normal with mean zero and one variance, their sum is normal with $\sqrt n$ times
# the standard deviation, and every quantile scales alike. Otherwise four forces act. Volatility reverts to its mean, so the
# rule is too low after a calm and too high after a storm. Thick tails thin out in a sum, which makes it too high at levels such as 1%, and too low at 5% or more. With
# leverage, a fall raises the variance of the returns that follow, which makes it too low. Last, a mean $\mu$ adds up like $n$, so the rule is too high by $(n - \sqrt n)\mu$.

# %%
rule = ahead["VaR"].iloc[0] * np.sqrt(horizon)
print(
    f"the rule gives {rule:.3g}; the model gives {ahead['cumulative_VaR'].iloc[-1]:.3g}"
)

# %% [markdown]
# ### The other side
# Compute the next period's value at risk of a *short* position. When does it equal that of a long one?

# %% [markdown]
# **Solution.** A short position loses when the return is high, so its value at risk is the quantile at $1 - a$. The two are
# equal when the predictive distribution is symmetric about zero. A distribution for date $t$ does not depend on $r_t$, so
# appending any number gives us the next one.

# %%
undated = vk.fit(r.to_numpy(), fit.model, start=fit.params).update([0.0])
long, short = (
    -undated.predictive.ppf(level).iloc[-1],
    undated.predictive.ppf(1 - level).iloc[-1],
)
print(f"long {long:.3g}, short {short:.3g}")

# %% [markdown]
# ### No model at all
# *Historical simulation* takes the value at risk to be minus a quantile of the most recent returns. Backtest it on the same
# dates with a window of up to 250 returns, and compare its quantile loss with that of the chosen model.

# %% [markdown]
# **Solution.** The quantile must be shifted by one date, or it would have seen the return that it forecasts. The method needs no
# distribution, but it gives a return of long ago the weight of the latest, so it reacts late wherever volatility clusters.

# %%
quantile = r.rolling(min(250, known)).quantile(level).shift().iloc[known:]
theirs, ours = (
    quantile_loss(r.iloc[known:], quantile, level),
    tests[chosen].losses["quantile"],
)
print(f"quantile loss: historical {theirs.mean():.4f}, {chosen} {ours.mean():.4f}")
print(f"Diebold-Mariano t = {diebold_mariano(theirs, ours).statistic:.1f}")

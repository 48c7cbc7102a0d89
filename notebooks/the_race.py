# %% [markdown]
# # The race
#
# Each of our three research papers ends in a victory. The normal mixture beats single-state GARCH on
# four European indices {cite:p}`alexander2009`. BEGE beats GJR, regime switching and the multifractal on
# the monthly US market {cite:p}`bege`. The multi-regime model beats four GARCH models on indices and
# exchange rates {cite:p}`constantinou2010`. But each winner was designed by people who had seen the data,
# against rivals of their choosing, and no winner met the others.
#
# The years since those samples ended are a test that nobody could have prepared for. In this chapter all
# the families meet under one set of rules, by default on those years. After it you will be able to
#
# - run a backtest that keeps the future out of every forecast;
# - choose a score that rewards the truth, and say how long a race must be to mean anything;
# - compute the set of models that the data cannot tell from the best.

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import volkit as vk
from volkit import evaluation as ev
from volkit.evaluation.losses import diebold_mariano
from volkit.evaluation.tasks import Failure, run_tasks
from volkit.publishing import race, race_figures
from volkit.publishing.chapter import (
    BLACK,
    BLUE,
    GREY,
    RED,
    figure,
    label,
    literal,
    number,
    open_panel,
    say,
    subplots,
    table,
)

# %% tags=["parameters"]
data = "cac-yahoo,dax-yahoo,ftse,market-monthly,sp500,nikkei,eur,mxn"  # files or named series, with commas between
column = None  # the files' columns
start = None  # the first date
end = None  # the last date
reader = {}  # further options of vk.read_returns
seed = 1  # for the bootstrap and the simulations
years_between_refits = 2  # how often each model is estimated again [1, 50]
level = 0.01  # of the value at risk [0.001, 0.25]

# %% tags=["hide-input"]
# For each series of a paper: its source's champion, and the first and last dates of its sample.
PAPERS = {
    **dict.fromkeys(
        ["cac-yahoo", "dax-yahoo", "eurostoxx", "ftse"],
        ("nm-agarch", "1991", "2005-10-21"),
    ),
    "market-monthly": ("bege", "1926", "2010-12-31"),
    **dict.fromkeys(
        ["sp500", "nikkei", "ibovespa", "eur", "jpy", "mxn"],
        ("mrn2", "1996-09-03", "2010-06-30"),
    ),
}
spans = {name: (first, "2099") for name, (_, first, _) in PAPERS.items()}
panel = {
    series.name: series
    for series in open_panel(data, column, start, end, reader, spans)
}

# %% [markdown]
# ## The rules
#
# Split a series of $T + N$ returns at date $T$. For each later date $t$, estimate the parameters on returns
# before $t$, run the filter through $t - 1$, and write down the predictive density $f_t$ of $r_t$. Only then
# look at $r_t$. Estimates change slowly, so we refit at intervals, starting from the previous estimates. The
# filter still sees every new return.
#
# As with {ref}`a single split <chapter-out-of-sample>`, no later return may reach a forecast: changing
# $r_t, r_{t+1}, \dots$ must change nothing up to $f_t$. Here is the whole procedure for GARCH(1,1), with
# $T$ set to half of the first series, or more if it is short.


# %%
def plain_backtest(r, first, every):
    variances = []
    for known in range(first, len(r), every):
        mu, omega, alpha, beta = vk.fit(r[:known], "garch").params
        h = square = np.mean((r[:known] - mu) ** 2)  # from the past alone
        for t in range(min(known + every, len(r))):
            h = omega + alpha * square + beta * h  # the forecast for date t ...
            variances += [h] * (t >= known)
            square = (r[t] - mu) ** 2  # ... made before its return is seen
    return variances


sample = next(iter(panel.values())).returns.to_numpy()
T = race.first_sample(len(sample))
expected = ev.backtest(sample, "garch", initial=T, refit=T).forecasts["variance"]
assert np.allclose(plain_backtest(sample, T, T)[:T], expected[:T], rtol=1e-4)

# %% [markdown]
# ## Scores that reward the truth
#
# A score is *proper* if no forecast can expect to beat the truth. Otherwise a race may be won by a model
# that lies in the right way. We use three, of which we have met two.
#
# {ref}`The log score <chapter-specification-tests>`, $\ln f_t(r_t)$, judges the whole density. A mean
# difference of 0.01 says that one model gave, on the geometric average, 1% more density to what happened.
#
# {ref}`The QLIKE loss <chapter-forecasting>`, $\ln h + (r - m)^2/h$, judges only the forecast mean $m$ and
# variance $h$. A wrong mean adds its squared error to the expectation of $(r - m)^2$, so it too is charged.
#
# The *quantile loss*, $(a - 1[r < q])(r - q)$, judges a forecast $q$ of the quantile at level $a$, such as
# minus a value at risk. If the true cdf is $G$, its expectation is
# $a(E[r] - q) + \int_{-\infty}^q (q - x)\,dG(x)$. The integrand is zero at $x = q$, so the derivative in $q$ is
#
# $$
# -a + G(q) .
# $$ (race-quantile)
#
# This rises through zero at the true quantile, so that quantile has the lowest expected loss.
#
# ## Luck
#
# Let $D_t$ be the difference between two models' losses at date $t$, and $\bar D$ its mean over the $N$
# forecasts. {ref}`The Diebold–Mariano statistic <chapter-forecasting>` is $\sqrt N\,\bar D/\hat\sigma$, where
# $\hat\sigma^2$ is Newey and West's variance of $D_t$. If the true
# difference is $\delta$, the statistic is about normal with mean $\delta\sqrt N/\sigma$ and variance 1. It
# exceeds 1.96 four times in five when that mean is $1.96 + 0.84$, that is, when
#
# $$
# N = \left(\frac{2.8\,\sigma}{\delta}\right)^2 .
# $$ (race-length)
#
# Halving the difference quadruples the race. Between good models, decades of daily data may not be enough.
#
# ### The model confidence set
#
# With many models there is a second kind of luck: the winner is the largest of many noisy means, so a test
# of the winner against the rest rejects too often. The *model confidence set* of {cite:t}`hansen2003`
# repairs this. Let $t_{ij}$ be the $t$-ratio of model $i$'s mean loss less model $j$'s.
#
# 1. Test that all models in the set are equally good, with the statistic $\max_{i,j} t_{ij}$. Its
#    distribution comes from resampling blocks of dates, the same dates for all models, which keeps the
#    dependence over time and between models. From each resampled mean difference we subtract the
#    sample's own, so that in the resamples the models are equally good.
# 2. If the test rejects at the 10% level, remove the model $i$ that gives the maximum, and return to step 1.
# 3. Otherwise stop.
#
# Why does the best model survive with probability at least 0.9, although we test many times? In a long sample, any
# model that is truly worse has a $t$-ratio that grows like $\sqrt N$, so it goes before a best one does. A best
# model can go only once the set holds nothing worse. The hypothesis in step 1 is then true, and the first
# such test rejects one time in ten. A model's $p$-value is the highest level at which it stays in the set.
# A large set is no verdict that the models are alike. It says that the data are too few to separate them. And a
# model with a poor mean may stay in the set while a better one goes, if its losses are erratic enough to blur the test.
#
# ## The runners
#
# Two simple models, `riskmetrics` and `garch`, set the pace. Three are single-regime rivals that the papers
# used or might have used: `gjr`, `gjr-t` and `egarch-skewt`. The rest are the papers' champions and their kin:
#
# - {ref}`the normal mixture <chapter-normal-mixture>` `nm-agarch`, and `ms-gjr`, whose regimes persist;
# - {ref}`BEGE <chapter-bege-dynamics>`, `bege`, with the three regimes of `rs3` and the multifractal `msm4`;
# - {ref}`the two-regime model <chapter-multiple-regimes>` `mrn2`, and Heston and Nandi's `hn`, which it extends.
#
# All have a constant mean, so that only the variance and the shape differ. A paper's series is split where
# the paper's sample ended, and any other in the middle,
# or later if that would leave fewer than 200 returns to estimate on.

# %%
MODELS = ["riskmetrics", "garch", "gjr", "gjr-t", "egarch-skewt"]
MODELS += ["nm-agarch", "ms-gjr", "bege", "rs3", "msm4", "hn", "mrn2"]


def paper_of(series):
    """A reader's file belongs to no paper, whatever it is called."""
    return None if series.edition == "own" else PAPERS.get(series.name)


def split(series):
    """The number of returns before the first forecast, and where that is."""
    r = series.returns
    if (paper := paper_of(series)) and series.dated:
        known = len(r[: paper[2]])
        if 200 <= known <= len(r) - 60:
            return known, "paper's end"
    known = race.first_sample(len(r))
    return known, "middle" if known == len(r) // 2 else "past the middle"


def run(r, model, known, every, level):
    test = ev.backtest(
        r, model, initial=known, refit=every, level=level, mean="constant"
    )
    first = vk.fit(r.iloc[:known], model, start=test.params.iloc[0], mean="constant")
    return test, first.loglik / known, len(first.model.free)


entries = [(name, model) for name in panel for model in MODELS]
tasks = [
    (
        panel[n].returns,
        model,
        split(panel[n])[0],
        years_between_refits * panel[n].per_year,
        level,
    )
    for n, model in entries
]
results = dict(zip(entries, run_tasks(run, tasks, "backtests"), strict=True))
done = {
    entry: result
    for entry, result in results.items()
    if not isinstance(result, Failure)
}
tests = {n: {m: done[n, m][0] for m in MODELS if (n, m) in done} for n in panel}
rankings = {name: ev.rank(tests[name], seed=seed) for name in panel}


# %%
def describe(name):
    known, where = split(panel[name])
    dates = panel[name].returns.index
    span = (
        f"{dates[known]:%Y-%m} to {dates[-1]:%Y-%m}" if panel[name].dated else "undated"
    )
    return {
        "split": where,
        "estimated on": known,
        "forecasts": len(dates) - known,
        "of": span,
        "winner": rankings[name].index[0],
        "models in the set": int(rankings[name]["in_set"].sum()),
    }


table(
    pd.DataFrame({literal(name): describe(name) for name in panel}).T.rename_axis(
        "series"
    ),
    "race-entries",
    "The races, each with its winner by log score and the size of its 90% confidence set.",
)
if frozen := [
    literal(name)
    for name, series in panel.items()
    if len(series.returns) - split(series)[0] <= years_between_refits * series.per_year
]:
    say(
        f"On {race.listed(frozen)} the race ends before a refit is due, so the first estimates serve throughout."
    )
race.note_problems({f"{literal(n)}, {m}": found for (n, m), found in results.items()})

# %% [markdown]
# ## The results
#
# {numref}`fig-race-grid` holds every result: each model's log score less GARCH's, on each series. The table
# after it also reports {ref}`the test of the number of violations <chapter-fifteen-models>`, which are the
# losses beyond the value at risk.

# %%
stacked = pd.concat(rankings, names=["series"]).reset_index()
overall = race.across_series(stacked)
ranked = stacked.dropna(subset="rank")
scores = ranked.pivot(index="model", columns="series", values="log_score").loc[
    overall.index, list(panel)
]
gains = 100 * (scores - scores.loc["garch"])
inside = (
    ranked.pivot(index="model", columns="series", values="in_set")
    .reindex_like(gains)
    .eq(True)
)
reach = max(gains.max().max(), 0.1)
picture, axes = subplots(height=4.4)
image = axes.imshow(
    gains, cmap="RdBu", vmin=-1.6 * reach, vmax=1.6 * reach, aspect="auto"
)
for (row, place), gain in np.ndenumerate(gains.to_numpy()):
    axes.text(
        place,
        row,
        number(gain, ".1f") + "*" * int(inside.iloc[row, place])
        if len(panel) <= 12
        else "*" * int(inside.iloc[row, place]),
        ha="center",
        va="center",
        color="white" if abs(gain) > 1.1 * reach else BLACK,
    )
axes.set_xticks(range(len(panel)), map(label, panel), rotation=30, ha="right")
axes.set_yticks(range(len(gains)), gains.index)
axes.grid(False)
picture.colorbar(image, label="100 × log score gained on garch", extend="min")
figure(
    picture,
    "race-grid",
    """Mean log score out of sample, less that of GARCH, times 100. A star marks the 90% model
    confidence set of that series. Models are in the order of their mean rank.""",
    "A grid of models by series, coloured blue where a model beat GARCH and red where it lost.",
)

# %%
table(
    overall.drop(columns="series"),
    "race-overall",
    f"""Over all series: wins, mean rank, mean log score behind the winner, the share of confidence sets
    that hold the model, and the share of series on which the number of {100 * level:g}% VaR violations is rejected
    at the 5% level.""",
    race.FORMATS,
)
leader = overall.index[0]
always = list(overall.index[overall["in the set"] == 1])
standing = f"""The best mean rank belongs to {leader}, which comes first on
    {overall.loc[leader, "first"] / len(panel):.0%} of the series."""
if len(panel) == 1:
    standing = f"With one series, each share in the table is 0 or 100%. The winner is {leader}."
say(
    f"""{standing} {f"Never ruled out: {race.listed(always)}." if always else "Every model is ruled out on some series."}
    GARCH with normal shocks is in place {list(overall.index).index("garch") + 1} of {len(overall)}."""
)

# %% [markdown]
# A mean hides when an advantage was earned. {numref}`fig-race-gains` sums the differences date by date. A
# steady climb is a model that is a little better all the time. A step is one return that surprised one of the
# two models far more than the other, and a ranking that rests on a few steps could have gone the other way.

# %%
CHAMPIONS = ["nm-agarch", "bege", "mrn2"]
shown = list(panel)[:8]
rows = (len(shown) + 1) // 2
picture, grid = subplots(rows, min(2, len(shown)), 0.9 + 1.9 * rows, squeeze=False)
for axes, name in zip(grid.flat, shown, strict=False):
    drawn = [
        m for m in [*CHAMPIONS, "gjr-t", "egarch-skewt", "garch"] if m in tests[name]
    ]
    race_figures.plot_gains(axes, {m: tests[name][m] for m in drawn}, "garch", "log")
    axes.set(title=label(name), ylabel="log score gained", xlabel="")
for axes in grid.flat[len(shown) :]:
    axes.remove()
picture.legend(
    *grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5
)
figure(
    picture,
    "race-gains",
    "Log score gained on GARCH, summed to date, by the three champions and two single-regime rivals.",
    "One panel a series, with five lines that rise where a model beats GARCH.",
)

# %% [markdown]
# ## Do the victories last?
#
# {numref}`tab-race-claims` sets each champion against rivals of the kind that its paper beat, and against
# EGARCH with skewed $t$ shocks, which no paper entered. Where a series belongs to a paper, that paper's
# champion is judged on it. Other series judge all three.

# %%
RIVALS = {
    "nm-agarch": ["gjr", "gjr-t"],
    "bege": ["gjr-t", "rs3", "msm4"],
    "mrn2": ["hn", "gjr"],
}


def duel(name, champion, rival):
    """The champion's mean gain in log score, and its t-ratio."""
    own, other = (tests[name][model].losses["log"] for model in (champion, rival))
    return (other - own).mean(), diebold_mariano(other, own).statistic


duels = pd.DataFrame(
    [
        (champion, rival, *duel(name, champion, rival))
        for champion in CHAMPIONS
        for rival in [*RIVALS[champion], "egarch-skewt"]
        for name in panel
        if (paper_of(panel[name]) or [champion])[0] == champion
        and scores[name].reindex([champion, rival]).notna().all()
    ],
    columns=["champion", "rival", "gain", "t"],
)

# %%
claims = duels.groupby(["champion", "rival"], sort=False).agg(
    **{
        "series": ("t", "size"),
        "100 × mean gain": ("gain", lambda gain: 100 * gain.mean()),
        "ahead": ("t", lambda t: int((t > 0).sum())),
        "clearly ahead": ("t", lambda t: int((t > 1.96).sum())),
        "clearly behind": ("t", lambda t: int((t < -1.96).sum())),
    }
)
table(
    claims,
    "race-claims",
    """Each champion against each rival, by log score. The last three columns count series; "clearly" means
    a Diebold–Mariano statistic beyond 1.96.""",
    {"100 × mean gain": ".2f"},
)
for champion, record in claims.groupby("champion", sort=False):
    gain = record["100 × mean gain"].droplevel(0)
    beaten, better = gain.index[gain > 0], gain.index[gain <= 0]
    verdicts = [f"ahead of {race.listed(beaten)}"] if len(beaten) else []
    verdicts += [f"behind {race.listed(better)}"] if len(better) else []
    say(
        f"""On average, **{champion}** is {", and ".join(verdicts)}. Of its {record["series"].sum()} duels it
        clearly wins {record["clearly ahead"].sum()} and clearly loses {record["clearly behind"].sum()}."""
    )

# %% [markdown]
# ### What overfitting costs
#
# A model should do worse out of sample than in it, even if the world stands still. {ref}`We found
# <chapter-out-of-sample>` that $k$ estimated parameters beat the true ones by $k/2$ in their own $T$ returns,
# and lose by as much in $T$ new ones. So, for a correct model, each new return costs
#
# $$
# E\big[\ell_t(\theta_0) - \ell_t(\hat\theta)\big] \approx \frac{k}{2T} ,
# $$ (race-optimism)
#
# where $\ell_t$ is its log score and $\theta_0$ the truth, and the mean log score in the sample flatters the
# model by $k/T$. {numref}`fig-race-optimism` subtracts that allowance
# from the gains in the first estimation sample, and compares what is left with the gains that followed.

# %%
promised = pd.Series(
    {
        (m, n): 100 * (fit - k / split(panel[n])[0])
        for (n, m), (_, fit, k) in done.items()
    }
).unstack()
promised = (promised - promised.loc["garch"]).reindex_like(gains).drop("garch")
pairs = pd.DataFrame(
    {"promised": promised.stack(), "delivered": gains.drop("garch").stack()}
).dropna()
is_champion = pairs.index.get_level_values(0).isin(CHAMPIONS)
picture, axes = subplots(height=3.6)
axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
axes.plot(
    *pairs[~is_champion].T.to_numpy(), "o", color=BLUE, mfc="none", label="other models"
)
axes.plot(*pairs[is_champion].T.to_numpy(), "s", color=RED, label="the three champions")
axes.set(
    xlabel="100 × gain on garch in sample, less k / T",
    ylabel="100 × gain out of sample",
)
axes.legend()
figure(
    picture,
    "race-optimism",
    "Promise and delivery, for each model on each series. On the line, the sample's promise was kept exactly.",
    "A scatter of gains out of sample against gains in sample, with the line on which they are equal.",
)
short = pairs["promised"] - pairs["delivered"]
say(
    f"""The rank correlation between promise and delivery is
    {number(pairs.corr("spearman").iloc[0, 1], ".2f")}. The champions delivered less than they promised in
    {(short[is_champion] > 0).sum()} of {is_champion.sum()} cases, and the other models in
    {(short[~is_champion] > 0).sum()} of {(~is_champion).sum()}. Beyond chance, a gap has two sources that
    the allowance ignores: the model is not correct, and the world does not stand still."""
)

# %% [markdown]
# ## A different purpose, a different winner
#
# The log score cares about the shape of the distribution: one crash can cost a model with normal shocks
# more than years of slightly worse variances. A user who needs only the variance, or only the value at risk,
# should rank by the loss that measures it.


# %%
def mean_ranks(column, sign=1):
    values = sign * ranked.pivot(index="model", columns="series", values=column)
    return values.rank().mean(axis=1)


purposes = pd.DataFrame(
    {
        "log score": mean_ranks("log_score", -1),
        "QLIKE": mean_ranks("qlike"),
        "quantile loss": mean_ranks("quantile_loss"),
        "violations": ranked.groupby("model")["violation_rate"].mean(),
    }
).loc[overall.index]
table(
    purposes,
    "race-purposes",
    f"Mean rank under each score, and the mean rate of violations of the {100 * level:g}% value at risk.",
    {"*": ".1f", "violations": ".2%"},
)
say(
    f"""By mean rank, {purposes["QLIKE"].idxmin()} forecasts the variance best, and
    {purposes["quantile loss"].idxmin()} the {100 * level:g}% quantile."""
)

# %% [markdown]
# The histogram of {ref}`the probability integral transform <chapter-specification-tests>` (PIT), $F_t(r_t)$, shows *how* a model fails. It is flat for a
# correct model. Tall end bars mean too thin tails. A hump in the middle means that quiet periods are quieter
# than the model allows, and a tilt means that the skewness or the mean is wrong.

# %%
first_name = next(iter(panel))
figure(
    race_figures.pit_figure(
        {m: tests[first_name][m] for m in scores[first_name].dropna().index}
    ),
    "race-pit",
    f"""PIT histograms out of sample for {literal(first_name)}. Under a correct model, 19 bars in 20 end
    between the dashed lines.""",
    "One histogram a model; the flatter it is, the better the model is calibrated.",
)

# %% [markdown]
# ## What we learn
#
# A victory is a statement about a score, a set of rivals and a stretch of time, and it can be undone by changing
# any of the three. So ask three things of a new model. Was it compared with a simple model that has both asymmetry and
# thick tails? Does its margin exceed what {eq}`race-length` says luck can produce? And did it keep that margin on
# data that arrived after it was designed?
#
# Forecasting is also not the only use of a model. A mixture names the probability of a crash, BEGE separates good
# uncertainty from bad, and Heston-Nandi prices an option in closed form. The race says what those gifts cost in
# accuracy, if anything. The command `volkit compare` {ref}`runs it <manual-comparing>` on any number of series.
#
# ## Exercises

# %% [markdown]
# ### An improper score
# Why take the logarithm? Suppose that we scored the density $f_t(r_t)$ itself. The return is standard normal, and a
# forecaster reports a normal density with mean 0 and variance $h$. Which $h$ earns the most?

# %% [markdown]
# **Solution.** The expected score is the integral of the product of the two densities. That is the density at zero of
# the difference of two independent normal variables, $1/\sqrt{2\pi(1 + h)}$, which rises as $h$ falls. So this score
# pays a forecaster to claim certainty. The expected log score is $-\frac12(\ln 2\pi + \ln h + 1/h)$, greatest at $h = 1$.

# %%
draws = np.random.default_rng(seed).standard_normal(400_000)
for h in (0.01, 0.25, 1, 4):
    logs = -(np.log(2 * np.pi * h) + draws**2 / h) / 2
    print(f"h = {h}: density {np.exp(logs).mean():.2f}, log score {logs.mean():.2f}")

# %% [markdown]
# ### How long a race?
# On the first series, take the winner's margin over each of the next three models as the true one. How many forecasts
# would detect it four times in five?

# %% [markdown]
# **Solution.** The statistic is $t = \delta\sqrt N/\sigma$, so {eq}`race-length` asks for $N(2.8/t)^2$. This is
# hopeful, because the winner's margin is biased upwards by its having won.

# %%
winner, *chasers = rankings[first_name].dropna(subset="rank").index[:4]
count = len(tests[first_name][winner].forecasts)
for model in chasers:
    needed = count * (2.8 / duel(first_name, winner, model)[1]) ** 2
    print(
        f"{winner} against {model}: {float(f'{needed:.2g}'):,.0f} forecasts; we have {count:,}"
    )

# %% [markdown]
# ### Do not choose
# {ref}`A pool <chapter-out-of-sample>` forecasts with the mean of several models' densities. Where would a pool of the
# three champions and `gjr-t` have finished? Can a pool beat all its members?

# %% [markdown]
# **Solution.** Average the densities, not their logarithms. With four members the pool is never more than $\ln 4$
# behind the best of them on one date, while a member can lose far more on a crash. So it can beat them all, if their
# disasters come on different dates.


# %%
def pool_place(name):
    members = scores[name].reindex([*CHAMPIONS, "gjr-t"]).dropna().index
    densities = [np.exp(tests[name][model].forecasts["log_score"]) for model in members]
    return 1 + int((scores[name] > np.log(np.mean(densities, axis=0)).mean()).sum())


print("The pool's place on each series:", *map(pool_place, panel))

# %% [markdown]
# ### Forget the distant past
# Run `gjr-t` on the first series with a rolling window of half the first estimation sample. Does it beat the
# expanding window? What does {eq}`race-optimism` predict if the parameters are constant?

# %% [markdown]
# **Solution.** With constant parameters, a window of $W$ returns loses $k/2W$ and the expanding one at most $k/2T$,
# so rolling loses on average. Apart from luck, it wins only if the parameters drift by more than their extra sampling error.

# %%
series, known = panel[first_name], split(panel[first_name])[0]
every = years_between_refits * series.per_year
rolling = ev.backtest(
    series.returns, "gjr-t", initial=known, window=known // 2, refit=every
)
losses = tests[first_name]["gjr-t"].losses["log"], rolling.losses["log"]
print(
    f"rolling gains {(losses[0] - losses[1]).mean():.4f}, t = {diebold_mariano(*losses).statistic:.1f}"
)
print(
    f"with constant parameters it would gain about {6 / 2 * (1 / known - 1 / (known // 2)):.4f} at first"
)

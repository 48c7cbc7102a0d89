"""Tables and verdicts of a race between models, for the report and the chapters."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from volkit.evaluation.ranking import LOSSES
from volkit.evaluation.tasks import Failure
from volkit.publishing.tables import literal

FORMATS = {
    "*": ".3f",
    "behind": ".4f",
    "log score": ".4f",
    "QLIKE": ".4f",
    **dict.fromkeys(("quantile loss", "volatility", "VaR", "ES", "series", "first"), ".4g"),
    **dict.fromkeys(("violations", "in the set", "coverage rejected"), ".1%"),
    "mean rank": ".1f",
    "rank": ".0f",
}
_STANDINGS = {
    "rank": "rank",
    "log_score": "log score",
    "qlike": "QLIKE",
    "quantile_loss": "quantile loss",
    "behind_p": "p, equal to first",
    "set_p": "p, in the set",
}
_RISKS = {
    "violation_rate": "violations",
    "coverage_p": "p, their number",
    "independence_p": "p, independent",
    "shortfall_p": "p, shortfall",
    "pit_p": "p, uniform PIT",
}
_OUTLOOK = {"next_volatility": "volatility", "next_VaR": "VaR", "next_ES": "ES"}


def first_sample(count: int) -> int:
    """How many of `count` returns precede the first forecast: half, or up to 200 of a few."""
    return max(count // 2, min(200, count - 50))


def note_problems(results: Mapping[str, Any]) -> None:
    """List what went wrong, if anything. A result is a Failure, or opens with its Backtest."""
    from volkit.publishing.chapter import note  # `volkit compare` does without IPython

    problems = [
        f"- {name}: {literal(text)}"
        for name, found in results.items()
        for text in ([found.message] if isinstance(found, Failure) else found[0].problems)
    ]
    if problems:
        note("\n".join(problems), f"Fits or forecasts with trouble: {len(problems)}", folded=True)


def _view(ranking: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    return ranking[list(names)].astype(float).rename(columns=names).dropna(axis=1, how="all")


def standings(ranking: pd.DataFrame) -> pd.DataFrame:
    return _view(ranking, _STANDINGS)


def risk_record(ranking: pd.DataFrame) -> pd.DataFrame:
    return _view(ranking, _RISKS)


def outlook(ranking: pd.DataFrame) -> pd.DataFrame:
    return _view(ranking, _OUTLOOK)


def across_series(rankings: pd.DataFrame) -> pd.DataFrame:
    """One row per model, from the rankings of several series stacked."""
    columns = ["rank", "in_set", "behind", "coverage_p"]
    ranked = rankings.dropna(subset="rank").astype(dict.fromkeys(columns, float))
    by_model = ranked.assign(won=ranked["rank"] == 1, bad=ranked["coverage_p"] < 0.05).groupby(
        "model"
    )
    table = {
        "series": by_model.size(),
        "first": by_model["won"].sum(),
        "mean rank": by_model["rank"].mean(),
        "behind": by_model["behind"].mean(),
        "in the set": by_model["in_set"].mean(),
        "coverage rejected": by_model["bad"].mean(),
    }
    return pd.DataFrame(table).sort_values("mean rank", kind="stable")


def listed(names: Any) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def periods_ahead(horizon: int) -> str:
    return "the next period" if horizon == 1 else f"the next {horizon} periods together"


def verdict(ranking: pd.DataFrame, loss: str) -> str:
    """Who won, and who cannot be told from the winner."""
    ranked = ranking.dropna(subset="rank")
    best, others = ranked.index[0], ranked.iloc[1:]
    if others.empty:
        return f"Only {best} could be ranked."
    close, beaten = others.index[others["in_set"]], others.index[~others["in_set"]]
    said = f"The best mean {LOSSES[loss]} belongs to {best}. With 90% confidence, "
    if close.empty:
        return said + "every other model is worse."
    said += f"{listed(close)} cannot be told apart from it"
    return said + (f"; the data rule out {listed(beaten)}." if len(beaten) else ".")

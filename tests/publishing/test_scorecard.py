import math

import pytest

from volkit.publishing import replicate, scorecard
from volkit.publishing.scorecard_pages import _like, totals
from volkit.publishing.sources import ROOT, Chapter


@pytest.mark.parametrize("source", scorecard.SOURCES)
def test_every_printed_number_has_a_verdict_and_every_mismatch_a_note(source):
    card = scorecard.scorecard(source)
    assert set(card["verdict"]) <= set(scorecard.VERDICTS)
    assert not card.duplicated(["table", "cell"]).any()
    assert (card.loc[card["verdict"] != "reproduced", "note"] != "").all()
    assert card.loc[card["verdict"] == "reproduced", "ours"].notna().all()


def test_every_number_of_ours_has_a_printed_one():
    assert scorecard.orphans() == []


@pytest.mark.parametrize(
    ("printed", "rule", "scale", "inside", "outside"),
    [
        ("0.123", "printed", "", 0.1244, 0.1246),
        ("1.2e-05", "printed", "", 1.34e-5, 1.36e-5),
        ("12", "count", "", 12, 13),
        ("0.500", "estimate", "0.2", 0.549, 0.551),
        ("1,724.26", "loglik", "", 1722.8, 1722.7),
        ("<0.001", "pvalue", "", 0.04, 0.06),
        ("0.300", "simulated", "", 0.342, 0.343),
        ("0.300", "statistic", "", 0.329, math.nan),
    ],
)
def test_rules(printed, rule, scale, inside, outside):
    assert scorecard.judge(printed, rule, scale, inside, 0.01)[1]
    assert not scorecard.judge(printed, rule, scale, outside, 0.01)[1]


@pytest.mark.parametrize(
    ("printed", "shown"), [("0.12", "−0.57"), ("1.2E-3", "−5.7e−01"), ("", "−0.568")]
)
def test_ours_has_the_printed_digits_or_three_beside_an_illegible_number(printed, shown):
    assert _like(printed, -0.5678) == shown


@pytest.mark.parametrize("edited", ["trial.py", "code.py", "requirements.lock", "ours/trial.csv"])
def test_any_edit_puts_stored_numbers_in_doubt(edited, tmp_path, monkeypatch):
    for name in ("trial.py", "code.py", "requirements.lock"):
        (tmp_path / name).write_text(name)
    monkeypatch.setattr(replicate, "FOLDER", tmp_path)
    monkeypatch.setattr(replicate, "ROOT", tmp_path)
    monkeypatch.setattr(replicate, "shared_sources", lambda: [tmp_path / "code.py"])
    monkeypatch.setattr(replicate, "scores", lambda _: [["source", "1", "cell", "0.5", "0"]])
    replicate.store(chapter := Chapter(tmp_path / "trial.py"), None)
    assert not replicate.may_be_stale(chapter)
    (tmp_path / edited).write_text("changed")
    assert replicate.may_be_stale(chapter)


def test_the_readme_has_the_current_totals():
    counts = " | ".join(f"{count:,}" for count in totals().loc["all"])
    assert f"| {counts} |" in (ROOT / "README.md").read_text(encoding="utf-8")

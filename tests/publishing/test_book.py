"""The built book: with small simulations, but for chapters whose scores may be stale."""

import os
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest
import yaml
from bs4 import BeautifulSoup

from volkit.publishing import replicate
from volkit.publishing.book import build_book
from volkit.publishing.references import quick_parameters
from volkit.publishing.scorecard import OUR_COLUMNS
from volkit.publishing.sources import ROOT, chapters

pytestmark = pytest.mark.slow
TESTS = Path(__file__).parents[1]
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [CONTENTS["root"], *(e["file"] for part in CONTENTS["parts"] for e in part["chapters"])]

RAW_MATH = r"""() => {
  const article = document.querySelector("article").cloneNode(true);
  article.querySelectorAll("pre, code, mjx-container").forEach(element => element.remove());
  const markup = /.{0,30}(\$|\\[a-zA-Z(\[]|\{(ref|eq|numref|cite:.)\}|:::).{0,30}/g;
  return article.textContent.match(markup) ?? [];
}"""
# What is wider than the page must sit in a box that scrolls.
SPILLS = """() => [...document.querySelectorAll("article :is(table, img, mjx-container)")]
  .filter(element => {
    const article = element.closest("article"), right = e => e.getBoundingClientRect().right;
    let box = element;
    while (box != article && getComputedStyle(box).overflowX != "auto") box = box.parentElement;
    return right(box == article ? element : box) > Math.min(innerWidth, right(article)) + 2;
  }).map(element => element.textContent.slice(0, 60))"""
SCROLLING_TABLES = """() => [...document.querySelectorAll("article table")]
  .filter(table => table.scrollWidth > table.closest("article").clientWidth + 2)
  .map(table => table.textContent.slice(0, 60))"""


@pytest.fixture(scope="module")
def book():
    originals = os.environ["VOLKIT_TEST_ORIGINALS"]
    with pytest.MonkeyPatch.context() as patch:
        if originals:
            patch.setenv("VOLKIT_DATA", originals)

        rescored = [c for c in chapters().values() if originals and replicate.may_be_stale(c)]
        if len(rescored) > 2:  # the other tests will end first, and leave their core idle
            patch.delenv("VOLKIT_THREADS")

        def sizes(chapter):
            return {} if chapter in rescored else quick_parameters(TESTS / "reference", chapter)

        build_book(ROOT / "_build/test", parameters=sizes)
    return ROOT / "_build/test"


@pytest.fixture(scope="module")
def soups(book):
    files = [book / f"html/{page}.html" for page in PAGES]
    return {file: BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser") for file in files}


@pytest.mark.parametrize("name", PAGES)
def test_each_page_in_a_browser(name, book, visit):
    with visit(book / f"html/{name}.html") as (page, faults):
        assert page.evaluate(RAW_MATH) == []
        assert page.locator("mjx-merror, .math:not(:has(mjx-container))").all_inner_texts() == []
        assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)")
        assert page.evaluate(SCROLLING_TABLES) == []
        for width in (1280, 375):
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate(SPILLS) == []
        if name.startswith("notebooks/"):
            solutions = page.locator("div.solution")
            assert solutions.count() == page.locator("div.solution.toggle-hidden").count() >= 3
            assert page.locator("figure .caption-number").count() > 0
            assert page.locator(".eqno").count() > 0
        assert faults == []


def test_no_link_is_broken(soups):
    anchors = {file: {tag["id"] for tag in soup.select("[id]")} for file, soup in soups.items()}
    for file, soup in soups.items():
        for link in (urlsplit(tag["href"]) for tag in soup.select("a[href]")):
            target = (file.parent / unquote(link.path)).resolve() if link.path else file
            if not link.scheme:
                assert target.is_file(), (file.name, link)
                assert not link.fragment or link.fragment in anchors[target], (file.name, link)


def test_every_table_and_figure_of_the_sources_is_in_the_book(book, soups):
    lists = sorted((TESTS / "exhibits").glob("*.csv"))
    assert len(lists) == 5
    for row in pd.concat(map(pd.read_csv, lists)).itertuples():
        page = book / f"html/notebooks/{row.chapter.replace('-', '_')}.html"
        assert soups[page].select(f"#{row.label} .caption-number"), row


@pytest.mark.parametrize("chapter", chapters().values(), ids=chapters())
def test_our_side_of_the_scorecard_is_current(chapter, originals, book):
    if replicate.other_than_scored():
        pytest.skip("these are other copies of the originals than the scorecard's")
    [executed] = (book / "executed").glob(f"{chapter.name}.*")
    rows = replicate.scores(nbformat.read(executed, 4))
    if not (file := replicate.stored_file(chapter)).is_file():
        assert not rows, "run `make replicate`"
        return
    if not replicate.may_be_stale(chapter):
        pytest.skip("`make replicate` has run since the last change")
    stored = pd.read_csv(file, dtype=str, keep_default_na=False)[OUR_COLUMNS].to_numpy()
    fresh, stored = ({tuple(row[:3]): float(row[3]) for row in side} for side in (rows, stored))
    assert fresh == pytest.approx(stored, rel=1e-3, abs=1e-9, nan_ok=True), "run `make replicate`"

"""The papers' studies, cut down, from their vintages to a report in a browser."""

import tomllib

import pytest

import vintagecast as vc
from tests.evaluation.browser import opened, settle

EVERY_REPORT = {
    *("rmsfe", "rmsfe-by-month", "relative-rmsfe", "logdet", "forecasts", "paths", "fans"),
    *("cumulative-rmsfe", "cumulative-differences", "fluctuation", "pit", "coverage", "scores"),
    *("rmsfe-by-actuals", "latent", "convergence", "running-means", "ragged-edge", "delays"),
}
CHOSEN = {"hyperparameters", "density-surface", "steady-state-priors", "steady-states"}

# Tries every selector of one block, and returns those that left its drawing as it was.
UNMOVED = """async (block) => {
  const drawing = () => block.querySelector(".view").innerHTML.replace(/(clip|gradient_)\\d+/g, "");
  const unmoved = [];
  for (const select of block.querySelectorAll("select:enabled")) {
    const before = drawing(), first = select.selectedIndex;
    const pick = (index) => new Promise((resolve) => {
      select.selectedIndex = index;
      block.addEventListener("drawn", resolve, { once: true });
      select.dispatchEvent(new Event("change", { bubbles: true }));
    });
    await pick(first ? 0 : select.length - 1);
    if (drawing() === before) unmoved.push(`${block.id}: ${select.name}`);
    await pick(first);
  }
  return unmoved;
}"""


def cut_down(shared, name, first, last):
    study = tomllib.loads((shared / "studies" / f"{name}.toml").read_text(encoding="utf-8"))
    study["files"] = [str(shared / "studies" / file) for file in study["files"]]
    study["origins"] = {"first": first, "last": last, "horizon": 2}
    for model in study["models"].values():
        model |= {"draws": 100, "burn_in": 50}
        if "select" in model:
            model["select"]["draws"] = 200
    return study


@pytest.mark.parametrize(
    ("name", "first", "last", "figures", "words"),
    [
        ("us-eleven", "2008-01", "2010-01", EVERY_REPORT | {"monthly-rmsfe"}, "IP.*splice"),
        ("sweden", "2008-06", "2009-05", EVERY_REPORT | CHOSEN, "sweden.csv.gz"),
    ],
)
def test_the_report_draws_offline_and_every_selector_changes_its_chart(
    shared, tmp_path, name, first, last, figures, words
):
    result = vc.backtest(
        cut_down(shared, name, first, last), out=tmp_path, workspace=tmp_path / "w"
    )
    assert figures <= set(result.figures)
    for figure in result.figures:
        result.figure(figure)  # checks it against Vega-Lite's schema
    with opened(tmp_path / "report.html", width=390) as page:
        assert page.locator("figure.chart .view svg").count() == len(result.figures)
        assert page.locator(f"text=/{words}/").count()
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.locator("select:enabled").count() > 60
        blocks = page.locator("figure").all()
        assert [name for block in blocks for name in block.evaluate(UNMOVED)] == []
        settle(page)

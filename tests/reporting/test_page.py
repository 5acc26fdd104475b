"""The pages in headless Chromium. Set CHROMIUM if it is not on the PATH."""

import os
import shutil

import pytest

import gensharpe as gs
from tests.markets import market

NAMES = ["<b>bold</b>", "</script><i>x", "%{x} & $a$", "0005", "2020-01-01"]
RETURNS = market(0, 150, 5).set_axis(NAMES, axis=1)


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


def opened(browser, path, charts):
    """The page, once it has drawn so many charts with no complaint and no request."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request",
        lambda r: r.url == path.as_uri() or r.url.startswith("data:") or faults.append(r.url),
    )
    page.goto(path.as_uri())
    for chart in page.locator(".chart").all():
        chart.and_(page.locator("[data-drawn]")).wait_for()
        assert chart.locator(".js-line, .point, .hm image").count()
    assert page.locator(".chart").count() == charts
    page.set_viewport_size({"width": 375, "height": 700})
    for _ in range(300):  # wait_for_function may call eval, which the page's policy forbids
        if (width := page.evaluate("document.documentElement.scrollWidth")) <= 375:
            break
        page.wait_for_timeout(100)
    assert width <= 375
    assert faults == []
    return page


def test_a_comparison_keeps_names_as_text(browser, tmp_path):
    result = gs.compare(RETURNS, {"<i>mine</i>": "gsr"}, window=60, rebalance=12, resamples=100)
    page = opened(browser, gs.report(result, tmp_path / "report.html"), len(gs.charts(result)))
    assert page.locator("p").first.inner_text() == result.verdict
    assert page.locator("#chart-0 .ytick").all_text_contents() == NAMES
    assert page.locator("#chart-0 .legendtext").first.text_content() == "<i>mine</i>"
    assert page.locator("tbody th").all_inner_texts()[:5] == NAMES
    assert page.locator("b, i").count() == 0


def test_on_paper_charts_fit_and_tables_are_whole(browser, tmp_path):
    result = gs.rank(market(0, 100, 60))
    page = opened(browser, gs.report(result, tmp_path / "report.html"), len(gs.charts(result)))
    hidden = "box => box.scrollHeight - box.clientHeight"
    assert page.locator(".scroll").first.evaluate(hidden) > 0
    assert "all of its 60 rows" in page.locator(".more:visible").first.inner_text()
    page.emulate_media(media="print")
    assert page.locator(".scroll").first.evaluate(hidden) == 0
    for chart in page.locator(".chart").all():
        room, drawing = chart.bounding_box(), chart.locator(".main-svg").first.bounding_box()
        assert 100 < drawing["height"] <= room["height"]
        assert 100 < drawing["width"] <= room["width"]


def test_a_strategy_has_one_colour():
    figures = gs.charts(gs.compare(RETURNS, window=60, rebalance=12, resamples=100))
    colours = {
        trace.line.color if "lines" in getattr(trace, "mode", "") else trace.marker.color
        for figure in figures.values()
        for trace in figure.data
        if trace.name == "epm"
    }
    assert colours == {figures["holdings_epm"].data[0].colorscale[-1][1]}


@pytest.mark.parametrize(
    ("arguments", "charts"),
    [
        (["score", "--intervals", "--resamples", 100], 4),
        (["optimize"], 2),
        (["backtest", "--rebalance", "yearly"], 6),
        (["sweep", "--rebalance", "yearly", "--jobs", 1], 1),
    ],
    ids=lambda value: str(value)[2:10],
)
def test_each_commands_page(browser, cli, starter, arguments, charts):
    cli(*arguments, "--out", "out")
    page = opened(browser, starter / "out/report.html", charts)
    assert "path: prices.csv" in page.locator("pre").inner_text()
    assert f"gensharpe {gs.__version__}" in page.locator("dl").inner_text()


def test_five_hundred_assets(browser, tmp_path):
    returns = market(0, 100, 500, mean=0.002)
    strategy = {"objective": "gsr", "constraints": {"max_weight": 0.01}}
    comparison = gs.compare(returns, {"gsr": strategy}, window=70, rebalance=12, resamples=100)
    for result in (comparison, gs.rank(returns)):
        page = opened(browser, gs.report(result, tmp_path / "report.html"), len(gs.charts(result)))
        assert page.locator("#chart-0 .ytick").count() <= 25


def test_results_show_in_a_notebook():
    best = gs.optimize(RETURNS)
    orders = gs.orders(best.weights, dict.fromkeys(NAMES, 10), cash=1000)
    run = gs.backtest(RETURNS, {NAMES[0]: "gsr"}, window=140)
    for result in (best, orders, run, gs.rank(RETURNS)):
        assert "&lt;" in result._repr_html_()
        assert "<i>" not in result._repr_html_()
        assert "<" in repr(result)
    assert set(gs.charts(best)) == {"weights", "risky_dates"}

"""Fixtures that open a report in a browser with no network."""

import os
import shutil

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which(os.environ.get("FAMSIM_CHROMIUM", "chromium"))
    if program is None:
        assert "FAMSIM_CHROMIUM" not in os.environ
        pytest.skip("Install Chromium, or name it in FAMSIM_CHROMIUM.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser):
    faults, context = [], browser.new_context(offline=True, viewport={"width": 375, "height": 700})

    def open_report(folder, has_charts=True):
        page = context.new_page()
        page.on("console", lambda m: m.type == "error" and faults.append(m.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda r: r.url.startswith("http") and faults.append(r.url))
        page.goto((folder / "report.html").as_uri())
        page.wait_for_selector("body[data-drawn]")
        assert (folder / "report.html").stat().st_size < 5e6
        assert page.locator("figure svg").count() == page.locator("figure").count()
        assert (page.locator("figure").count() > 0) == has_charts
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        return page

    yield open_report
    context.close()
    assert not faults

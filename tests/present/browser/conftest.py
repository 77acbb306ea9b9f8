import shutil

import pytest
from playwright.sync_api import sync_playwright

from railrota.present import render_report


@pytest.fixture(scope="package")
def browser():
    executable = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not executable:
        pytest.skip("there is no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=["--disable-background-networking"])


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. It must ask for no other file, and its scripts must not fail."""
    page = browser.new_page(viewport={"width": 1400, "height": 1000}, offline=True)
    file, troubles = tmp_path / "report.html", []
    page.on("pageerror", lambda error: troubles.append(error.stack))
    page.on("console", lambda message: troubles.append(message.text))
    page.on("request", lambda request: request.url == file.as_uri() or troubles.append(request.url))

    def opened(*arguments, render=render_report):
        file.write_text(render(*arguments), encoding="utf-8")
        page.goto("about:blank")  # a reload would keep the view
        page.goto(file.as_uri())
        return page

    yield opened
    page.close()
    assert troubles == []

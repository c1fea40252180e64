import os
import shutil

import pytest

playwright = pytest.importorskip("playwright.sync_api")

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = os.environ.get("MENDSIM_CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
QUIET = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
]
# Each image's share of the size that it was drawn at, once it has been decoded.
SCALES = """() => Promise.all([...document.images].map(async image => {
    await image.decode();
    return image.width / image.naturalWidth;
}))"""

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on PATH or MENDSIM_CHROMIUM")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.mark.parametrize(("width", "media"), [(1280, "screen"), (360, "screen"), (688, "print")])
def test_reports_open_offline_without_errors_and_fit_the_width(browser, saved, width, media):
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    page.emulate_media(media=media)
    said, asked = [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda message: said.append(str(message)))
    page.on("request", lambda request: asked.append(request.url))
    reports = [(folder / "report.html").as_uri() for folder in saved.values()]
    for report in reports:
        page.goto(report)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, report
        # The smallest type in a figure is 11 px, which this keeps at about 8 px or more.
        assert min(page.evaluate(SCALES)) > 0.72, report
    assert said == []
    assert [url for url in asked if not url.startswith("data:")] == reports

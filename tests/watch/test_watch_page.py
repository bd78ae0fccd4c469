"""The page of `bsbc watch`, in a real browser."""

import pytest
from playwright.sync_api import expect, sync_playwright
from support import needs_browser
from watched import MEMO, PATIENCE, watching

from bsbc.reports.formats.pdf import browser

MARKUP = "<img src=x onerror=alert(1)></title><script>alert(2)</script>"


@pytest.fixture
def context():
    expect.set_options(timeout=PATIENCE * 1000)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=browser.find()) as chromium,
    ):
        yield chromium.new_context(viewport={"width": 1024, "height": 768})


def is_marked_stale(page):
    return page.evaluate("getComputedStyle(document.body, '::after').content") == '"STALE"'


@needs_browser
@pytest.mark.slow
def test_a_meeting(here, context):
    memo, page, complaints = here / "memo.bsb", context.new_page(), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", complaints.append)
    banner, low = page.locator("#banner"), page.locator(".vote tr", has_text="Low catch").locator("td").first
    memo.write_text(MEMO)
    with watching(memo) as watch:
        page.goto(watch.address)
        expect(low).to_have_text("43.0")

        memo.write_text(MEMO.replace("43 klb", "60 klb"))
        expect(low).to_have_text("60.0")
        expect(page.locator("#moves")).to_contain_text("43.0 → 60.0")
        assert "Current" in banner.inner_text() and not is_marked_stale(page)

        report = context.new_page()
        report.goto(page.get_by_role("link", name="Full report").evaluate("link => link.href"))
        expect(report.frame_locator("iframe").locator(".vote tr", has_text="Low catch")).to_contain_text(
            "60.0"
        )
        assert not is_marked_stale(report)

        page.evaluate("scrollTo(0, document.body.scrollHeight)")
        memo.write_text(MEMO.replace("43 klb", f"65 klb {MARKUP}"))
        expect(banner).to_contain_text("memo.bsb:6:")
        expect(banner.locator(".excerpt").first).to_contain_text(f"landings 65 klb {MARKUP}")
        expect(banner.locator("pre").first).to_be_in_viewport()
        expect(report.locator("#banner")).to_contain_text("Stale: there is a mistake")
        assert low.inner_text() == "60.0" and is_marked_stale(page) and is_marked_stale(report)

        memo.write_text(
            MEMO.replace("43 klb", "65 klb").replace("Two catches", MARKUP).replace("High catch", MARKUP)
        )
        expect(low).to_have_text("65.0")
        assert "Current" in banner.inner_text() and not is_marked_stale(page)
        for _ in ("as the script set it", "as the server sent it"):
            assert page.title() == page.locator("h1").inner_text() == MARKUP
            assert page.locator("img, body script").count() == 0
            page.reload()

        expect(report.locator("#banner")).to_contain_text("a later save has replaced this report")
        assert is_marked_stale(report)
        report.get_by_role("link", name="Newest report").click()
        expect(report.frame_locator("iframe").locator("h1")).to_have_text(MARKUP)

        page.set_viewport_size({"width": 360, "height": 740})
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert complaints == []
    for own in (page, report):
        expect(own.get_by_text("this page has lost bsbc")).to_be_visible()
        assert is_marked_stale(own) and not own.locator("#banner").is_visible()

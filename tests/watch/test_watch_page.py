"""The page of `bsbc watch`, the HTML report and the page of `bsbc diff`, in a real browser."""

import pytest
from playwright.sync_api import expect, sync_playwright
from support import EXAMPLES, cli, needs_browser
from watched import MEMO, PATIENCE, watching

from bsbc.reports.formats.pdf import browser

MARKUP = "<img src=x onerror=alert(1)></title><script>alert(2)</script>"
pytestmark = [needs_browser, pytest.mark.slow]


@pytest.fixture(scope="module")
def chromium():
    expect.set_options(timeout=PATIENCE * 1000)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=browser.find()) as launched,
    ):
        yield launched


@pytest.fixture
def context(chromium):
    """A projector's screen. A complaint from any of its pages or their frames fails the test."""
    complaints = []
    with chromium.new_context(viewport={"width": 1280, "height": 720}) as own:
        own.on("console", lambda message: complaints.append(message.text))
        own.on("weberror", lambda error: complaints.append(error.error))
        own.on("dialog", lambda dialog: complaints.append(dialog.message))
        yield own
    # A page goes on asking for news once its server has ended.
    assert [said for said in complaints if "net::ERR_" not in str(said)] == []


def is_on_the_screen(locator):
    """Whether all of it shows, below the banner."""
    box, page = locator.bounding_box(), locator.page
    banner = page.locator("header").bounding_box()
    is_across = box["x"] >= 0 and box["x"] + box["width"] <= page.viewport_size["width"]
    top, bottom = banner["y"] + banner["height"], page.viewport_size["height"]
    return is_across and box["height"] > 0 and top <= box["y"] <= bottom - box["height"]


def assert_the_answer_is_on_the_screen(page, rows):
    assert page.locator("#answer tbody tr").count() == rows
    for part in ("#summary .catch", "#answer table", "#figure svg >> nth=0", "#figure svg >> nth=1"):
        assert is_on_the_screen(page.locator(part)), (part, page.locator(part).bounding_box())
    assert page.locator("#figure").bounding_box()["height"] >= 100


def assert_each_catch_and_chance_shows_on_a_phone(page, table, rows):
    page.set_viewport_size({"width": 390, "height": 844})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert table.evaluate("own => own.scrollWidth <= own.clientWidth")
    for heading in ("thousand lb", "Chance of overfishing", "Chance rebuilt"):
        cells = table.locator(f'td[data-heading*="{heading}"]').all()
        assert len(cells) >= rows
        for cell in cells:
            box = cell.bounding_box()
            assert cell.inner_text() and box["width"] > 0 and 0 <= box["x"] <= 390 - box["width"]
            assert heading in cell.evaluate("own => getComputedStyle(own, '::before').content")


def options(count, last=300):
    """A memo with this many options. No action is one row more."""
    catches = [*range(110, 100 + 10 * (count - 1), 10), last]
    return (
        'title "Red snapper"; use sedar73; replicates 100; management from 2022; through 2034\n'
        'discards proportional; scenario goal "Rebuild by 2034" { F solve pr_rebuild(2034) = 50% }\n'
        + "".join(
            f'scenario s{n} "Constant catch {n}" {{ landings {own} klb }}\n' for n, own in enumerate(catches)
        )
    )


def is_marked_stale(page):
    return page.evaluate("getComputedStyle(document.body, '::after').content") == '"STALE"'


def test_a_meeting(here, context):
    memo, page = here / "memo.bsb", context.new_page()
    banner, low = (
        page.locator("#banner"),
        page.locator("#answer tr", has_text="Low catch").locator("td").first,
    )
    memo.write_text(MEMO)
    with watching(memo) as watch:
        page.goto(watch.address)
        expect(low).to_have_text("43")

        memo.write_text(MEMO.replace("43 klb", "60 klb"))
        expect(low).to_have_text("60 was 43")
        expect(page.locator("#changes")).to_contain_text("from 43,000 lb to 60,000 lb")
        assert "Current" in banner.inner_text() and not is_marked_stale(page)

        report = context.new_page()
        report.goto(page.get_by_role("link", name="Full report").evaluate("link => link.href"))
        expect(report.frame_locator("iframe").locator(".answer tr", has_text="Low catch")).to_contain_text(
            "60"
        )
        assert not is_marked_stale(report)

        page.evaluate("scrollTo(0, document.body.scrollHeight)")
        memo.write_text(MEMO.replace("43 klb", f"65 klb {MARKUP}"))
        expect(banner).to_contain_text("memo.bsb:6:")
        expect(banner.locator(".excerpt").first).to_contain_text(f"landings 65 klb {MARKUP}")
        expect(banner.locator("pre").first).to_be_in_viewport()
        expect(report.locator("#banner")).to_contain_text("Stale: there is a mistake")
        assert low.inner_text().startswith("60 ") and is_marked_stale(page) and is_marked_stale(report)

        memo.write_text(
            MEMO.replace("43 klb", "65 klb").replace("Two catches", MARKUP).replace("High catch", MARKUP)
        )
        expect(low).to_have_text("65 was 60")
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
    for own in (page, report):
        expect(own.get_by_text("this page has lost bsbc")).to_be_visible()
        assert is_marked_stale(own) and not own.locator("#banner").is_visible()


def test_the_answer_is_on_a_projector_after_every_save(here, context):
    memo, page = here / "memo.bsb", context.new_page()
    table = page.locator("#answer")
    memo.write_text(options(5))
    with watching(memo) as watch:
        page.goto(watch.address)
        expect(table).to_contain_text("Constant catch 3")
        assert_the_answer_is_on_the_screen(page, rows=6)

        page.evaluate("scrollTo(0, document.body.scrollHeight)")
        assert page.evaluate("scrollY") > 0
        memo.write_text(options(5, last=280).replace("50%", "60%"))
        expect(table).to_contain_text("280 was 300")
        assert_the_answer_is_on_the_screen(page, rows=6)

        memo.write_text(options(4, last=120).replace("Constant catch 2", "The same again") + "msst 50%")
        expect(page.locator("#doubts")).to_contain_text("line 5")
        assert is_on_the_screen(page.locator("#doubts"))
        assert_the_answer_is_on_the_screen(page, rows=6)  # One of them is the option that is gone.

        memo.write_text(options(14))
        expect(page.locator("main")).to_contain_text("Constant catch 12")
        assert is_on_the_screen(page.locator("#summary .catch"))
        memo.write_text(options(14, last=333))
        expect(table).to_contain_text("333 was 300")
        assert_the_answer_is_on_the_screen(page, rows=1)
        assert page.locator("h2:text('Every option') + .answer tbody tr").count() == 15

        assert_each_catch_and_chance_shows_on_a_phone(page, table, rows=1)

        page.set_viewport_size({"width": 1280, "height": 720})
        memo.write_text(options(5).replace(" klb", " kilb") + "seed x")
        expect(page.locator("#banner")).to_contain_text("there are 5 mistakes")
        expect(page.get_by_text("3 more mistakes")).to_be_in_viewport(ratio=1)


def test_the_report_shows_its_catches_and_chances_on_a_phone_and_links_each_option(here, context):
    assert cli("compile", EXAMPLES / "sedar76-addendum4.bsb", "--html", "--replicates", 100).exit_code == 0
    page = context.new_page()
    page.goto((here / "sedar76-addendum4.html").as_uri())
    table = page.locator(".overview .answer")
    assert_each_catch_and_chance_shows_on_a_phone(page, table, rows=11)
    table.locator("a").nth(2).click()
    expect(page.locator("#option-C")).to_be_in_viewport()
    expect(page.locator(".to-contents")).to_be_in_viewport()
    page.locator(".to-contents").click()
    expect(page.locator("#contents")).to_be_in_viewport()


def test_the_diffs_page_shows_old_and_new_on_a_phone(here, context):
    for name, last in (("old", 300), ("new", 280)):
        (here / f"{name}.bsb").write_text(options(3, last))
    assert cli("diff", "old.bsb", "new.bsb", "--html").exit_code == 1
    page = context.new_page()
    page.goto((here / "new-diff.html").as_uri())
    expect(page.locator(".answer")).to_contain_text("280 was 300")
    assert_each_catch_and_chance_shows_on_a_phone(page, page.locator(".answer"), rows=1)

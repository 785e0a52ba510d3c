"""The report in a real browser."""

import pytest

from tests.output.report.results import shapes_page
from tests.tools import program

PHONE, DESKTOP, PAPER = 360, 1200, 690

CLIPPED_TEXTS = """() => [...document.querySelectorAll("svg text")].filter((text) => {
    const box = text.getBoundingClientRect(), frame = text.closest("svg").getBoundingClientRect();
    return box.width && (box.left < frame.left - 2 || box.right > frame.right + 2 || box.top < frame.top - 2);
}).map((text) => text.textContent)"""


@pytest.fixture(scope="module")
def browser():
    path = program("Chromium", "chromium", "chromium-browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page, and fails the test if it logs anything or asks for anything but itself."""
    pages, events = [], []

    def open_page(file, width=DESKTOP, **options):
        path = tmp_path / f"{file}.html"
        path.write_text(shapes_page(file), encoding="utf-8")
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        pages.append(page)
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", events.append)
        page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not events


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")


def column(page, section, number):
    return page.locator(f"#{section} tbody tr:visible td:nth-child({number})").all_text_contents()


@pytest.mark.parametrize("file", ["sizing", "sweeps", "single", "families", "simulated", "hostile"])
def test_nothing_overflows_a_phone_or_a_sheet_of_paper(visit, file):
    page = visit(file, PHONE)
    assert overflow(page) <= 0
    assert page.evaluate(CLIPPED_TEXTS) == []
    page.set_viewport_size({"width": PAPER, "height": 800})
    page.emulate_media(media="print")
    assert overflow(page) <= 0


def test_tables_sort_by_value_with_empty_cells_last(visit):
    page = visit("sizing")
    header = page.locator("#scenario-3 th", has_text="Capacity")
    header.click()
    assert column(page, "scenario-3", 2)[:3] == ["9", "10", "12"]
    header.click()
    falling = column(page, "scenario-3", 2)
    assert (falling[0], falling[-5:]) == ("1,000,000", ["9", "–", "–", "–", "–"])
    assert header.get_attribute("aria-sort") == "descending"


def test_tables_filter(visit):
    page = visit("sizing")
    page.locator("#scenario-3 input").fill("INFEASIBLE")
    assert column(page, "scenario-3", 1) == ["525", "550", "575", "600"]
    assert page.locator("#scenario-3 output").text_content() == "4 of 21 rows"


def test_everything_reads_without_scripts(visit):
    page = visit("sizing", java_script_enabled=False)
    assert page.locator(".headline").first.is_visible()
    assert page.locator("svg").first.is_visible()
    assert len(column(page, "scenario-3", 1)) == 21
    assert page.locator("input, button").count() == 0


def test_users_text_stays_text(visit):
    page = visit("hostile")
    assert page.evaluate("window.hacked") is None
    assert page.locator("img, b").count() == 0
    assert page.locator("h1").text_content() == '<script>window.hacked = 1</script> & "quotes"'
    assert "{{ 7 * 7 }}" in page.locator("header").text_content()
    assert "$\\frac{1}{$ url(#a) 1.23456" in page.locator("svg text").all_text_contents()

import shutil

import pytest
from playwright.sync_api import sync_playwright

import scfgkit

HOSTILE = "</script><b>"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def show(browser, tmp_path):
    """Opens a grammar's report, and afterwards requires that nothing was logged or fetched."""
    page, path, events = browser.new_page(), tmp_path / "report.html", []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))

    def show(grammar):
        grammar.report(path)
        assert path.stat().st_size < 5e6
        page.goto(path.as_uri())
        return page

    yield show
    assert events == [path.as_uri()]


def names(page):
    return page.locator("tbody tr:visible td:first-child").all_text_contents()


def test_sorting_and_filtering_by_keyboard(show):
    page = show(scfgkit.loads("S -> A B C [1]\nA -> 'a' [1e-900]\nB -> 'b' [9]\nC -> 'c' [1]"))
    page.get_by_label("Filter by name or verdict").focus()
    for key in ["Tab", "Tab", "Tab", "Enter"]:
        page.keyboard.press(key)
    assert names(page) == ["A", "S", "C", "B"]
    page.keyboard.press("Space")
    assert names(page) == ["B", "C", "S", "A"]
    page.get_by_label("Filter by name or verdict").fill("consistent")
    assert names(page) == ["C"] and page.locator("output").text_content() == "1 of 4"


def test_names_stay_text_in_every_part(show):
    other = scfgkit.Nonterminal("<img src=x>")
    page = show(scfgkit.from_rules([(HOSTILE, [HOSTILE, other], 0.7), (HOSTILE, ["a"], 0.3), (other, [HOSTILE], 1)]))
    assert HOSTILE in page.locator("h1").text_content() and HOSTILE in page.locator("#geometry").text_content()
    assert names(page) == [HOSTILE, other] and page.locator("b, img").count() == 0
    assert page.locator("svg").count() == 4


def test_light_and_dark(show):
    page = show(scfgkit.load("grammars/counts.pcfg"))
    assert "divergent" in page.locator("#lengths").text_content()
    colours = (
        "[getComputedStyle(document.body).backgroundColor, getComputedStyle(document.querySelector('svg text')).fill]"
    )
    light = page.evaluate(colours)
    page.emulate_media(color_scheme="dark")
    assert all(before != after for before, after in zip(light, page.evaluate(colours), strict=True))


def test_a_large_grammar_shows_the_cause_and_says_what_it_left_out(show):
    chain = "".join(f"N{level} -> N{level + 1} [0.5] | 'a' [0.5]\n" for level in range(30_000))
    page = show(scfgkit.loads(chain + "N30000 -> N30000 N30000 [0.6] | 'a' [0.4]"))
    assert "N30000" in page.locator("#components svg").text_content() and names(page)[:2] == ["N0", "N30000"]
    assert "28001 are left out" in page.locator("#symbols").text_content()

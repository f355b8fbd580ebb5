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
    return page.locator("#symbols tbody tr:visible td:first-child").all_text_contents()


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


def test_charts_that_say_nothing_are_left_out(show):
    page = show(scfgkit.loads("S -> 'a' 'b' [0.5] | 'c' 'd' [0.5]"))
    assert page.locator("#lengths svg, #components svg").count() == 0
    assert "the length 2" in page.locator("#lengths").text_content()


def test_kleenes_method_alone_gets_no_chart(show):
    ring = "".join(f"N{level} -> N{(level + 1) % 60_000} 'a' [0.5] | 'a' [0.5]\n" for level in range(60_000))
    assert show(scfgkit.loads(ring)).locator("#convergence").count() == 0


def test_an_induced_grammar_has_trees_above_its_words(show):
    page = show(scfgkit.induce("data/marsh-train.mrg"))
    tree = page.locator("#samples .tree").first
    assert tree.locator("i").all_text_contents() == scfgkit.Tree.parse(tree.get_attribute("aria-label")).leaves()
    root, words = tree.locator("span").first.bounding_box(), tree.locator("i")
    first, last = words.first.bounding_box(), words.last.bounding_box()
    assert root["y"] < first["y"] and first["x"] < root["x"] < last["x"]
    assert "S → NP VP ." in page.locator("#rules td:first-child").all_text_contents()


def test_samples_and_the_most_used_rules(show):
    grammar = scfgkit.load("grammars/english.pcfg")
    page = show(grammar)
    assert page.locator("#samples li").all_text_contents() == grammar.sample(8)
    phrases = [row for row in grammar.stats("rule") if "'" not in row["rhs"]]
    most_used = max(phrases, key=lambda row: row["expected_count"])
    rule, _, uses = page.locator("#rules tbody tr").first.locator("td").all_text_contents()
    assert rule == f"{most_used['lhs']} → {most_used['rhs']}"
    assert float(uses) == pytest.approx(most_used["expected_count"], rel=1e-3)
    assert "joins" not in page.locator("#lengths").text_content()


def test_structures_and_joined_lengths(show):
    grammar = scfgkit.loads("%alphabet rna\nS -> ('g' S 'c') [0.99] | 'a' [0.01]")
    page = show(grammar)
    drawn = [record.split("\n", 1)[1] for record in grammar.sample(5, fasta=True)]
    assert page.locator("#samples pre").all_text_contents() == drawn
    assert "Each bar joins 6 lengths" in page.locator("#lengths").text_content()


def test_a_component_takes_the_name_of_its_most_used_plain_member(show):
    text = "Top -> Rare [1]\nRare -> Often [1]\nOften -> `@Part` `@Part` [0.2] | 'a' [0.8]\n"
    page = show(scfgkit.loads(text + "`@Part` -> Rare [0.1] | Often [0.4] | `@Part` [0.5]"))
    assert "Often +2" in page.locator("#components svg").text_content()


def test_long_names_and_numbers_leave_the_last_column_in_view(show):
    page = show(scfgkit.loads(f"S -> {'Long' * 20} [1]\n{'Long' * 20} -> 'a' [1.23456789012e-300] | S S [0.123456789]"))
    assert page.evaluate("(rows => rows.scrollWidth <= rows.clientWidth)(document.querySelector('.rows'))")

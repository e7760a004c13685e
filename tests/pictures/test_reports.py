"""The reports in real Chromium. `make browser-test` runs these."""

import json
import os
import random
import re
import shutil
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify.families.large_instances import generate
from efx_verify.formats.traces import read_trace
from efx_verify.monitor.narration import narrate

pytestmark = pytest.mark.browser
EXAMPLES = Path(__file__).parents[2] / "examples"
PAN = "Shift+ArrowRight"
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    assert path, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_context(has_touch=True).new_page()


@pytest.fixture
def report(tab, efx_command, tmp_path):
    """Opens a command's report. It must load nothing else, and raise no error or dialog."""
    path, trouble = tmp_path / "report.html", []

    def note(thing):
        if getattr(thing, "url", None) not in (path.as_uri(), "about:blank"):
            trouble.append(thing)

    def open_(*arguments, width=1280, scheme="light"):
        ended = efx_command(*arguments, "--report", path)
        assert ended.exit_code in (0, 1), ended.stderr
        open_.printed = ended.stdout
        tab.set_viewport_size({"width": width, "height": 800})
        tab.emulate_media(color_scheme=scheme)
        tab.goto("about:blank")
        tab.goto(path.as_uri())
        return tab

    events = ("request", "pageerror", "dialog", "console")
    for event in events:
        tab.on(event, note)
    yield open_
    for event in events:
        tab.remove_listener(event, note)
    assert not trouble


def shown(page, selector):
    return page.locator(f".frame:visible {selector}")


def test_stepping_through_a_run(report, cases):
    page = report("solve", cases / "multi-triangle.json", "--checks", "direct")
    assert "Start" in shown(page, ".move").inner_text() and shown(page, "path.thick").count() == 0
    page.keyboard.press("ArrowRight")
    assert re.match(r"Algorithm 7, line 4\. \w+ takes", shown(page, ".move").inner_text())
    slider = page.locator("input")
    slider.fill(last := slider.get_attribute("max"))
    assert "is parked with" in shown(page, ".move").inner_text()
    assert (
        shown(page, "path.parked").count()
        and shown(page, ".envied").count()
        and shown(page, "path.envy").count()
    )
    assert {"✓ EFX", "✓ complete", "○ orientation: not due"} <= set(
        map(str.strip, shown(page, ".properties li").all_inner_texts())
    )
    slider.press("ArrowLeft")
    assert page.locator("output").inner_text() == f"{int(last) - 1} / {last}"
    assert shown(page, "path.free").count()


def luminance(colour):
    r, g, b = (((int(x) / 255 + 0.055) / 1.055) ** 2.4 for x in re.findall(r"\d+", colour)[:3])
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_legible_on_a_narrow_window(report, scheme):
    page = report("replay", EXAMPLES / "gaps/enviers-bundle.json", width=360, scheme=scheme)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    panel = luminance(page.locator(".stepper").evaluate("e => getComputedStyle(e).backgroundColor"))
    assert (panel < 0.5) == (scheme == "dark")
    for selector, paint in (
        (".move", "color"),
        (".fault", "color"),
        (".yes", "color"),
        (".no", "color"),
        (".idle", "color"),
        ("path.envy", "stroke"),
        (".free text", "fill"),
    ):
        ink = luminance(shown(page, selector).first.evaluate(f"e => getComputedStyle(e).{paint}"))
        assert max(ink / panel, panel / ink) >= 4.5, selector


def test_names_stay_text(report, saved):
    one, other, good = (
        "<img src=x onerror=alert(1)>",
        "</title></svg></script>{{7*7}}",
        '"><script>alert(2)</script>',
    )
    instance = saved({one: {good: 2, "y": 1}, other: {good: 1, "y": 1}})
    for page in (report("solve", instance), report("check", instance, saved({one: [good, "y"]}))):
        assert all(name in page.locator("main").inner_text() for name in (one, other, good))
        assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)


@pytest.mark.parametrize(
    "command",
    [
        ["prove", EXAMPLES / "one_bundle.py", "--reading", "repaired"],
        ["hunt", "--agents", 3, "--claim", "envy-free"],
        ["test", f"{EXAMPLES}/algorithms.py:round_robin", "--agents", 2, "--parallel", 3],
    ],
    ids=["prove", "hunt", "test"],
)
def test_a_counterexample_opens_from_the_verdicts(report, command):
    page = report(*command)
    assert "refuted" in page.locator(".verdict").all_inner_texts()
    if page.locator(".example:has(svg)").count() == 1:  # a lone counterexample starts open
        assert shown(page, "svg").count() == 1
        page.locator(".example > summary").first.click()
    assert not shown(page, "svg").count()
    page.locator("td a").first.press("Enter")
    assert shown(page, "svg").count() == 1
    assert re.search(r"worth \d|at \d|has 2 members", shown(page, ".fault").first.inner_text())


def test_a_large_instance_shows_only_the_neighbourhood(report, saved):
    document = generate("sparse", 3000, None, "additive", "heavy", 0)
    instance, allocation = (
        saved(document),
        {i: list(goods) for i, goods in efx.solve(document).allocation.items()},
    )
    page = report("solve", instance)
    assert "3,000" in page.locator(".summary").inner_text() and not page.locator("figure").count()
    allocation["a1"], allocation["a2"] = [], allocation["a1"] + allocation["a2"]
    page = report("check", instance, saved(json.dumps(allocation)))
    assert re.search(r"envies \w+ even without .* worth \d", shown(page, ".fault").inner_text())
    assert 2 <= shown(page, ".label").count() <= 30


#: Whether all that matches a selector is inside the picture, and the picture inside the window.
INSIDE = """selector => {
  const view = document.querySelector("figure svg").getBoundingClientRect();
  const boxes = [...document.querySelectorAll(selector)].map((e) => e.getBoundingClientRect());
  return boxes.length > 0 && view.left >= 0 && view.right <= innerWidth && boxes.every((b) =>
    b.left >= view.left - 1 && b.right <= view.right + 1 &&
    b.top >= view.top - 1 && b.bottom <= view.bottom + 1);
}"""
SMALLEST_LABEL = """Math.min(...[...document.querySelectorAll("figure text")].map(
  (e) => parseFloat(getComputedStyle(e).fontSize) * e.getScreenCTM().a))"""
ON_SCREEN = "e => (b => b.top >= -1 && b.bottom <= innerHeight + 1)(e.getBoundingClientRect())"


def view_box(page):
    numbers = re.split("[ ,]", page.locator("figure svg").get_attribute("viewBox"))
    return [round(float(number)) for number in numbers]


@pytest.fixture
def ring(report, saved):
    instance = saved(generate("ring", 60, None, "additive", "heavy", 1))
    return lambda **view: report("solve", instance, "--checks", "stages", **view)


@pytest.mark.parametrize(
    ("family", "goods", "agents"), [("ring", 100, None), ("star", 200, 3), ("sparse", 40, None)]
)
def test_the_graph_fits_and_the_page_has_all(report, saved, family, goods, agents):
    document = generate(family, goods, agents, "additive", "heavy", 2)
    page = report("solve", saved(document), "--checks", "stages")
    assert page.locator("figure :is(.agent, .envied)").count() == len(document["valuations"])
    for width in (420, 1280, 1920):
        page.set_viewport_size({"width": width, "height": 900})
        page.keyboard.press("0")
        assert page.evaluate(INSIDE, "figure .label rect")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.get_by_text("Full size").click()
        assert page.evaluate(SMALLEST_LABEL) >= 11
    page.evaluate("document.querySelectorAll('details').forEach((e) => (e.open = true))")
    words = set(re.findall(r"\w+", page.locator("main").inner_text()))
    assert set(re.findall(r"\w*\d\w*", report.printed)) <= words


@pytest.mark.parametrize("width", [420, 1280, 1920])
def test_the_move_stays_in_view_and_the_zoom_is_kept(ring, width):
    page = ring(width=width)
    page.wait_for_function("() => document.querySelector('.stepper').style.length")
    whole, place = view_box(page), page.locator("figure").bounding_box()
    page.keyboard.press("ArrowRight")
    assert page.locator("figure").bounding_box() == place
    page.evaluate("scrollBy(0, 300)")
    scrolled = page.evaluate("scrollY")
    page.keyboard.press("ArrowRight")
    assert (view_box(page), page.evaluate("scrollY")) == (whole, scrolled)
    page.keyboard.press("1")
    size = view_box(page)[2:]
    assert size[0] < whole[2]
    for _ in range(12):
        page.keyboard.press("ArrowRight")
        assert view_box(page)[2:] == size and page.evaluate(INSIDE, ".moved > :last-child")
        assert page.locator(".view").evaluate(ON_SCREEN)


def test_each_step_shows_its_allocation_in_any_order(report, saved, tmp_path):
    instance, trace = saved(generate("ring", 24, None, "additive", "heavy", 3)), tmp_path / "t.json"
    page = report("solve", instance, "--checks", "stages", "--trace", trace)
    start, steps = narrate(read_trace(json.loads(trace.read_text())))
    states = list(enumerate([start, *(step.allocation for step in steps)]))
    random.Random(0).shuffle(states)
    for k, shares in states:
        page.locator("input").fill(str(k))
        cells = page.locator(".shares td:last-child").all_inner_texts()
        assert [set(re.findall(r"g\d+", cell)) for cell in cells] == list(map(set, shares.values()))


def test_zoom_and_pan_by_mouse_keyboard_and_touch(ring):
    page = ring()
    whole, box = view_box(page), page.locator("figure svg").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    session = page.context.new_cdp_session(page)

    def touch(*moments):
        for kind, xs in zip(["Start", "Move", "Move", "End"], [*moments, []], strict=True):
            points = [{"x": x + dx, "y": y, "id": k} for k, dx in enumerate(xs)]
            session.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points}
            )
        page.evaluate("new Promise(requestAnimationFrame)")

    def drag():
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x - 60, y)
        page.mouse.up()

    for zoom, pan in [
        (lambda: [page.keyboard.press("+") for _ in range(3)], lambda: page.keyboard.press(PAN)),
        (lambda: [page.mouse.dblclick(x, y) for _ in range(2)], drag),
        (lambda: touch([-20, 20], [-50, 50], [-120, 120]), lambda: touch([0], [-40], [-80])),
    ]:
        zoom()
        zoomed = view_box(page)
        pan()
        assert zoomed[2] < whole[2] and view_box(page)[0] > zoomed[0]
        page.get_by_text("Fit", exact=True).click()
        assert view_box(page) == whole and page.locator("input").input_value() == "0"


def test_slider_and_picture_agree_after_going_back(ring):
    page = ring()
    page.locator("input").fill("4")
    page.goto("about:blank")
    page.go_back()
    step, sentence = page.locator("input").input_value(), shown(page, ".move").inner_text()
    assert page.locator("output").inner_text().startswith(f"{step} /")
    assert ("Start" in sentence) == (step == "0")


def test_a_hidden_counterexample_does_not_step(report):
    page = report("hunt", "--agents", 3, "--claim", "envy-free")
    for k in (0, 1, 1):
        page.locator(".example > summary").nth(k).click()
    page.keyboard.press("ArrowRight")
    assert [each.input_value() for each in page.locator("input").all()] == ["1", "0"]


@pytest.mark.parametrize("kind", ["goods", "chores", "mixed", "budget"])
def test_a_dense_instance_is_a_matrix(report, saved, kind):
    draw = random.Random(kind).choice
    numbers = {"chores": range(-9, 0), "mixed": [-7, -2, 3, 8]}.get(kind, range(1, 9))
    names = [f"Department of {each}" for each in ("Physics", "Philosophy", "Law", "Music")]
    values = {i: {f"g{k}": draw(numbers) for k in range(8)} for i in names}
    document = values
    if kind == "budget":
        valuations = {i: {"additive": values[i], "budget": 12} for i in names}
        document = {"goods": dict.fromkeys(values[names[0]], names), "valuations": valuations}
    shares = {i: [f"g{k}" for k in range(n, 8, 2)] for n, i in enumerate(names[:2])}
    page = report("check", saved(document), saved(shares), width=420)
    cells = page.locator(".view td")
    assert cells.all_inner_texts() == [str(v) for i in names for v in values[i].values()]
    held = cells.evaluate_all("all => all.map((e) => Boolean(e.querySelector('.holder')))")
    assert held == [good in shares.get(i, ()) for i in names for good in values[i]]
    assert page.locator(".envies strong").count() == len(efx.check(document, shares).violations) > 0
    assert len(set(page.locator("figure text").all_text_contents())) == len(names)
    assert page.evaluate("document.documentElement.scrollWidth") <= 420

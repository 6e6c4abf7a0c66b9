from itertools import combinations

import pytest
from playwright.sync_api import expect

from sdvsp_core.course import export_handouts
from tests.browser.lab import PanelOnPage, point_at_node

pytestmark = pytest.mark.browser

BOXES = """plot => [...plot.querySelectorAll('.scatterlayer .textpoint text')].map(text => {
    const {left, right, top, bottom} = text.getBoundingClientRect();
    return {text: text.textContent, left, right, top, bottom};
})"""


def test_the_site_opens_with_no_server_and_its_panels_move(browser, root, tmp_path):
    lessons = [
        root / "notebooks" / name
        for name in ("02-minimum-cost-flow.ipynb", "06-inside-the-solver.ipynb")
    ]
    files = export_handouts(tmp_path, lessons)
    requests, errors = set(), []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.add(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "index.html").as_uri())
        page.get_by_role("link", name="2. Minimum cost flow").click()
        expect(page.locator(".equation")).to_have_text(["(2)", "(3)", "(4)"])
        expect(page.locator(".equation svg").first).to_be_visible()
        expect(page.locator(".plotly-graph-div:not(:has(.main-svg))")).to_have_count(0)

        build, _, cost = map(PanelOnPage, page.locator(".sdvsp-panel").all())
        with build.redrawing():
            build.click("Next")
        build.shows("Step 2 of 6")
        build.element.locator("input").fill("5")
        build.draws("1,000 [0, 6]")
        figure_2 = build.element.locator(".js-plotly-plot")
        boxes = figure_2.evaluate(BOXES)
        assert len(boxes) > 50
        for a, b in combinations(boxes, 2):
            across = min(a["right"], b["right"]) - max(a["left"], b["left"])
            down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
            assert min(across, down) <= 1, (a, b)
        point_at_node(figure_2, "2''")
        expect(figure_2.locator(".sdvsp-cost")).to_have_count(4)
        cost.draws("100 [0, 6] ×3")
        cost.element.locator("input").fill("10")
        cost.draws("20 [0, 6] ×4")

        page.get_by_role("link", name="All the pages").click()
        page.get_by_role("link", name="6. Inside the solver").click()
        simplex = PanelOnPage(page.locator(".sdvsp-panel").nth(1))
        with simplex.redrawing():
            simplex.element.locator("input").press("End")
        simplex.shows("This flow is optimal, at 420.")
    assert (requests, errors) == ({file.as_uri() for file in [*files, tmp_path / "index.html"]}, [])

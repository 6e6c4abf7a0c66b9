from itertools import combinations

import pytest
from playwright.sync_api import expect

from sdvsp_core.course import export_handouts

pytestmark = pytest.mark.browser

BOXES = """plot => [...plot.querySelectorAll('.scatterlayer .textpoint text')].map(text => {
    const {left, right, top, bottom} = text.getBoundingClientRect();
    return {text: text.textContent, left, right, top, bottom};
})"""


def test_a_handout_opens_with_no_network_and_no_label_covers_another(browser, root, tmp_path):
    [file] = export_handouts(tmp_path, [root / "notebooks" / "02-minimum-cost-flow.ipynb"])
    requests, errors = [], []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(file.as_uri(), timeout=0)
        expect(page.locator(".plotly-graph-div:not(:has(.main-svg))")).to_have_count(0)
        expect(page.locator(".equation")).to_have_text(["(2)", "(3)", "(4)"])
        expect(page.locator(".equation svg").first).to_be_visible()
        expect(page.locator(".sdvsp-panel")).to_contain_text("100 [0, 6] ×3")

        figure_2 = page.locator(".js-plotly-plot").first.evaluate(BOXES)
        assert len(figure_2) > 50
        for a, b in combinations(figure_2, 2):
            across = min(a["right"], b["right"]) - max(a["left"], b["left"])
            down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
            assert min(across, down) <= 1, (a, b)
    assert (requests, errors) == ([file.as_uri()], [])

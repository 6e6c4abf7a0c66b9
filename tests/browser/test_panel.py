import nbformat
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

SOURCE = """
import time
import plotly.graph_objects as go
from sdvsp_core import InputError
from sdvsp_core.model.progress import report
from sdvsp_core.widgets.panel import Panel, slider

def draw(x):
    if x == 3:
        raise InputError("Three is <b>impossible</b> at $1 or $2.")
    if x == 4:
        report("Thinking hard")
        time.sleep(2.5)
    return [f"12 / x is {12 // x}", go.Figure(go.Bar(y=[x], text=[f"bar {x}"]))]

Panel("trial", draw, {"x": slider("x", 1, 0, 9)})
"""


def test_a_panel_redraws_in_place_survives_bad_settings_and_shows_crashes(lab):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(SOURCE)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    (lab.folder / "notebooks").mkdir(exist_ok=True)
    nbformat.write(notebook, lab.folder / "notebooks" / "trial.ipynb")
    lab.run("trial.ipynb")
    panel = lab.panel("trial")
    panel.shows("bar 1")
    plot = panel.element.locator(".js-plotly-plot")
    plot.evaluate("plot => plot.dataset.mark = 'first'")

    panel.slide("x", 3)
    panel.shows("Three is <b>impossible</b> at $1 or $2.")
    panel.slide("x", 4)
    panel.shows("Thinking hard")
    panel.shows("bar 4")
    expect(panel.element.locator(".sdvsp-message, .sdvsp-progress")).to_have_count(0)
    expect(plot).to_have_attribute("data-mark", "first")
    lab.assert_no_errors()

    panel.slide("x", 0)
    expect(panel.element.locator(".sdvsp-crash")).to_contain_text("ZeroDivisionError")
    panel.slide("x", 6)
    expect(panel.element).to_contain_text("12 / x is 2")
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        lab.assert_no_errors()
    lab.close_notebooks()

import json
import signal
import threading

import pandas as pd
import plotly.graph_objects as go
import pytest

from sdvsp_core import InputError
from sdvsp_core.model.progress import report
from sdvsp_core.widgets import panel as panels
from sdvsp_core.widgets.panel import STATIC_VARIABLE, Markup, Panel, as_html, slider


def reciprocal_panel(drawn):
    def draw(x):
        drawn.append(x)
        if x == 3:
            raise InputError("Not <three>.")
        return [f"{12 // x}", go.Figure(go.Bar(y=[x]))]

    return Panel("trial", draw, {"x": slider("x", 1, 0, 9)})


def test_a_change_reuses_the_widgets_and_an_error_leaves_the_panel_working():
    panel = reciprocal_panel([])
    slots = panel.children[-1].children
    panel.controls["x"].value = 3
    assert (panel.message, panel.parts[0]) == ("Not <three>.", "12")
    with pytest.raises(ZeroDivisionError):
        panel.controls["x"].value = 0
    assert "ZeroDivisionError" in panel.message
    panel.controls["x"].value = 4
    assert (panel.message, panel.parts[0], slots[1].figure.data[0].y) == ("", "3", (4,))
    assert panel.children[-1].children == slots


def test_an_action_that_sets_controls_draws_once():
    panel = reciprocal_panel(drawn := [])
    panel.attempt(lambda: [setattr(panel.controls["x"], "value", x) for x in (0, 3, 6)])
    assert drawn == [1, 6]


def test_long_work_shows_its_progress_and_then_clears_it(monkeypatch):
    monkeypatch.setattr(panels, "PATIENCE", 0.01)
    panel, seen = reciprocal_panel([]), threading.Event()
    panel.children[-2].line.observe(lambda line: "Halfway" in line.new and seen.set(), "value")
    panel.attempt(lambda: (report("Halfway"), seen.wait(60)))
    assert seen.is_set() and panel.message == ""


def test_cancel_interrupts_one_report_and_leaves_the_panel_working():
    panel, kept = reciprocal_panel([]), []
    panel.attempt(lambda: (panel.cancel(), report("Halfway"), kept.append("finished")))
    assert panel.cancelled and panel.message.startswith("Cancelled") and not kept

    def best_so_far():
        panel.cancel()
        with pytest.raises(KeyboardInterrupt):
            report("Searching")
        report("Finishing")

    panel.attempt(best_so_far)
    assert panel.cancelled and panel.message == ""
    panel.cancel()  # too late for the last work, so it must not stop the next
    panel.attempt(lambda: report("Again"))
    assert not panel.cancelled


def test_an_interrupt_that_is_not_the_buttons_reaches_the_caller():
    with pytest.raises(KeyboardInterrupt):
        reciprocal_panel([]).attempt(lambda: signal.default_int_handler(signal.SIGINT, None))


def test_a_static_panel_is_html_with_a_frame_for_each_position(monkeypatch):
    panel = reciprocal_panel([])
    panel.controls["x"].min = 1
    assert "text/html" not in panel._repr_mimebundle_()
    monkeypatch.setenv(STATIC_VARIABLE, "1")
    [page] = panel._repr_mimebundle_().values()
    data = json.loads(page.partition('json">')[2].partition("</script>")[0])
    assert data["labels"] == [*"123456789"] and data["start"] == 0
    _, two, three, *_ = ([data["parts"][k] for k in frame] for frame in data["frames"])
    assert ">6<" in two[0] and two[1]["data"][0]["y"] == [2]
    assert len(three) == 1 and "Not &lt;three&gt;." in three[0]


def test_only_markup_is_left_unescaped():
    assert "<u>" not in as_html("<u>") + as_html(pd.DataFrame({"<u>": ["<u>"]}))
    assert "<u>" in as_html(Markup("<u>"))

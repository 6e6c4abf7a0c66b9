"""A plotly figure that is redrawn in place.

plotly's own FigureWidget cannot swap a whole figure without emptying it first, which flickers,
and it sends all 5 MB of plotly.js to the browser again for each figure.
"""

from functools import cache
from pathlib import Path

import anywidget
import ipywidgets
import plotly.graph_objects as go
import traitlets
from plotly.offline import get_plotlyjs


class _Library(anywidget.AnyWidget):
    """Carries plotly.js to the browser, once for each kernel."""

    _esm = "export default {}"
    source = traitlets.Unicode().tag(sync=True)


@cache
def _library() -> _Library:
    return _Library(source=get_plotlyjs())


class LiveFigure(anywidget.AnyWidget):
    """``show(figure)`` replaces what is drawn, and ``figure`` is the one last shown."""

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    library = traitlets.Instance(_Library).tag(sync=True, **ipywidgets.widget_serialization)
    drawing = traitlets.Unicode().tag(sync=True)

    def __init__(self, figure: go.Figure) -> None:
        super().__init__(library=_library(), drawing=figure.to_json())
        self.figure = figure

    def show(self, figure: go.Figure) -> None:
        self.figure, self.drawing = figure, figure.to_json()

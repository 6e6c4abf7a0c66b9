"""A panel for a page with no kernel: one control still moves, over frames worked out beforehand."""

import html
import json
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
import plotly.graph_objects as go

#: A slider with more positions keeps about this many.
MOST_FRAMES = 64


def frames_html(
    control: widgets.ValueWidget | None, shown: Callable[[], Sequence[go.Figure | str]], note: str
) -> str:
    """``shown`` gives the figures and the HTML on show, at each position of the control."""
    parts: dict[str, int] = {}

    def frame() -> list[int]:
        texts = (p.to_json() if isinstance(p, go.Figure) else json.dumps(p) for p in shown())
        return [parts.setdefault(text, len(parts)) for text in texts]

    frames, labels, start, slider = [frame()], [""], 0, ""
    if control is not None:
        first, values, frames, labels = control.value, _positions(control), [], []
        for control.value in values:
            frames.append(frame())
            labels.append(str(getattr(control, "label", control.value)))
        control.value, start = first, values.index(first)
        slider = (
            '<p><button data-by="-1">Back</button> <button data-by="1">Next</button> '
            f'<label>{html.escape(control.description)} <input type="range" min="0" '
            f'max="{len(values) - 1}"></label> <output></output></p>'
        )
    rest = json.dumps({"frames": frames, "labels": labels, "start": start})
    data = f'{{"parts": [{", ".join(parts)}], {rest[1:]}'.replace("<", "\\u003c")
    return (
        f'<div class="sdvsp-panel"><script type="application/json">{data}</script>{slider}'
        f'<div class="sdvsp-results"></div><p class="sdvsp-settings">{html.escape(note)}</p></div>'
    )


def _positions(control: widgets.ValueWidget) -> list[Any]:
    if isinstance(control, widgets.Dropdown):
        return [option[1] if isinstance(option, tuple) else option for option in control.options]
    steps = round((control.max - control.min) / control.step)
    places = np.arange(0, steps + 1, 1 + steps // MOST_FRAMES).tolist()
    return sorted({control.value, control.max, *(control.min + k * control.step for k in places)})

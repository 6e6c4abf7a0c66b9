"""The base of every widget that has a script of its own."""

from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import traitlets

_HELPERS = """
const linked = (model, name) =>
  model.widget_manager.get_model(model.get(name).replace(/^(IPY_MODEL_|anywidget:)/, ""));
"""


def script(beside: str) -> str:
    """The ``.js`` file beside a module. In it, ``await linked(model, "channel")`` is a channel."""
    return _HELPERS + Path(beside).with_suffix(".js").read_text(encoding="utf-8")


class Channel(ipywidgets.Widget):
    """A text and messages for a script, on ipywidgets' plain model."""

    text = traitlets.Unicode().tag(sync=True)


class PageWidget(anywidget.AnyWidget):
    """An anywidget whose script hears from Python through ``channel``, never through its model.

    anywidget gives a model two seconds to start. On a busy machine it misses that, and then
    drops every message and change of state that Python sends. A plain model has no such limit.
    So a subclass's own traits are set once, when it is made.
    """

    channel = traitlets.Instance(Channel).tag(sync=True, **ipywidgets.widget_serialization)

    def __init__(self, text: str = "", **traits: Any) -> None:
        super().__init__(channel=Channel(text=text), **traits)

    def send(self, content: Any, buffers: list[bytes] | None = None) -> None:
        self.channel.send(content, buffers)

    def close(self) -> None:
        super().close()
        self.channel.close()

"""Controls that ipywidgets lacks: a number that may be blank, a list of rows, a choice of many."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import traitlets

from ...io import parsing
from ..panel import button, row

#: More words than this make a box's suggestions slow.
MOST_SUGGESTIONS = 3000
#: Rows beyond this many are kept, but have no boxes.
MOST_ROWS = 12
_WHOLE_LABEL = {"description_width": "initial"}


def text(label: str, hint: str = "", width: int = 70) -> widgets.Text:
    """A box that reports on Enter, or when it is left."""
    return widgets.Text(
        description=label,
        placeholder=hint,
        continuous_update=False,
        style=_WHOLE_LABEL,
        layout={"width": f"{width + 12 + 6.6 * len(label):.0f}px"},
    )


def note(words: str) -> widgets.HTML:
    return widgets.HTML(f'<span class="sdvsp-note">{html.escape(words)}</span>')


def as_number(typed: str, label: str) -> float | None:
    """None for a blank."""
    return parsing.as_number(typed, label) if typed.strip() else None


def as_text(value: object) -> str:
    """What to type for a value."""
    return (
        "" if value is None else str(value).removesuffix(".0" if isinstance(value, float) else "")
    )


class Several(widgets.SelectMultiple):
    """Some names or, with the first line chosen, the default."""

    def __init__(self, label: str, default: str, rows: int = 6, width: int = 330) -> None:
        super().__init__(description=label, rows=rows, style=_WHOLE_LABEL)
        self.layout.width, self._default = f"{width}px", default
        self.offer([])

    @property
    def names(self) -> list[str] | None:
        return [name for name in self.value if name is not None] or None

    def offer(self, options: Iterable[tuple[str, str]], chosen: Sequence[str] = ()) -> None:
        """Offer these (text, name) pairs, and any chosen name that is not among them."""
        offered = [(self._default, None), *options]
        known = {name for _, name in offered}
        offered += [(name, name) for name in chosen if name not in known]
        self.options = tuple(offered)
        self.value = tuple(chosen) or (None,)


class Rows(widgets.HBox, widgets.ValueWidget):
    """Rows of text boxes to add, edit and remove. ``value`` is the rows that are not blank.

    ``hints`` names the columns. ``suggest`` gives the words offered in the first columns. With
    ``confirm``, the label of a button, what is typed counts only once that is pressed.
    """

    value = traitlets.Tuple()
    description = ""
    _unboxed: tuple[tuple[str, ...], ...] = ()

    def __init__(self, label: str, *hints: str, confirm: str = "") -> None:
        self.label, self._confirm = label, confirm
        self._rest = button("", lambda: self.set_trait("value", ()))
        self._rest.layout.display = "none"
        self._hints, self._lines = hints, widgets.VBox()
        self._suggestions: Sequence[Sequence[str]] = ()
        add = button(label, self._append)
        add.layout.width, add.layout.flex = "210px", "none"
        use = [button(confirm, self._read)] if confirm else []
        super().__init__([add, widgets.VBox([self._lines, self._rest]), *use])
        self.observe(self._follow, "value")

    def suggest(self, *columns: Sequence[str]) -> None:
        self._suggestions = columns
        for line in self._lines.children:
            for box, words in zip(line.children, columns, strict=False):
                box.options = tuple(words)

    def _typed(self) -> tuple[tuple[str, ...], ...]:
        rows = (
            tuple(box.value.strip() for box in line.children[:-1]) for line in self._lines.children
        )
        return (*self._unboxed, *(cells for cells in rows if any(cells)))

    def _read(self) -> None:
        self.value = self._typed()

    def _follow(self, _: Any) -> None:
        if self.value != self._typed():
            self._lines.children, self._unboxed = [], self.value[:-MOST_ROWS]
            self._rest.description = f"{len(self._unboxed):,} more are not shown. Remove all"
            self._rest.layout.display = None if self._unboxed else "none"
            for cells in self.value[-MOST_ROWS:]:
                self._append(cells)

    def _append(self, cells: Sequence[str] = ()) -> None:
        boxes = [
            widgets.Combobox(
                value=cell, placeholder=hint, tooltip=hint, continuous_update=False,
                layout={"width": f"{40 + 8 * max(8, len(hint))}px"},
            )
            for hint, cell in zip(self._hints, cells or [""] * len(self._hints), strict=True)
        ]  # fmt: skip
        for box in [] if self._confirm else boxes:
            box.observe(lambda _: self._read(), "value")
        line: widgets.HBox = row(*boxes, button("Remove", lambda: self._remove(line)))
        line.layout.grid_gap = "0"
        self._lines.children += (line,)
        self.suggest(*self._suggestions)

    def _remove(self, line: widgets.HBox) -> None:
        self._lines.children = [other for other in self._lines.children if other is not line]
        self._read()


def tabs(pages: Mapping[str, Sequence[widgets.Widget]]) -> widgets.Tab:
    return widgets.Tab([widgets.VBox(page) for page in pages.values()], titles=list(pages))

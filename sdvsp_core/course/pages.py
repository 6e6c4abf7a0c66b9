"""A notebook that has been run, as one HTML page that loads nothing from anywhere."""

import html
import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from urllib.parse import quote

import mistune
import plotly.io
import ziamath
from nbformat import NotebookNode
from plotly.offline import get_plotlyjs
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ..plots.style import LIGHTING

_STYLE = """
body { font: 16px/1.55 system-ui, Helvetica, Arial, sans-serif; color: #222; background: white;
       max-width: 940px; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ddd }
pre { font-size: 13px; padding: 8px 12px; margin: 0.6em 0; white-space: pre-wrap }
.highlight { border: 1px solid #e4e4e4; border-radius: 4px }
table { border-collapse: collapse; margin: 0.8em 0; font-size: 14px }
th, td { border-bottom: 1px solid #ddd; padding: 3px 10px; text-align: left }
blockquote { margin: 1em 0; padding: 1px 1em; border-left: 4px solid #bbb; background: #f8f8f8 }
.equation { display: flex; align-items: center; margin: 0.8em 0; overflow-x: auto }
.equation svg { margin: auto; flex: none }
.sdvsp-panel { border-top: 1px solid #ddd; border-bottom: 1px solid #ddd; margin: 1em 0 }
.sdvsp-settings { color: #666; font-size: 13px }
.sdvsp-panel input { width: 320px; vertical-align: middle }
.sdvsp-verdict { display: none }
.plotly-graph-div, table, pre { break-inside: avoid }
@media print { body { zoom: 0.78; width: 940px; max-width: none } }
"""
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=980"><link rel="icon" href="data:,">
<style>{style}</style>{script}</head>
<body>{body}</body></html>
"""
_FIGURE = "application/vnd.plotly.v1+json"


def page_of(notebook: NotebookNode, title: str, siblings: Sequence[str]) -> str:
    """Links to the ``siblings`` lead to their pages; links to other notebooks become plain text."""
    markdown = mistune.create_markdown(renderer=_Prose(siblings), plugins=["table", "math"])
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(str(markdown(cell.source)))
        elif cell.cell_type == "code":
            parts.append(highlight(cell.source, PythonLexer(), HtmlFormatter()))
            parts += map(_output, cell.outputs)
    body = "\n".join(['<nav><a href="index.html">All the pages</a></nav>', *parts])
    script = ""
    if "plotly-graph-div" in body or "sdvsp-panel" in body:
        frames = Path(__file__).with_name("frames.js").read_text(encoding="utf-8")
        script = f"<script>{get_plotlyjs()}</script><script>{LIGHTING}{frames}</script>"
    style = HtmlFormatter().get_style_defs(".highlight") + _STYLE
    return _PAGE.format(title=html.escape(title), style=style, script=script, body=body)


def index_of(prose: Mapping[str, Sequence[str]]) -> str:
    """A link to each page, with the heading and the line in italics that open its prose."""
    items = []
    for name, cells in prose.items():
        opening = "\n".join(cells[:1])
        heading, line = (re.search(form, opening, re.M) for form in (r"^# (.+)", r"^\*([^*]+)\*$"))
        title, about = html.escape(heading[1] if heading else name), line[1] if line else ""
        items.append(f'<p><a href="{quote(name)}.html">{title}</a><br>{html.escape(about)}</p>')
    title = "Scheduling buses with network flows"
    body = f"<h1>{title}</h1>{''.join(items)}"
    return _PAGE.format(title=title, style=_STYLE, script="", body=body)


def _output(output: NotebookNode) -> str:
    data = output.get("data", {})
    if _FIGURE in data:
        options = {"full_html": False, "include_plotlyjs": False, "validate": False}
        return plotly.io.to_html(data[_FIGURE], config={"displaylogo": False}, **options)
    if "image/png" in data:
        return f'<img alt="" src="data:image/png;base64,{data["image/png"]}">'
    text = output.get("text") or data.get("text/plain", "")
    return data.get("text/html") or f"<pre>{html.escape(text)}</pre>"


class _Prose(mistune.HTMLRenderer):
    def __init__(self, siblings: Sequence[str]) -> None:
        super().__init__(escape=False)
        self.siblings = siblings

    def link(self, text: str, url: str, title: str | None = None) -> str:
        name, is_notebook, fragment = url.partition(".ipynb")
        if not is_notebook or "://" in url:
            return super().link(text, url, title)
        return (
            super().link(text, f"{name}.html{fragment}", title) if name in self.siblings else text
        )

    def inline_math(self, text: str) -> str:
        return _typeset(text, inline=True)

    def block_math(self, text: str) -> str:
        tag = re.search(r"\\tag\{(.*?)\}", text)
        formula = _typeset(text.replace(tag[0], "") if tag else text, inline=False)
        return f'<div class="equation">{formula}{f"({html.escape(tag[1])})" if tag else ""}</div>'


@cache
def _typeset(tex: str, inline: bool) -> str:
    formula = ziamath.Latex(" ".join(tex.split()), size=18, inline=inline)
    svg = formula.svgxml()
    _, top, _, height = map(float, svg.attrib["viewBox"].split())
    # The drawing's y = 0 is the baseline, which has to sit on that of the text.
    extra = (
        f'role="img" aria-label="{html.escape(tex)}" style="vertical-align: {-top - height:.1f}px"'
    )
    return formula.svg().replace("<svg ", f"<svg {extra} ", 1)

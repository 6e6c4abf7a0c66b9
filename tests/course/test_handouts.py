import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from sdvsp_core import InputError
from sdvsp_core.course import export_handouts
from sdvsp_core.course.handouts import course_notebooks
from sdvsp_core.course.pages import page_of


def test_the_course_is_the_start_page_the_lessons_and_the_paper():
    assert [int(path.name[:2]) for path in course_notebooks()] == [*range(9), 10, 11]


def test_prose_has_typeset_and_numbered_mathematics_and_links_only_to_pages_that_exist():
    prose = "[a](a.ipynb) [b](b.ipynb) $x_i$\n\n$$\nx < 1 \\tag{4}\n$$"
    page = page_of(new_notebook(cells=[new_markdown_cell(prose)]), "<title>", ["a"])
    assert page.count("<svg") == 2 and "</svg>(4)" in page
    assert '<a href="a.html">a</a> b' in page and "&lt;title&gt;" in page


def test_a_notebook_that_cannot_be_read_or_run_is_named_and_leaves_no_page(tmp_path):
    (tmp_path / "text.ipynb").write_text("not JSON")
    (tmp_path / "list.ipynb").write_text("[]")
    nbformat.write(new_notebook(cells=[new_code_cell("1 / 0")]), tmp_path / "broken.ipynb")
    faults = {"absent": "No such", "text": "not a notebook", "list": "not a notebook"}
    for name, fault in (faults | {"broken": "ZeroDivisionError"}).items():
        with pytest.raises(InputError, match=f"(?s){name}.ipynb.*{fault}"):
            export_handouts(tmp_path / "out", tmp_path / f"{name}.ipynb")
    assert not (tmp_path / "out").exists()

import pytest

from sdvsp_core import InputError, read_problem
from sdvsp_core.io.inp import read_inp

HEAD = "1\t3\t2\n-1 5 6 7\n"
GOOD = HEAD + "8 -1 0 -1\n9 -1 -1 -1\n-1 4 -1 -1\n"


def read(tmp_path, text):
    path = tmp_path / "made-up.inp"
    path.write_bytes(text.encode())
    return read_inp(path)


@pytest.mark.parametrize(
    "text", [GOOD, "\ufeff" + GOOD.replace("\n", "\t\r\n"), GOOD.replace(" ", "\n")]
)
def test_any_spacing_is_read(tmp_path, text):
    matrix = read(tmp_path, text)
    assert (len(matrix), matrix.limits) == (3, (2,))
    assert matrix.pull_out.tolist() == [[5, 6, 7]]
    assert matrix.pull_in.tolist() == [[8, 9, -1]]
    assert matrix.links.tolist() == [[-1, 0, -1], [-1, -1, -1], [4, -1, -1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must begin with"),
        (" \n", "must begin with"),
        ("0 3", "must begin with"),
        ("%PDF-1.4", "is a PDF"),
        (GOOD[:-7], "holds 17 numbers.* need 19.* cut off"),
        (GOOD + "1", "holds 20 numbers"),
        ("9" * 18 + " 5 1", "cut off"),
        (GOOD.replace("9", "9.5"), "line 4: '9.5'"),
        (GOOD.replace("9", "9" * 30), "line 4"),
        (GOOD.replace("9", "-2"), "row 3 of the matrix: column 1 is -2"),
        (GOOD.replace("9", "9" * 12), "row 3 of the matrix"),
        (GOOD.replace("\t2", "\t-2"), "fleet limit of -2"),
        (GOOD.replace("9 -1 -1 -1", "9 -1 -1 3"), "circle.* 1 → 2 → 3 → 1"),
        (GOOD.replace("4 -1 -1", "4 -1 0"), "circle.*: 3 → 3"),
    ],
)
def test_damage_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"made-up.inp.*{message}"):
        read(tmp_path, text)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in tmp_path / "absent.inp", tmp_path:
        with pytest.raises(InputError, match=path.name):
            read_inp(path)


def test_the_timetable_reader_names_the_right_one(tmp_path):
    read(tmp_path, GOOD)
    with pytest.raises(InputError, match=r"made-up\.inp holds costs.*read_inp"):
        read_problem(tmp_path / "made-up.inp")

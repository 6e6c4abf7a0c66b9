import json
import shutil
import subprocess
import sys

import pytest

from sdvsp_core.cli import main


@pytest.fixture
def run(root, tmp_path, monkeypatch, capsys):
    shutil.copytree(root / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        assert main(["solve", *line.split()]) == status
        out, error = capsys.readouterr()
        return error if status else json.loads(out) if "--json" in line else out

    return command


TABLE_1 = "data/table1.csv --depot-minutes 15"


def test_every_format_is_written_and_standard_output_stays_one_object(run, tmp_path):
    names = [f"out.{suffix}" for suffix in ("csv", "xlsx", "html", "zip", "json")]
    first = run("data/town --routes 1,2 --why --json " + " ".join(f"--out {n}" for n in names))
    assert all((tmp_path / name).stat().st_size for name in names)
    assert run("out.zip --routes 1,2 --json")["blocks"] == first["blocks"]
    assert run("out.json --json")["blocks"] == first["blocks"]


def test_options_override_a_scenario(run):
    run(f"{TABLE_1} --layover 1 --method circulation --no-depot-grouping --out s.json")
    for more, expected in (
        ("", (4, 180, "circulation")),
        ("--layover 0 --method matching", (3, 120, "matching")),
        ("--depot-minutes 12", (4, 144, "circulation")),
    ):
        result = run(f"s.json --json {more}")
        assert (result["vehicles"], result["operating_cost"], result["method"]) == expected
        assert not result["warnings"]
    assert run(f"{TABLE_1} --compare s.json --json")["compare"]["rows"][0]["change"] == -1


def test_each_analysis_adds_its_key(run):
    asked = "--why --save-a-bus 3 --against-today --sweep max-wait=none,20,-1 --trade-off"
    result = run(f"data/town --routes 1,2,3 {asked} --json")
    assert (
        result["why"]["bound"] == result["vehicles"] == result["trade_off"]["rows"][0]["vehicles"]
    )
    assert [row["max_wait"] for row in result["sweep"]["rows"]] == [None, 20, -1]
    assert result["against_today"]["optimum"]["vehicles"] == result["vehicles"]
    assert result["save_a_bus"]["limit"] == 3
    assert "Why this many buses?\n4 departures" in run(f"{TABLE_1} --why")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out data/table1.csv", "will not be overwritten"),
        ("--out a.csv --out b.txt", "End the name in"),
        ("--out a.zip", "did not come from a feed"),
        ("--sweep layover", "layover=0,5,10"),
        ("--sweep speed=1", "There is no rule"),
        ("--sweep layover=1,x", "'x' is not a number"),
    ],
)
def test_bad_options_are_refused_before_solving(run, monkeypatch, options, message):
    monkeypatch.setattr("sdvsp_core.io.scenario.solve", None)
    assert message in run(f"{TABLE_1} {options}", status=2)


def test_a_scenario_is_an_input_too(run):
    run(f"{TABLE_1} --out s.json")
    assert "will not be overwritten" in run("s.json --layover 3 --out s.json", status=2)


def test_writing_csv_loads_no_heavy_library(run):
    script = (
        "import sys; from sdvsp_core.cli import main; "
        "assert main(['solve', 'data/table1.csv', '--out', 'a.csv']) == 0; "
        "assert not {'plotly', 'scipy', 'openpyxl', 'ipywidgets', 'pulp'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)

"""A scenario of version 2, saved by release 0.2.0. That of version 1 is tested with the reader."""

import json

from sdvsp_core import Rules
from sdvsp_core.io.scenario import read_scenario


def test_version_2_opens_whole_with_the_same_result(root):
    path = root / "tests" / "releases" / "scenario_v2" / "scenario.json"
    scenario = read_scenario(path)
    assert json.loads(path.read_text())["version"] == 2
    assert scenario.rules == Rules.practical(layover_percent=10, max_block_hours=2)
    assert (scenario.input["layout"], scenario.prices) == ("stops-down", {"cost_per_hour": 50})
    schedule = scenario.solve()
    # No block may hold two of the trips, so each pays 30 to pull out and 2 × 20 for its legs.
    assert (schedule.vehicles, schedule.operating_cost, schedule.notes) == (3, 210, [])

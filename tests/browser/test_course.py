"""Each lesson in a real JupyterLab: move its controls, and read what the panels then show."""

import pytest
from playwright.sync_api import expect

from sdvsp_core import Rules, make_town, solve
from sdvsp_core.model.units import number

pytestmark = pytest.mark.browser


def test_the_start_page_draws_its_chart_and_leads_to_the_first_lesson(lab):
    lab.run("00-start-here.ipynb")
    expect(lab.page.locator(".js-plotly-plot")).to_contain_text("proven optimal")
    lab.page.get_by_role("link", name="1. The problem").click()
    expect(lab.page.get_by_role("heading", name="Six trips")).to_be_visible()


def test_the_problem(lab):
    lab.run("01-the-problem.ipynb")
    by_hand = lab.panel("by-hand")
    by_hand.shows("6 buses at an operating cost of 180. The optimum has 3 buses fewer")
    by_hand.choose("Trip 2", "Bus 1")
    by_hand.shows("Bus 1 cannot run trip 2 after 1")
    for trip, bus in (2, 2), (4, 1), (5, 3), (6, 2):
        by_hand.choose(f"Trip {trip}", f"Bus {bus}")
    by_hand.shows("3 buses at an operating cost of 120. That is optimal.")

    editor = lab.panel("timetable")
    editor.slide("Layover ε", 1)
    editor.shows("6 trips and 5 feasible links. The optimum is 4 buses at an operating cost of 180")
    editor.click("Add a trip")
    editor.shows("7 trips and 8 feasible links. The optimum is 4 buses")
    added = editor.element.locator(".sdvsp-trip").last
    added.locator("input").nth(1).fill("soon")
    added.locator("input").nth(1).press("Enter")
    expect(editor.element.locator(".sdvsp-message")).to_contain_text("soon")
    added.get_by_role("button").click()
    editor.shows("6 trips and 5 feasible links")
    expect(editor.element.locator(".sdvsp-message")).to_have_count(0)
    expect(editor.element.locator(".js-plotly-plot")).to_have_count(2)


def test_minimum_cost_flow(lab):
    lab.run("02-minimum-cost-flow.ipynb")
    panel = lab.panel("circulation")
    panel.shows("24 nodes and 38 arcs. The optimum is 3 buses at an operating cost of 150")
    panel.tick("Group depot nodes")
    panel.shows("d1")
    panel.slide("Vehicle cost K", 29)
    panel.shows("4 buses at an operating cost of 120: 236 with the buses")
    panel.shows("29 [0, 6] ×4")


def test_long_arcs(lab):
    lab.run("03-long-arcs.ipynb")
    panel = lab.panel("long-arcs")
    panel.shows("3 long arcs: (1, 5), (1, 6), (2, 6).")
    panel.slide("Depot legs", 20)
    panel.shows("1 long arc: (1, 6).")
    panel.slide("Wait weight K2", 3)
    panel.tick("Rule (5) as printed")
    panel.shows("Without the long arcs: 4 buses at an operating cost of 160. The optimum is lost!")


def test_quasi_assignment(lab):
    lab.run("04-quasi-assignment.ipynb")
    phases = lab.panel("two-phase")
    phases.shows("In one phase: 2 buses at an operating cost of 270")
    phases.shows("Two phases lose 1 bus.")
    phases.slide("Deadhead weight K1", 0)
    phases.shows("Two phases lose no bus.")
    views = lab.panel("views")
    views.shows("The chosen cells (blue) add up to 3,120")
    views.choose("View", "Matching")
    views.shows("The matched edges add up to 3,120")


def test_arc_generation(lab):
    lab.run("05-arc-generation.ipynb")
    small = lab.panel("generation")
    small.shows("5 active links, 3 buses at an operating cost of 132")
    small.shows("(2, 6) at −36")
    small.click("Next")
    small.shows("3 buses at an operating cost of 96")
    small.slide("Tolerance", 60)
    small.shows("The tolerance stops the loop here, 36 above the optimum.")

    town, best = lab.panel("generation-town"), solve(make_town(300, rules=Rules(vehicle_cost=500)))
    town.choose("Start set", "No links")
    town.shows("0 active links, 300 buses")
    town.slide("Round", 999)
    town.shows(f"{best.vehicles} buses at an operating cost of {number(best.operating_cost)}.")
    town.shows("so this is optimal")


def test_inside_the_solver(lab):
    lab.run("06-inside-the-solver.ipynb")
    simplex = lab.panel("simplex")
    play = simplex.element.locator(".widget-play button").first
    play.click()
    expect(simplex.element).not_to_contain_text("Step 1 of")
    play.click()
    simplex.slide("Step", 999)
    simplex.shows("This flow is optimal, at 420.")

    kilter = lab.panel("kilter")
    kilter.shows("The kilter numbers add up to 6.")
    kilter.slide("Step", 999)
    kilter.shows("This flow is optimal, at 420.")
    kilter.click("Back")
    kilter.shows("The kilter numbers add up to 1.")


def test_boost_and_table_2(lab):
    lab.run("07-boost-and-table-2.ipynb")
    swaps = lab.panel("swaps")
    swaps.shows("The rough schedule.")
    swaps.slide("Step", 999)
    swaps.shows("4 buses, 0 min late, operating cost 148")

    target = lab.panel("target")
    target.click("Apply the retiming")
    target.shows("there is nothing to retime")
    target.slide("Target fleet", 3)
    target.shows("unless you retime 1 critical trip")
    target.click("Apply the retiming")
    target.shows("The retimed timetable has a proven optimum of 3 buses")


def test_several_depots(lab):
    lab.run("08-several-depots.ipynb")
    panel = lab.panel("depots")
    panel.shows("exact: 3 buses at an operating cost of 170. That is optimal.")
    panel.choose("Method", "cluster-first")
    panel.shows("4 buses at an operating cost of 280. Its objective is 1,110 above the optimum.")
    panel.slide("Buses at depot W", 0)
    panel.slide("Buses at depot E", 2)
    panel.shows("No schedule exists")
    panel.slide("Buses at depot E", 3)
    panel.shows("cluster-first: 3 buses")

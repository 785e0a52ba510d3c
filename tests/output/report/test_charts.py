"""Which charts a shape gets, and that they show the right numbers."""

import numpy as np
import pytest

from qplan.output.html.charts.choice import choose_charts
from qplan.output.html.drawing.draw import draw
from qplan.output.html.drawing.shapes import HeatMap
from tests.output.report.results import only, shape, text_of


def charts(file, name):
    return choose_charts(shape(file, name))


def drawn(chart):
    (drawing,) = draw([chart], "chart")
    return drawing


def test_sizing_shows_the_binding_metric_with_the_target_and_the_answer():
    chart = charts("sizing", "buffers")[0]
    (series,) = chart.series
    assert series.y == pytest.approx(0.75 * 0.25**series.x / (1 - 0.25 ** (series.x + 1)))
    assert {9, 10, 11} <= set(series.x)
    words = text_of(drawn(chart).svg)
    assert all(phrase in words for phrase in ("Loss, log scale", "Capacity", "target 10⁻⁶", "answer: 10"))


def test_a_sized_time_is_drawn_in_the_reports_unit():
    text = """
        {model: M/M/1, time_unit: min, report_unit: h, arrival_rate: 1/h,
         size: {greatest: service_time, range: {from: 20 min, to: 55 min}, where: utilization <= 50%}}
    """
    (series,) = choose_charts(only(text))[0].series
    assert (series.x.min(), series.x.max()) == pytest.approx((1 / 3, 0.625))
    assert series.y == pytest.approx(series.x)


def test_a_sized_sweep_has_steps_and_names_what_is_infeasible():
    steps, binding = charts("sizing", "buffer-sweep")[:2]
    assert steps.series[0].style == "ceiling"
    assert "infeasible" in text_of(drawn(steps).svg)
    assert "Arrival rate (per s)" in text_of(drawn(steps).svg)
    assert binding.marks


def test_one_axis_gives_a_line_with_its_limit_and_its_unstable_part():
    chart = charts("sweeps", "one-axis")[0]
    (region,) = chart.regions
    assert (region.name, (region.x[region.inside] * 3600).round().tolist()) == ("unstable", [120, 130, 140])
    assert [level.name for level in chart.levels] == ["limit 3 min"]
    assert "Mean wait (min)" in text_of(drawn(chart).svg)


def test_two_axes_give_a_family_or_a_heat_map():
    assert [series.name for series in charts("sweeps", "family")[0].series] == ["3", "4", "5"]
    heat = charts("sweeps", "heat")[0]
    assert isinstance(heat, HeatMap)
    assert drawn(heat).legend[-1].text == "unstable"


def test_three_axes_give_small_multiples_and_a_stated_slice():
    *panels, other = charts("sweeps", "three-axes")
    assert [panel.title for panel in panels] == [f"loss for waiting room {room}" for room in (2, 5, 10)]
    assert len({panel.y for panel in panels}) == 1
    assert other.caption == "For waiting room 2."


def test_cases_keep_their_order_and_labels():
    chart = charts("sweeps", "cases")[0]
    assert chart.x.names == ("Monday", "Friday", "Bank holiday")
    assert chart.series[0].y.tolist() == [13, 18, 5]


def test_one_run_shows_the_distribution_of_the_number_present():
    (series,) = charts("single", "cash-machine")[0].series
    assert series.y == pytest.approx((5 / 6) ** series.x / 6)
    assert series.y.sum() > 0.99


def test_the_charts_key_overrides_the_choice():
    first, second = charts("sweeps", "requested")
    assert (first.x.label, first.y.label, first.y.log, len(first.series)) == ("utilization", "mean wait", True, 3)
    assert [series.name for series in second.series] == ["mean wait", "mean response"]


@pytest.mark.parametrize(("file", "name"), [("families", "closed-network"), ("sweeps", "terminals")])
def test_bounds_are_drawn_around_the_exact_curves(file, name):
    by_name = {chart.y.label: chart.series for chart in charts(file, name)}
    for metric, side in (("throughput", 1), ("mean response", -1)):
        exact, bound = by_name[metric]
        assert bound.style == "bound"
        assert np.all(side * (bound.y - exact.y) >= -1e-9)


def test_time_leads_to_the_steady_state():
    assert [level.value for level in charts("families", "warm-up")[0].levels] == pytest.approx([4])
    rush = charts("families", "rush")[0]
    assert [moment.value for moment in rush.moments] == [1800]
    assert rush.marks[0].y == pytest.approx(5)


def test_parts_are_set_side_by_side():
    stations = charts("families", "open-network")[0]
    assert (stations.x.names, stations.series[0].y) == (("web", "db"), pytest.approx([0.125, 0.6]))
    assert "log scale" in text_of(drawn(charts("families", "mirror")[0]).svg)
    assert [series.name for series in charts("families", "class-sweep")[0].series] == ["gold", "bronze"]


@pytest.mark.parametrize("name", ["one-run", "sweep", "sized"])
def test_simulated_figures_have_their_intervals_drawn(name):
    assert 'class="intervals"' in drawn(charts("simulated", name)[0]).svg


def test_a_metric_along_the_bottom_leaves_out_the_runs_that_lack_it():
    result = only(
        """
        {model: M/M/1, service_time: 1, sweep: {arrival_rate: [0.5, 0.8, 1.2]},
         charts: [{x: mean_wait, y: utilization}]}
        """
    )
    (chart,) = choose_charts(result)
    assert chart.series[0].x == pytest.approx([1, 4])
    assert chart.caption == "Runs without a finite mean wait are left out."


def test_a_size_without_limit_gets_no_empty_chart_and_is_not_dropped_silently():
    sizing = "model: M/M/1/3\nsize: {greatest: arrival_rate, where: mean_wait < 3 s}\n"
    assert not choose_charts(only(sizing + "service_time: 1 s"))
    assert (
        "Infinite values are left out" in choose_charts(only(sizing + "sweep: {service_time: [1 s, 3 s]}"))[0].caption
    )

"""Orders start, run, overrun and finish."""

import pytest

from events.execution.timers import next_lapse
from harness.making import at, moment, order, plant, shifts
from harness.offline import Floor


def in_a_row(*minutes, **definition):
    orders = [
        order(name, work, due=at(sum(minutes[: n + 1])))
        for n, (name, work) in enumerate(zip("ABC", minutes, strict=False))
    ]
    return Floor(plant(["L1"], freeze_minutes=5000, **definition), *orders)


def lapse(floor):
    return next_lapse(floor.state, floor.result)


def test_orders_start_and_finish_as_planned():
    floor = in_a_row(100, 100, 100)
    floor.at(130).tell()
    assert floor.places == {"B": ("L1", 100, 200), "C": ("L1", 200, 300)}
    assert floor.snapshot["current"][0]["remaining_minutes"] == 70
    assert lapse(floor) is None


def test_time_passing_in_mid_setup_changes_nothing():
    floor = Floor(plant([{"id": "L1", "mounted": "clog"}], setups={"default_minutes": 100}), order("A"))
    floor.at(40).tell()
    assert floor.places == {"A": ("L1", 100, 160)}
    line = floor.snapshot["plant"]["lines"][0]
    assert (line["mounted"], line["setup_left_minutes"]) == ("boot", 60)


def test_time_passing_in_mid_transfer_changes_nothing():
    floor = Floor(plant([{"id": "L1", "unit": "U1"}], transfers={"default": {"minutes": 100}}), order("A", unit="U2"))
    floor.at(40).tell()
    assert floor.places == {"A": ("L1", 100, 160)}
    assert (floor.snapshot["orders"][0]["unit"], moment(floor.snapshot["orders"][0]["release"])) == (
        "U1",
        moment(at(100)),
    )


@pytest.mark.parametrize("which", [{"order": "A"}, {"line": "L1"}])
@pytest.mark.parametrize("minute", [0, 30, 110], ids=["just begun", "running", "assumed done"])
@pytest.mark.parametrize("how", ["delay_minutes", "remaining_minutes", "expected_end"])
def test_a_delay_pushes_the_queue(which, minute, how):
    floor = in_a_row(100, 100).at(minute)
    when = min(minute, 99)  # a report of the last case was made in time, and comes late
    value = {"delay_minutes": 50, "remaining_minutes": 150 - when, "expected_end": at(150)}[how]
    assert floor.report("production-delay", when, **which, **{how: value}).status == "applied"
    assert floor.places == {"A": ("L1", 0, 150), "B": ("L1", 150, 250)}


def test_a_delay_counts_working_minutes():
    calendars = {"c": {"shifts": shifts(("07:00", "09:00"))}}
    floor = Floor(plant([{"id": "L1", "calendar": "c"}], calendars=calendars), order("A", 100))
    floor.at(600).report("production-delay", order="A", delay_minutes=50)
    assert floor.places == {"A": ("L1", 0, 1440 + 30)}


def test_a_late_report_of_a_delay_that_is_over_pushes_what_followed():
    floor = in_a_row(100, 100, 100)
    floor.at(210).report("production-delay", order="A", delay_minutes=30)
    assert floor.places == {"B": ("L1", 130, 230), "C": ("L1", 230, 330)}


def test_a_delay_of_an_order_yet_to_start_lengthens_it():
    floor = Floor(plant([{"id": "L1", "speed": 1.15}]), order("A", 115, release=at(500)))
    floor.report("production-delay", order="A", delay_minutes=33)
    assert floor.places == {"A": ("L1", 500, 633)}


def test_an_older_estimate_never_overwrites_a_newer_one_but_delays_add_up_in_any_order():
    floor = in_a_row(100).at(50)
    floor.report("production-delay", 40, order="A", expected_end=at(200))
    assert floor.report("production-delay", 30, order="A", remaining_minutes=999).status == "superseded"
    assert floor.report("production-delay", 30, order="A", delay_minutes=999).status == "superseded"
    floor.report("production-delay", 48, order="A", delay_minutes=10)
    floor.report("production-delay", 45, order="A", delay_minutes=5)
    assert floor.places["A"] == ("L1", 0, 215)


def test_an_early_start_frees_the_line():
    floor = Floor(
        plant(),
        order("A", 100, release=at(300), due=at(400), lines=["L1"]),
        order("B", 100, release=at(300), lines=["L1"]),
    )
    assert floor.places["B"] == ("L1", 400, 500)
    floor.at(20).report("order-started", 10, order="A", line="L1")
    assert floor.places == {"A": ("L1", 10, 110), "B": ("L1", 300, 400)}


def test_an_early_finish_pulls_the_queue():
    floor = in_a_row(100, 100)
    floor.at(60).report("order-completed", order="A")
    assert floor.places == {"B": ("L1", 60, 160)}
    assert floor.at(65).report("production-delay", order="A", delay_minutes=5).status == "rejected"


@pytest.mark.parametrize(
    ("minute", "after"), [(10, {"A": ("L1", 110, 210)}), (90, {})], ids=["barely begun", "nearly done"]
)
def test_when_another_order_starts_the_assumed_one_goes_back_or_counts_as_done(minute, after):
    floor = in_a_row(100, 100)
    floor.at(minute).report("order-started", order="B", line="L1")
    assert floor.places == {"B": ("L1", minute, minute + 100), **after}


def test_with_reported_progress_nothing_starts_by_itself():
    floor = in_a_row(100, 100, progress="reported")
    assert lapse(floor) == moment(at(15))
    floor.at(500).tell()
    assert floor.places == {"A": ("L1", 500, 600), "B": ("L1", 600, 700)}
    assert floor.folded.lapses == ["A not yet started on L1"]
    floor.at(505).report("order-started", order="A", line="L1")
    assert floor.folded.news == ["order A started on L1"]


def test_with_reported_progress_an_overrun_pushes_the_queue_until_the_order_is_completed():
    floor = in_a_row(100, 100, progress="reported")
    floor.report("order-started", order="A", line="L1")
    assert lapse(floor) == moment(at(100))
    floor.at(100).tell()
    assert floor.places == {"A": ("L1", 0, 115), "B": ("L1", 115, 215)}
    floor.at(105).report("order-completed", order="A")
    assert floor.places == {"B": ("L1", 105, 205)}


def test_with_reported_progress_an_interrupted_order_resumes_on_its_line():
    floor = Floor(plant(progress="reported"), order("A", 100), order("B", 100))
    floor.report("order-started", order="A", line="L1")
    floor.at(90).report("order-started", order="B", line="L1")
    assert floor.places == {"B": ("L1", 90, 190), "A": ("L1", 190, 200)}

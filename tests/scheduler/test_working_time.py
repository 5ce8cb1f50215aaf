"""Cases on which schedulers are known to fail their users, each with the right value."""

import time

import pytest

from harness.making import WEEKDAYS, at, order, plant, shifts, snapshot
from harness.offline import places, solved
from scheduler import Refused, Snapshot, solve
from scheduler.public_holidays import public_holidays

EVERY_DAY = [*WEEKDAYS, "sat", "sun"]
OFFICE = shifts(("08:00", "16:00"))


def run(now, minutes, hours, zone="UTC", holidays=(), **more):
    calendars = {"c": {"shifts": hours, "holidays": list(holidays)}}
    definition = plant([{"id": "L1", "calendar": "c"}], timezone=zone, calendars=calendars)
    [entry] = solved(snapshot(definition, [order("A", minutes)], now, **more))["assignments"]
    return entry["start"], entry["end"]


def test_a_weekend_followed_by_a_holiday():
    assert run("2027-03-05T15:00Z", 120, OFFICE, holidays=["2027-03-08"]) == (
        "2027-03-05T15:00:00Z",
        "2027-03-09T09:00:00Z",
    )


def test_a_shorter_friday():
    hours = shifts(("08:00", "16:00"), days=WEEKDAYS[:4]) + shifts(("08:00", "12:00"), days=["fri"])
    assert run("2027-03-04T08:00Z", 480 + 240 + 30, hours)[1] == "2027-03-08T08:30:00Z"


def test_an_order_longer_than_a_shift():
    assert run("2027-03-01T08:00Z", 1000, OFFICE)[1] == "2027-03-03T08:40:00Z"


def test_an_order_that_fills_its_shift_ends_that_day_and_one_after_it_starts_the_next():
    assert run("2027-03-01T08:00Z", 480, OFFICE)[1] == "2027-03-01T16:00:00Z"
    assert run("2027-03-01T16:00Z", 1, OFFICE)[0] == "2027-03-02T08:00:00Z"


def test_a_night_shift_that_began_yesterday():
    assert run("2027-03-06T02:00Z", 300, shifts(("22:00", "06:00"))) == ("2027-03-06T02:00:00Z", "2027-03-08T23:00:00Z")


def test_a_holiday_drops_the_night_that_starts_on_it_and_not_the_one_that_ends_on_it():
    assert (
        run("2027-03-02T05:00Z", 120, shifts(("22:00", "06:00")), holidays=["2027-03-02"])[1] == "2027-03-03T23:00:00Z"
    )


def test_a_shift_to_24_00():
    assert run("2027-03-01T23:00Z", 60, shifts(("16:00", "24:00")))[1] == "2027-03-02T00:00:00Z"
    assert run("2027-03-01T23:00Z", 61, shifts(("16:00", "24:00")))[1] == "2027-03-02T16:01:00Z"


def test_the_night_that_the_clocks_go_forward_is_an_hour_shorter():
    night = shifts(("22:00", "06:00"), days=EVERY_DAY)
    assert run("2027-03-27T22:00+01:00", 480, night, "Europe/Berlin")[1] == "2027-03-28T23:00:00+02:00"


def test_the_night_that_the_clocks_go_back_is_an_hour_longer():
    night = shifts(("22:00", "06:00"), days=EVERY_DAY)
    assert run("2027-10-30T22:00+02:00", 540, night, "Europe/Berlin")[1] == "2027-10-31T06:00:00+01:00"
    assert run("2027-10-30T22:00+02:00", 330, night, "Europe/Berlin")[1] == "2027-10-31T02:30:00+01:00"


def test_a_plant_in_another_zone_than_the_server(monkeypatch):
    with monkeypatch.context() as patched:
        patched.setenv("TZ", "America/Los_Angeles")
        time.tzset()
        found = (
            run("2027-02-28T20:00Z", 60, OFFICE, "Asia/Kolkata"),
            run("2027-03-01T09:00", 60, OFFICE, "Asia/Kolkata"),
        )
    time.tzset()
    assert found[0] == ("2027-03-01T08:00:00+05:30", "2027-03-01T09:00:00+05:30")
    assert found[1][0] == "2027-03-01T09:00:00+05:30"


def test_an_order_across_a_maintenance_stop():
    stop = {"line": "L1", "from": "2027-03-01T10:00Z", "until": "2027-03-02T09:00Z"}
    assert run("2027-03-01T08:00Z", 180, OFFICE, downtime=[stop]) == ("2027-03-01T08:00:00Z", "2027-03-02T10:00:00Z")


def test_an_order_moved_to_a_line_with_other_breaks_follows_them():
    calendars = {
        "straight": {"shifts": shifts(("07:00", "19:00"))},
        "lunch": {"shifts": shifts(("07:00", "11:00"), ("13:00", "19:00"))},
    }
    definition = plant([{"id": "L1", "calendar": "straight"}, {"id": "L2", "calendar": "lunch"}], calendars=calendars)
    current = [{"order": "A", "line": "L1", "start": at(0)}]
    assert places(solved(snapshot(definition, [order("A", 300, lines=["L2"])], current=current))) == {
        "A": ("L2", 0, 420)
    }


def test_a_country_adds_its_public_holidays_and_the_snapshot_spells_them_out():
    definition = plant([{"id": "L1", "calendar": "c"}], calendars={"c": {"shifts": OFFICE, "country": "BR"}})
    document = snapshot(definition, [order("A")], "2027-04-21T08:00Z")
    assert solved(document)["assignments"][0]["start"] == "2027-04-22T08:00:00Z"
    assert "2027-04-21" in Snapshot.model_validate(document).plain()["plant"]["calendars"]["c"]["holidays"]


def calendar_of(**fields):
    definition = plant([{"id": "L1", "calendar": "c"}], calendars={"c": {"shifts": OFFICE, **fields}})
    return Snapshot.model_validate(snapshot(definition, [])).plain()["plant"]["calendars"]["c"]


@pytest.mark.parametrize(
    ("chosen", "added"),
    [
        (["Carnival", "corpus christi"], {"02-08", "02-09", "05-27"}),
        (["Carnaval"], {"02-08", "02-09"}),
        (["optional"], {"02-08", "02-09", "02-10", "05-27", "10-28", "12-24", "12-31"}),
    ],
)
def test_optional_holidays_are_chosen_by_name_or_category(chosen, added):
    usual, kept = calendar_of(country="BR"), calendar_of(country="BR", optional_holidays=chosen)
    assert {day[5:] for day in set(kept["holidays"]) - set(usual["holidays"]) if day < "2028" and day > "2027"} == added
    assert kept.keys() == usual.keys() == {"shifts", "holidays"}


@pytest.mark.parametrize("region", ["DE-Augsburg", "de-augsburg"])
def test_a_region_may_have_a_name_in_place_of_a_code(region):
    assert "2027-08-08" in map(str, set(public_holidays(region, 2027)) - set(public_holidays("DE-BY", 2027)))


@pytest.mark.parametrize(("country", "cause"), [("BR", "'Carnivale' is not a holiday.*Carnival"), (None, "a country")])
def test_an_unknown_optional_holiday_is_refused_with_the_choices(country, cause):
    with pytest.raises(ValueError, match=cause):
        calendar_of(country=country, optional_holidays=["Carnivale"])


def test_planned_work_dated_in_the_past_starts_now():
    current = [{"order": "A", "line": "L1", "start": at(-3000)}]
    result = solved(snapshot(plant(["L1"], freeze_minutes=60), [order("A", due=at(-1380))], current=current))
    assert places(result) == {"A": ("L1", 0, 60)}
    assert result["cost"]["late"] == pytest.approx(10)


@pytest.mark.parametrize("orders", [[], [order("A"), order("B")]], ids=["no orders", "all frozen"])
def test_with_nothing_to_decide_the_search_returns_at_once(orders):
    current = [{"order": entry["id"], "line": "L1", "start": at(60 * n)} for n, entry in enumerate(orders)]
    result = solved(snapshot(plant(freeze_minutes=1440), orders, current=current), iterations=None, seconds=3600)
    assert result["search"]["iterations"] == 0


def test_a_pin_to_a_line_that_cannot_run_the_order_leaves_it_out_with_the_reason():
    definition = plant([{"id": "L1", "families": ["clog"]}, {"id": "L2", "families": ["boot"]}])
    result = solved(snapshot(definition, [order("A", lines=["L1"]), order("B", family="pump"), order("C")]))
    reasons = {entry["order"]: entry["reason"] for entry in result["unscheduled"]}
    assert "pinned to (L1)" in reasons["A"]
    assert reasons["B"] == "no line makes family 'pump'"
    assert list(places(result)) == ["C"]


def test_speed_divides_as_written_in_decimal():
    # In binary, 460 / 1.15 is a hair above 400.
    assert places(solved(snapshot(plant([{"id": "L1", "speed": 1.15}]), [order("A", 460)]))) == {"A": ("L1", 0, 400)}


def test_a_line_that_is_down_for_good_gets_no_work_even_where_time_is_free():
    stop = {"line": "L1", "from": at(0), "until": "2199-01-01"}
    document = snapshot(plant(costs={"makespan_per_day": 0}), [order("A")], downtime=[stop])
    assert places(solve(Snapshot.model_validate(document), iterations=50).plain()) == {"A": ("L2", 0, 60)}


def test_a_plan_years_ahead_is_searched_and_one_past_the_horizon_is_refused_by_name():
    far = [order("A", release=at(1440 * 900)), order("B", 600)]
    assert places(solved(snapshot(plant(["L1"]), far)))["B"] == ("L1", 0, 600)
    with pytest.raises(Refused, match=r"order 'A'.*horizon of 3660 days"):
        solve(Snapshot.model_validate(snapshot(plant(), [order("A", release="2060-01-01")])), iterations=10)

"""What is learned from synthetic reports whose truth is known."""

import random
from datetime import timedelta

import pytest

from harness.making import MONDAY, at, order, plant, snapshot
from scheduler import Snapshot
from scheduler.learning.applying import Running, with_learned_times
from scheduler.learning.drift import Finish, learned_drift
from scheduler.learning.findings import findings
from scheduler.learning.outlook import outlook_of
from scheduler.learning.stops import Observed, learned_stops
from scheduler.learning.times import LearnedTimes, Run
from scheduler.rules import Rules


def runs(*ratios, stage="sew", family="boot", line="L1", standard=100, every=120):
    ends = (MONDAY + timedelta(minutes=n * every) for n in range(len(ratios)))
    return [Run(stage, family, line, standard, standard * r, end) for r, end in zip(ratios, ends, strict=True)]


def factor(seen):
    return LearnedTimes(seen).factor("sew", "boot", "L1")


@pytest.mark.parametrize("seed", range(5))
def test_a_family_and_a_line_are_told_apart(seed):
    draw, families, lines = random.Random(seed), {"boot": 1.4, "clog": 0.8}, {"L1": 1, "L2": 1.25}
    pairs = [(draw.choice(list(families)), draw.choice(list(lines))) for _ in range(300)]
    seen = [runs(families[f] * lines[n] * draw.gammavariate(44, 1 / 44), family=f, line=n)[0] for f, n in pairs]
    times = LearnedTimes(seen)
    for family, line in set(pairs):
        assert times.factor("sew", family, line) == pytest.approx(families[family] * lines[line], rel=0.12)
    assert times.scatter == pytest.approx(0.17, abs=0.04)


def test_thin_data_leans_on_the_standard_and_true_standards_stay():
    assert factor([]) == factor(runs(*[1] * 30)) == factor(runs(*[1.5] * 4)) == 1
    assert 1.2 < factor(runs(*[1.5] * 5)) < factor(runs(*[1.5] * 40)) <= 1.55


def test_a_lasting_change_is_followed():
    assert factor(runs(*[1] * 200, *[1.6] * 30)) > 1.3
    assert factor(runs(*[1] * 200, *[1.6] * 80)) > 1.5
    assert factor(runs(*[1] * 200, *[4] * 50)) > 3


@pytest.mark.parametrize("before", [0, 5, 30])
@pytest.mark.parametrize("wrong", [0, 0.01, 10])
def test_one_click_and_a_late_sign_off_are_shrugged_off(before, wrong):
    honest = [1.2] * before
    assert factor(runs(*honest, wrong)) == factor(runs(*honest))
    assert LearnedTimes(runs(*honest, wrong)).set_aside == 1


def test_a_run_always_has_time_left_and_its_end_moves_seldom():
    ends = [worked + LearnedTimes([]).remaining(100, worked) for worked in range(300)]
    assert ends[0] == ends[60] == 100 and ends == sorted(ends)
    assert all(end > worked for worked, end in enumerate(ends)) and len(set(ends[:150])) <= 7


def test_a_line_that_stops_often_stands_out_and_an_unseen_one_is_like_the_rest():
    lines = {"L1": Observed(60_000, [30] * 60), "L2": Observed(60_000, [30] * 6), "L3": Observed(0, [])}
    stops = learned_stops(lines, repair_minutes=240)
    assert stops["L1"].every == pytest.approx(1000, rel=0.1) and stops["L1"].minutes == pytest.approx(30, rel=0.1)
    assert stops["L1"].share > stops["L3"].share > stops["L2"].share


@pytest.mark.parametrize("seed", range(3))
def test_drift_spread_and_the_use_of_slack_are_found(seed):
    draw = random.Random(seed)
    slacks = [draw.uniform(1, 4) for _ in range(400)]
    finishes = [Finish(1000, round(1000 * s), round(1300 * s**0.4 * draw.lognormvariate(0, 0.1))) for s in slacks]
    assert learned_drift(finishes, 0, lambda _: 1)[:3] == pytest.approx((0.3, 0.13, 0.4), abs=0.1)


def two_stages(minutes=100, **settings):
    lines = [{"id": "L1", "stage": "sew"}, {"id": "L2", "stage": "pack"}]
    orders = [order("A", minutes, stage="sew", due=at(9000)), order("B", minutes / 2, stage="pack")]
    return Snapshot.model_validate(snapshot(plant(lines, **settings), orders))


def test_the_outlook_follows_the_plants_rates_job_lengths_and_load():
    usual, dear = outlook_of(two_stages()), outlook_of(two_stages(costs={"late_per_day": 1000}))
    long = outlook_of(two_stages(10_000))
    assert usual.lost_per_hour["L1"] > 4 * usual.lost_per_hour["L2"] > 0
    assert (dear.lost_per_hour["L1"], dear.next_job) == pytest.approx(
        (100 * usual.lost_per_hour["L1"], 100 * usual.next_job)
    )
    assert (long.fade_minutes, long.next_job) == pytest.approx((100 * usual.fade_minutes, 100 * usual.next_job))
    busy, slack = (outlook_of(two_stages(), LearnedTimes(runs(*[1] * 60, every=every))) for every in (100, 300))
    assert busy.lost_per_hour["L1"] > usual.lost_per_hour["L1"] > 3 * slack.lost_per_hour["L1"]


def test_learned_times_are_planned_and_stated_work_stays():
    orders = [order(name, 100, stage="sew") for name in "AB"] + [order("C", stage="sew", line_minutes={"L1": 200})]
    current = [{"order": "A", "line": "L1", "start": at(-40), "remaining_minutes": 10}]
    stated = Snapshot.model_validate(
        snapshot(plant([{"id": "L1", "stage": "sew", "speed": 2}]), orders, current=current)
    )
    times = LearnedTimes(runs(*[1.5] * 60))
    learned = Snapshot.model_validate(with_learned_times(stated, times, {"A": Running(50, 40)}).plain())
    assert [Rules(learned).duration(name, "L1") for name in "ABC"] == pytest.approx([35, 75, 300], rel=0.03)
    assert [job.work_minutes for job in learned.orders] == [100, 100, 60]


def test_findings_are_told_in_the_plants_words():
    times = LearnedTimes(runs(*[1.32] * 42, 0, stage="stitching", family="boots"))
    found = findings(times, {"L1": Observed(1200, [20, 40])}, [Finish(100, None, 120)], in_use=True)
    assert "stitching boots takes 1.32 times its standard, from 42 jobs." in [time.text for time in found.times]
    assert found.stops[0].text == "L1 stops once in 10 h of work, for 30 min, from 2 stops."
    assert "1 job was not believed" in found.summary and "1.2 times as long as first planned" in found.summary

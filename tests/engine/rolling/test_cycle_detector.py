"""Made-up machines, replayed as `scripts/bench recordings` replays recorded ones. A phase is (minutes, W)."""

from random import Random

import pytest

from tests.benchmarks import recordings
from tests.benchmarks.recordings_appliances import METERS, Day, PlugMeter, Score, detector_for, read_machines, score
from tests.shared import SHARED, needs_shared

WASH = [(5, 60), (15, 2000), (40, 150), (10, 500)]
QUICK = [(3, 60), (8, 2000), (10, 70), (8, 2000), (2, 40)]


def eco(drying):
    return [(20, 50), (20, 2000), (100, 60), (20, 2000), (20, 50), (drying, 3), (2, 40)]


def day(*parts, standby=0):
    """Lay out programmes, and the minutes between them."""
    made, second = Day([0], [standby]), 1800
    for part in parts:
        start = second
        for minutes, watts in part if isinstance(part, list) else [(part, standby)]:
            made.seconds.append(second)
            made.watts.append(watts)
            second += round(minutes * 60)
        made.cycles += [(start, second)] if isinstance(part, list) else []
    made.seconds.append(second)
    made.watts.append(standby)
    return made


def verdicts(detector, *days):
    return [dict(score(detector, [each]).verdicts) for each in days]


def test_an_end_is_announced_sooner_once_it_is_known():
    assert score(detector_for("washer", 150), [day(WASH)] * 4).late == [10, 10, 10, 5]


def test_loads_that_follow_each_other_are_told_apart_and_learnt_singly():
    detector = detector_for("washer", 150)
    assert verdicts(detector, day(WASH, 30, WASH, 20, WASH, 12, WASH, 7, WASH)) == [{"one run": 5}]
    assert {len(each) for each in detector.log.profiles} == {5}


@pytest.mark.parametrize("drying", [15, 50, 120])
@pytest.mark.parametrize("typed", [15, 180, 300])
def test_a_last_drain_is_no_start_and_is_waited_for_from_the_second_time_on(drying, typed):
    detector = detector_for("dishwasher", typed)
    first, second = (score(detector, [day(eco(drying))]) for _ in range(2))
    assert (first.cut, first.invented, first.verdicts["split"]) == (0, 0, 0)
    assert second.verdicts == {"one run": 1}
    assert score(detector, [day(eco(drying))]).late == [10]


def test_each_programme_of_a_machine_has_its_own_wait():
    detector = detector_for("dishwasher", 240)
    score(detector, [day(QUICK), day(eco(50))])
    later = score(detector, [day(QUICK, 15, eco(50))])
    assert (later.verdicts, later.late) == ({"one run": 2}, [10, 10])


def test_a_soak_is_learnt_from_its_length_which_is_always_the_same():
    soaked = [*WASH, (30, 2), *WASH]
    assert verdicts(detector_for("washer", 60), *[day(soaked)] * 3) == [{"split": 1}, {"split": 1}, {"one run": 1}]


def test_a_soak_early_in_a_programme_is_waited_for_at_once():
    assert verdicts(detector_for("washer", 150), day([(5, 60), (15, 2000), (30, 2), *WASH])) == [{"one run": 1}]


def test_a_gap_that_repeats_by_chance_is_forgotten():
    detector = detector_for("washer", 60)
    score(detector, [day(WASH, 20, QUICK)] * 2 + [day(WASH)] * 3)
    assert verdicts(detector, day(WASH, 15, QUICK)) == [{"one run": 2}]


def test_a_lamp_after_the_end_teaches_no_pause():
    unloaded = day([*WASH, (40, 0), (0.5, 15)])
    assert score(detector_for("washer", 60), [unloaded, day(WASH)]).late == [10]


def test_tumbling_against_creases_is_no_new_run():
    tumbling = [(60, 2000), (10, 200), *[(14.5, 2), (0.5, 200)] * 8]
    total = score(detector_for("dryer", 60), [day(tumbling)] * 3)
    assert (total.verdicts, total.cut) == ({"ended early": 2, "one run": 1}, 0)


def test_a_standby_above_the_threshold_is_learnt():
    detector = detector_for("washer", 150)
    total = score(detector, [day(WASH, 420, WASH, standby=14)])
    assert (total.verdicts, total.late[-1], detector.log.standby_kw) == ({"one run": 2}, 10, 0.014)


def test_a_frugal_pump_is_no_standby():
    total = score(detector_for("dishwasher", 60), [day([(20, 2000), (200, 25), (20, 2000)])] * 2)
    assert (total.verdicts, total.cut) == ({"one run": 2}, 0)


def some_machine(luck):
    """Return a kind and its days: two programmes, whose phases vary with the load, on a drum that stops and turns."""
    preset = luck.choice(["dishwasher", "washer", "dryer"])
    turn, rest = luck.uniform(0.3, 0.9), luck.uniform(0.1, 0.3)
    plans = [(luck.uniform(8, 25), luck.uniform(30, 120), luck.uniform(10, 100)) for _ in range(2)]

    def programme():
        heating, working, drying = luck.choice(plans)
        heat = [(3, 60), (heating * luck.uniform(0.85, 1.15), 2000)]
        if preset == "dishwasher":
            return [*heat, (working, 70), (12, 2000), (drying, 2), (1.5, 40)]
        turns = round(working * luck.uniform(0.9, 1.1) / (turn + rest))
        return [*heat, *[(turn, 180), (rest, 4)] * turns, (8, 400)]

    return preset, [day(programme(), luck.uniform(15, 300), programme()) for _ in range(4)]


@pytest.mark.parametrize("meter", [PlugMeter(60), PlugMeter(60, 100), *METERS[-2:]], ids=str)
def test_no_machine_is_cut_on_any_meter(meter):
    total = Score()
    for seed in range(8):
        luck = Random(seed)
        preset, days = some_machine(luck)
        total += score(detector_for(preset, luck.choice([15, 120, 240])), days, meter)
    assert (total.cut, total.invented) == (0, 0)
    if meter == PlugMeter(60):
        assert total.verdicts["one run"] >= 0.85 * total.verdicts.total()
        assert total.median_late <= 20


@needs_shared
def test_recorded_machines():
    machines = read_machines(SHARED / "data/recordings/appliances")
    total = sum((score(detector_for(name.split("_")[0], 180), days) for name, days in machines.items()), Score())
    assert (total.cut, total.invented, total.verdicts["split"], total.verdicts["missed"]) == (0, 0, 0, 0)
    assert total.verdicts["one run"] >= 0.85 * total.verdicts.total()
    assert total.median_late <= 20


def write_recording(folder, made):
    (folder / "appliances").mkdir()
    cycles = "".join(f"washer_a,2027-01-01,{start},{end},{end},1\n" for start, end in made.cycles)
    (folder / "appliances/cycles.csv").write_text("machine,day,start,work_end,end,kwh\n" + cycles)
    readings = "".join(f"2027-01-01,{at},{watts}\n" for at, watts in zip(made.seconds, made.watts, strict=True))
    (folder / "appliances/washer_a.csv").write_text("day,second,watts\n" + readings)


def test_the_benchmark_fails_on_loads_that_cannot_be_told_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(recordings, "PARTS", {"appliances": recordings.PARTS["appliances"]})
    write_recording(tmp_path, day(WASH, 1, WASH))
    with pytest.raises(SystemExit, match="only 0% of the cycles are one run each"):
        recordings.main(["--data", str(tmp_path)])


def test_the_benchmark_names_what_it_cannot_read(tmp_path, capsys):
    with pytest.raises(SystemExit):
        recordings.main(["--data", str(tmp_path)])
    assert "has none of these folders" in capsys.readouterr().err
    write_recording(tmp_path, Day([0], ["many"], [(0, 60)]))
    with pytest.raises(SystemExit, match=r"washer_a\.csv, line 2"):
        recordings.main(["--data", str(tmp_path)])

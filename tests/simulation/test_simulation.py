"""A few days of what `scripts/bench faults` runs for a year."""

from .faults import KINDS, Fault, draw
from .run import Run


def test_two_days_of_faults_and_a_restart():
    monitor = Run(seed=3, days=2).live()
    assert monitor.breaches == []
    assert monitor.counts["lasting faults"] >= 3
    assert monitor.counts["stopped"] == 1


def test_a_healthy_day_with_crashes_raises_no_issue():
    monitor = Run(seed=8, days=1, faults=[]).live()
    assert (monitor.breaches, monitor.counts["repair issues"], monitor.counts["crashed"]) == ([], 0, 2)


def test_the_monitor_notices_when_no_reading_is_doubted():
    def rules(without):
        faults = [Fault("sensor.inverter_level", "error value", 30, 600)]
        return [rule for rule, _ in Run(seed=1, days=0.1, faults=faults, without=without).live().breaches]

    assert (rules(None), rules("doubt")) == ([], ["unreported"])


def test_a_year_draws_every_kind_of_fault():
    assert {(fault.key, fault.way) for seed in range(1, 74) for fault in draw(seed, 5 * 1440)} == set(KINDS)

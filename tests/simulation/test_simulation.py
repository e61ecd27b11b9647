"""A few days of what `scripts/bench faults` runs for a year."""

from .faults import KINDS, Fault, draw
from .run import Run


def test_three_days_of_faults():
    monitor = Run(seed=4, days=3).live()
    assert monitor.breaches == []
    assert monitor.counts["lasting faults"] >= 3
    assert monitor.counts["stopped"] + monitor.counts["crashed"] >= 1


def test_a_healthy_day_raises_no_issue():
    monitor = Run(seed=2, days=1, faults=[]).live()
    assert (monitor.breaches, monitor.counts["repair issues"], monitor.counts["car ready"]) == ([], 0, 1)


def test_the_monitor_notices_when_no_reading_is_doubted():
    def rules(without):
        faults = [Fault("sensor.inverter_level", "error value", 30, 600)]
        return [rule for rule, _ in Run(seed=1, days=0.1, faults=faults, without=without).live().breaches]

    assert (rules(None), rules("doubt")) == ([], ["unreported"])


def test_a_year_draws_every_kind_of_fault():
    assert {(fault.key, fault.way) for seed in range(1, 74) for fault in draw(seed, 5 * 1440)} == set(KINDS)

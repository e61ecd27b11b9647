from hypothesis import given, strategies as st
import pytest

from custom_components.hearthwatt.fhem.airtime import ALLOWANCE, HOUR, RESERVE, Budget
from custom_components.hearthwatt.fhem.commands import (
    AUTO,
    BOOST,
    OFF,
    ON,
    Command,
    Verb,
    checked_name,
    degrees,
    fs20_timer,
    merge,
    off_for,
    on_for,
)

NOT_NAMES = [
    "",
    "a;set b on",
    "a b",
    "a\n",
    "a,b",
    ".*",
    "TYPE=FS20",
    "{x}",
    '"x"',
    "#a",
    "[a:b]",
    "a-b",
    "Küche",
    "a١",
]


@pytest.mark.parametrize("name", NOT_NAMES)
def test_only_plain_names_pass(name):
    with pytest.raises(ValueError, match="Not a FHEM device name"):
        checked_name(name)


@pytest.mark.parametrize("argument", ["21;set a on", "21\n", "{(1)}", "[a:b]", "21,5", "nan", "1e3", "-1", "20 21"])
def test_only_formatted_numbers_pass(argument):
    with pytest.raises(ValueError, match="Not a command"):
        Command(Verb.SETPOINT, argument)


def test_only_known_verbs_pass():
    with pytest.raises(ValueError, match="Not a command"):
        Command("toggle")


@pytest.mark.parametrize(
    ("celsius", "text"), [(21, "21.0"), (21.24, "21.0"), (21.3, "21.5"), (21.75, "22.0"), (4.9, "5.0"), (45, "30.0")]
)
def test_setpoints_are_rounded_to_the_nearest_step(celsius, text):
    assert degrees(celsius) == text


def test_a_timer_is_never_zero_which_means_for_ever():
    assert str(on_for(0.2)) == str(on_for(0)) == "on-for-timer 1"


@pytest.mark.parametrize(("asked", "runs"), [(60, 60), (300, 320), (900, 960), (1800, 1920), (7200, 7680)])
def test_fs20_timers_round_up(asked, runs):
    assert fs20_timer(asked) == runs


def setpoint(text):
    return Command(Verb.SETPOINT, text)


def manual(text):
    return Command(Verb.MANUAL, text)


@pytest.mark.parametrize(
    ("waiting", "new", "merged"),
    [
        ([ON], OFF, [OFF]),
        ([setpoint("20.0")], setpoint("21.0"), [setpoint("21.0")]),
        ([manual("20.0")], setpoint("21.0"), [manual("21.0")]),
        ([AUTO, setpoint("20.0")], setpoint("21.0"), [AUTO, setpoint("21.0")]),
        ([manual("20.0")], AUTO, [AUTO]),
        ([setpoint("20.0"), BOOST], BOOST, [setpoint("20.0"), BOOST]),
    ],
)
def test_waiting_commands_merge(waiting, new, merged):
    assert merge(waiting, new) == merged


@given(st.lists(st.tuples(st.floats(0, 400), st.floats(0.03, 2.5), st.booleans()), min_size=30, max_size=80))
def test_no_hour_exceeds_the_allowance(messages):
    budget, now, sent = Budget(), 0.0, []
    for pause, seconds, urgent in messages:
        now += pause
        now += budget.wait(now, seconds, urgent=urgent, fs20=False) + 1e-6
        budget.spend(now, seconds, fs20=False)
        sent.append((now, seconds))
        used = sum(seconds for at, seconds in sent if at > now - HOUR)
        assert used <= ALLOWANCE - (0 if urgent else RESERVE) + 1e-9


def test_a_message_waits_only_until_enough_has_aged():
    budget = Budget()
    for at in range(24):
        budget.spend(100 * at, 1, fs20=False)
    assert budget.wait(2400, 1.5, urgent=False, fs20=False) == 100 + HOUR - 2400
    assert budget.wait(2400, 1.5, urgent=True, fs20=False) == 0


def test_fs20_waits_for_the_firmwares_credit():
    budget = Budget()
    budget.set_credit(0, 0.05)
    assert budget.wait(0, 0.21, urgent=True, fs20=True) == 16
    assert budget.wait(0, 0.21, urgent=False, fs20=True) == 116
    assert budget.wait(0, 0.21, urgent=False, fs20=False) == 0


@pytest.mark.parametrize(
    ("asked", "runs"), [(1, 1), (4.9, 4), (17, 16), (1800, 1792), (1920, 1920), (3600, 3584), (86400, 15360)]
)
def test_an_off_timer_rounds_down_to_one_that_fhem_leaves_as_it_is(asked, runs):
    assert str(off_for(asked)) == f"off-for-timer {runs}"
    assert fs20_timer(runs) == runs

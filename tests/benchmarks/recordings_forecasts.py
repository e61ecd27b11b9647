"""How well a room's model predicts recorded rooms, beside supposing that the temperature stays as it is.

The model is refitted each day. From each hour of the next it predicts, with the weather and the heating that came.
"""

import numpy as np

from custom_components.hearthwatt.devices.room.sensors import DUTY_AT_SETPOINT, DUTY_PER_K
from custom_components.hearthwatt.engine.forecast.room import BEHIND, refit
from custom_components.hearthwatt.engine.forecast.room_diary import QUARTERS_A_DAY, Diary
from custom_components.hearthwatt.engine.rolling.heating import RoomSetup

SETUP = RoomSetup()
AHEAD = (24, 96)
UNCOUNTED_DAYS = 4


def _kw(table):
    """Return the power as a home would take it: from a meter, or else from the valve's distance to its setpoint."""
    if "heat" in table.dtype.names:
        share = table["heat"] / np.nanpercentile(table["heat"], 99)
        return SETUP.power_kw * share * (share > 0.05)
    return SETUP.power_kw * np.clip(DUTY_AT_SETPOINT + DUTY_PER_K * (table["setpoint_c"] - table["valve_c"]), 0, 1)


def one_room(path):
    """Return the errors of the model and of staying as it is at each of AHEAD, and the mean trust."""
    table, diary = np.genfromtxt(path, delimiter=",", names=True), Diary()
    rows = np.stack([60 * table["minute"], table["room_c"], table["outdoor_c"], _kw(table)], axis=1)
    learnt = guess = SETUP.first_guess(1)
    errors, trust, noted = [], [], 0
    for day in range(1, int(rows[-1, 0] // 86400) - 1):
        # The diary runs two days ahead, for what came. The fit is given only what is before its midnight.
        until = np.searchsorted(rows[:, 0], (day + 2) * 86400, side="right")
        for at, *readings in rows[noted:until].tolist():
            diary.note(at, *(None if np.isnan(each) else each for each in readings))
        noted = until
        learnt = refit(diary.record(day * 86400), learnt, guess.model, {}, sign=1, heat_pump=False)
        if day >= UNCOUNTED_DAYS:
            errors += _errors(learnt.model, diary.record((day + 2) * 86400, BEHIND + 2 * QUARTERS_A_DAY))
            trust.append(learnt.trust())
    return np.sqrt(np.nanmean(np.square(errors), axis=0)), np.mean(trust)


def _errors(model, record):
    found = []
    for now in range(BEHIND, BEHIND + QUARTERS_A_DAY, 4):
        coming = (each[now : now + max(AHEAD)] for each in (record.seconds, record.outdoor_c, record.kw))
        predicted = model.predict(record.celsius[now - BEHIND : now + 1], record.kw[now - BEHIND : now], *coming)
        pairs = [np.array([predicted[each - 1], record.celsius[now]]) - record.celsius[now + each] for each in AHEAD]
        if np.isfinite(pairs).all():
            found.append(pairs)
    return found


def report(folder):
    print("| Room | Heat | 6 h: model | Stays as it is | 24 h: model | Stays as it is | Mean trust |")
    print("|---|---|" + "--:|" * 5)
    checks = []
    for path in sorted(folder.glob("*.csv")):
        errors, trust = one_room(path)
        is_measured = "heat" in path.read_text().partition("\n")[0].split(",")
        cells = " | ".join(f"{each:.2f}" for each in errors.ravel())
        print(f"| {path.stem} | {'Recorded' if is_measured else 'Guessed'} | {cells} | {trust:.0%} |")
        if is_measured:
            checks.append(((errors[:, 0] < errors[:, 1]).all(), f"the model of {path.stem} beats staying as it is"))
    print()
    return checks

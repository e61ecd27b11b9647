"""A large file is read in blocks, whose size must not show in the result."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from custom_components.hearthwatt.engine import CaseError
from custom_components.hearthwatt.engine.simulate.recorded import Spelling, read_recording, series, table, times

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.fixture(params=[1, 7, 1000])
def read(request, monkeypatch, tmp_path):
    sizes = (table, "_BLOCK_CELLS"), (table, "_BLOCK_BYTES"), (series, "_BLOCK_ROWS"), (times, "_BLOCK_ROWS")
    for module, name in sizes:
        monkeypatch.setattr(module, name, request.param)

    def read(lines):
        (tmp_path / "file.csv").write_text("\n".join(["Tag;Zeit;Wärme", *lines]), "utf-8")
        return read_recording(tmp_path / "file.csv", ["Wärme"], Spelling(home_zone=BERLIN))[0].steps.rows()

    return read


def test_a_night_with_a_repeated_hour_and_a_gap(read):
    hours = [hour for hour in range(30) if hour not in (20, 21)]
    starts = [datetime(2026, 10, 24, 12, tzinfo=UTC) + timedelta(hours=hour) for hour in hours]
    rows = read(f"{start.astimezone(BERLIN):%d.%m.%Y;%H:%M};{index},5" for index, start in enumerate(starts))
    assert rows == [(start.timestamp(), start.timestamp() + 3600, index + 0.5) for index, start in enumerate(starts)]


def test_an_error_names_its_line(read):
    with pytest.raises(CaseError, match=r"line 19: .31\.02\.2026 17:00. is not a date"):
        read(f"{31 if hour == 17 else 1:02}.02.2026;{hour}:00;1" for hour in range(24))

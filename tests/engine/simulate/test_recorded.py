from datetime import UTC, datetime, timedelta
import random
import re
from zoneinfo import ZoneInfo

from hypothesis import given, settings, strategies as st
import pytest

from custom_components.hearthwatt.engine import CaseError
from custom_components.hearthwatt.engine.simulate.recorded import Spelling, read_recording

from .years import BERLIN

# Over the night in which 02:00 happens twice.
TIMES = [datetime(2024, 10, 26, 20, tzinfo=UTC) + timedelta(hours=hour) for hour in range(30)]
VALUES = [round(173.25 * hour - 400.5, 2) for hour in range(30)]
CLEAN = [(time.timestamp(), time.timestamp() + 3600, value) for time, value in zip(TIMES, VALUES, strict=True)]


def lines(time=datetime.isoformat, value=str, separator=",", header=("start", "wärme_w")):
    rows = ((time(moment), value(number)) for moment, number in zip(TIMES, VALUES, strict=True))
    return [separator.join(row) for row in (header, *rows)]


def local(spelling):
    return lambda moment: moment.astimezone(BERLIN).strftime(spelling)


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.fixture
def read(tmp_path):
    def read(content, names=("wärme_w",), encoding="utf-8", newline="\n", **spelling):
        path = tmp_path / "file.csv"
        path.write_bytes(content if isinstance(content, bytes) else newline.join(content).encode(encoding))
        return read_recording(path, names, Spelling(home_zone=BERLIN, **spelling))[0].steps.rows()

    return read


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding, newline):
    assert read(lines(), encoding=encoding, newline=newline) == CLEAN


@pytest.mark.parametrize(("name", "encoding"), [("zużycie", "cp1250"), ("мощность", "cp1251"), ("電力", "cp932")])
def test_the_code_page_is_the_one_that_spells_the_column(read, name, encoding):
    assert read(lines(header=("start", name)), [name], encoding) == CLEAN


@pytest.mark.parametrize(
    "time",
    [
        local("%Y-%m-%d %H:%M"),
        local("%Y/%m/%d %H:%M:%S"),
        local("%d.%m.%Y %H:%M"),
        local("%d.%m.%y %H.%M"),
        local("%d/%m/%Y %H:%M"),
        local("%m/%d/%y %I:%M %p"),
        local("%d-%m-%Y %H:%M"),
        local("%d-%b-%y %H:%M"),
        local("%A, %B %d, %Y %I:%M:%S %p"),
        local("%a, %d %b %Y %H:%M:%S %z"),
        local("%d. Okt. %Y, %H:%M Uhr"),
        local("%Y年%m月%d日 %H:%M"),
        local("%Y-%m-%d %H:%M %Z"),
        local("%Y%m%d%H%M"),
        local("%d.%m.%Y %H:%M - %d.%m.%Y %H:59"),
        lambda moment: str(int(moment.timestamp())),
        lambda moment: str(int(moment.timestamp()) * 1000),
        lambda moment: f"{(moment.timestamp() + moment.astimezone(BERLIN).utcoffset().seconds) / 86400 + 25569:.6f}",
    ],
)
def test_date_spellings(read, time):
    assert read(lines(time, separator=";")) == CLEAN


@pytest.mark.parametrize(
    "value",
    [
        german,
        "{:,.2f}".format,
        "{:e}".format,
        '"{} W"'.format,
        lambda number: german(number).replace(".", "\u202f").replace("-", "−"),
        lambda number: f"{number:,}".replace(",", "’"),
        lambda number: f"({-number})" if number < 0 else f"+{number}",
    ],
)
def test_number_spellings(read, value):
    assert read(lines(value=value, separator=";")) == CLEAN


@pytest.mark.parametrize(
    "content",
    [
        ["sep=;", "My meter", "Exported;2026-01-01 10:00", "", *lines(separator=";"), ";", "Total;1234", "Made 10:30"],
        [lines()[0], ",W", *lines()[1:10], "", "  ", lines()[0], *lines()[8:]],
        lines(separator="\t", header=(" Start ", "WÄRME W")),
        [",".join(reversed(line.split(","))) + "," for line in lines()],
        [lines()[0], *random.Random(1).sample(lines()[1:], 30)],
        [lines()[0], *reversed(lines(local("%Y-%m-%d %H:%M"))[1:])],
        lines(local("%d.%m.%Y;%H:%M;%H:59"), german, ";", ("Datum;von;bis", "wärme_w")),
        lines(lambda moment: f"{moment + timedelta(hours=1)},{moment}", header=("end,start", "wärme_w")),
        lines(lambda moment: str(moment + timedelta(hours=1)), header=("period_end", "wärme_w")),
        lines(lambda moment: f"{moment:%Y-%m-%d %H:%M}", header=("Time (UTC)", "wärme_w")),
    ],
)
def test_layouts(read, content):
    assert read(content) == CLEAN


def test_a_history_export_holds_each_state_until_the_next(read):
    rows = [f"sensor.heat,{value},{time:%Y-%m-%dT%H:%M:%S.000Z}" for time, value in zip(TIMES, VALUES, strict=True)]
    export = ["entity_id,state,last_changed", "sensor.other,on,2024-10-26T20:00:00.000Z", *rows]
    assert read(export, ["sensor.heat"]) == CLEAN
    export[4:8] = ["sensor.heat,unavailable,2024-10-27T00:30:00.000Z"]
    assert read(export, ["sensor.heat"])[1:3] == [(CLEAN[1][0], CLEAN[1][0] + 3.5 * 3600, VALUES[1]), CLEAN[6]]
    with pytest.raises(CaseError, match=r"without 'sensor\.cold'; it holds 'sensor\.heat', 'sensor\.other'"):
        read(export, ["sensor.cold"])


def test_missing_rows_and_empty_cells_are_the_same_gap(read):
    content = lines()
    assert read(content[:4] + content[7:]) == CLEAN[:3] + CLEAN[6:]
    content[4:7] = (f"{time.isoformat()},{cell}" for time, cell in zip(TIMES[3:], ("", "n/a", "#DIV/0!"), strict=False))
    assert read(content) == CLEAN[:3] + CLEAN[6:]


def test_steps_may_change_within_a_file(read):
    minutes = [*range(0, 480, 60), *range(480, 600, 15), *range(600, 1200, 60)]
    rows = read(["start,wärme_w", *(f"{TIMES[0] + timedelta(minutes=minute)},1" for minute in minutes)])
    assert [(end - start) / 60 for start, end, _ in rows] == [60] * 8 + [15] * 8 + [60] * 10


def test_energy_and_meter_readings_become_power(read):
    content = ["start,kwh", *(f"2025-01-01 00:{15 * n:02},{kwh}" for n, kwh in enumerate((10, 10.5, 0, 1)))]
    assert [kw for *_, kw in read(content, ["kwh"], readings="energy")] == [40, 42, 0, 4]
    assert [kw for *_, kw in read(content, ["kwh"], readings="meter")] == [2, 4]


def test_what_is_ambiguous_is_asked_and_then_read(read):
    dates = ["start,w", "01/02/2025 00:00,1", "01/02/2025 01:00,2"]
    with pytest.raises(CaseError, match=r'line 2: day and month .* set "date_order" to "dmy" or "mdy"'):
        read(dates, ["w"])
    assert read(dates, ["w"], date_order="mdy", zone=UTC)[0][0] == datetime(2025, 1, 2, tzinfo=UTC).timestamp()
    numbers = ["start;w", "2025-01-01 00:00;1.234", "2025-01-01 01:00;950"]
    with pytest.raises(CaseError, match=r"line 2: the mark in '1\.234' may be for decimals or for thousands"):
        read(numbers, ["w"])
    assert [read(numbers, ["w"], decimal=mark)[0][2] for mark in ".,"] == [1.234, 1234]
    spring = ["start,w", *(f"2025-03-30 0{hour}:00,1" for hour in range(5))]
    with pytest.raises(CaseError, match="line 4: 2025-03-30 02:00:00 does not exist in Europe/Berlin"):
        read(spring, ["w"])
    assert len(read(spring, ["w"], zone=ZoneInfo("Etc/GMT-1"))) == 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04...", "is a workbook"),
        (lines()[:1], "no rows below its header"),
        (lines()[:2], "at least two rows"),
        (lines(value=lambda number: str(number).replace(".", ",")), "line 2: has 3 cells.*decimal comma"),
        ([*lines(), "2024-10-29T00:00Z,about 3"], "line 32: 'about 3' is not a number"),
        ([*lines(), "2024-10-29T00:00Z,3 kW"], "line 32: '3 kW' has another unit"),
        ([*lines(separator=";"), "2024-10-29T00:00Z;3,5"], "line 32: '3,5' is not a number with the decimal mark"),
        ([*lines(), "2024-13-45T00:00Z,3"], "line 32: '2024-13-45T00:00Z' is not a date"),
        ([*lines()[:5], "oops,3", *lines()[5:]], "line 6: 'oops' is not a date"),
        ([*lines()[:5], '2024-10-29T00:00Z,"3', *lines()[5:]], "quote that is left open"),
        ([*lines(), f"{TIMES[0].isoformat()},3"], "line 32: has the same time as line 2, but another value"),
        ([lines()[0], *random.Random(1).sample(lines(local("%Y-%m-%d %H:%M"))[1:], 30)], "happens twice.*no order"),
        (lines(lambda _: "7", header=("hour", "wärme_w")), "no column of dates"),
        (lines(value=lambda number: f"{number},1", header=("start", "wärme_w,Wärme W")), "more than one column"),
    ],
)
def test_what_cannot_be_read_names_its_cause(read, content, message):
    with pytest.raises(CaseError, match=message):
        read(content)


@settings(max_examples=150)
@given(st.integers(0, 1000), st.integers(0, 30), st.text('0123456789-+.,:;/" \nTZe(', max_size=6))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, place, cut, insert):
    text, path = "\n".join(lines()), tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text[:place] + insert + text[place + cut :], "utf-8")
    try:
        steps = read_recording(path, re.compile("wärme"), Spelling(home_zone=BERLIN))[0].steps
    except CaseError as error:
        assert "\n" not in str(error)  # noqa: PT017
    else:
        assert (steps.start < steps.end).all()
        assert (steps.end[:-1] <= steps.start[1:]).all()

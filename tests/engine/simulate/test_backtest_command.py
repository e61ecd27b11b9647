from html.parser import HTMLParser
import json
import sys

import pytest

from custom_components.hearthwatt.engine.cli import main

from .years import BATTERY, FAMILY, changeable, night_rate, write_year


@pytest.fixture
def year(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return str(write_year(tmp_path, night_rate(4), batteries=[BATTERY], currency="EUR"))


def test_json_has_costs_payback_and_sizes_and_writes_no_file(year, capsys, tmp_path):
    options = ["--json", "--investment", "1000", "--investment-per-kwh", "119", "--sizes", "10,5,30"]
    assert main(["backtest", year, *options]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["cost"] == {"no_control": 15.6, "self_use": 15.6, "planned": 9.6, "perfect_foresight": 9.6}
    assert result["yearly_saving"] == {"self_use": 0, "planned": 3 * 365}
    assert (result["investment"], result["payback_years"]) == (2190, {"self_use": None, "planned": 2})
    assert [half["cost"]["planned"] for half in result["halves"]] == [4.8, 4.8]
    assert [(size["max_kwh"], size["investment"]) for size in result["sizes"]] == [(5, 1595), (10, 2190), (30, 4570)]
    # Each kWh saves 0.30 a day, up to the 18 kWh that the dear hours use.
    assert [size["cost"]["perfect_foresight"] for size in result["sizes"]] == [12.6, 9.6, 4.8]
    assert not list(tmp_path.glob("*.html"))


def test_the_table_the_progress_bar_and_the_default_report(year, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["backtest", year, "--investment", "2190"]) == 0
    out, err = capsys.readouterr()
    assert ["Hearthwatt", "9.60", "6.00", "100.0%", "100.0%", "100.0%"] in map(str.split, out.splitlines())
    assert "2.0 years" in out
    assert "scaled up from 2 days" in out
    assert f"[{'#' * 30}] 100%" in err
    assert "<b>6.00 EUR</b>" in (tmp_path / "year-report.html").read_text("utf-8")


def test_the_report_loads_nothing_and_keeps_names_as_text(tmp_path, capsys):
    name = '<script src="x">&\x1b'
    assets = {"batteries": [BATTERY | {"name": name}], "chargers": [FAMILY["chargers"][0] | {"name": f"{name}2"}]}
    path = write_year(tmp_path, changeable(4), currency=name, **assets)
    assert main(["backtest", str(path), "--sizes", "10", "--report", str(tmp_path / "out.html")]) == 0
    assert "\x1b" not in capsys.readouterr().out
    tags, keys, parser = [], set(), HTMLParser()
    parser.handle_starttag = lambda tag, attributes: (tags.append(tag), keys.update(dict(attributes)))
    parser.feed((tmp_path / "out.html").read_text("utf-8"))
    assert tags.count("svg") == 7
    assert not {"script", "link", "img"} & set(tags)
    assert not {"src", "href"} & keys


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["none.json"], "none.json: cannot be read"),
        (["year.json", "--report", "no/such/folder.html"], "cannot be written"),
        (["year.json", "--report", "data.csv"], "might be your data"),
    ],
)
def test_refusals(year, capsys, options, message):
    assert main(["backtest", *options]) == 2
    assert message in capsys.readouterr().err


def test_sizes_need_one_battery(tmp_path, capsys):
    assert main(["backtest", str(write_year(tmp_path, night_rate(4))), "--json", "--sizes", "5"]) == 2
    assert "exactly one battery" in capsys.readouterr().err

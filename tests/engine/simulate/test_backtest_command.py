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
    assert ["Hearthwatt", "9.60", "6.00", "100.0%", "100.0%", "100.0%", "6.00"] in map(str.split, out.splitlines())
    assert "saved 6.00 EUR against a battery in self-use: 100% of what perfect foresight gains" in out
    assert "2.0 years" in out
    assert "scaled up from 2 days" in out
    assert f"[{'#' * 30}] 100%" in err
    assert "saved 6.00 EUR against" in (tmp_path / "year-report.html").read_text("utf-8")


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


def test_a_home_without_a_battery_is_tried_with_a_usual_one_and_under_a_flat_contract(tmp_path, capsys):
    assert main(["backtest", str(write_year(tmp_path, night_rate(4), sizes_kwh=[5], flat_price="mean")), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["gain_kept"] is None
    assert figures["sizes"][0]["gain"]["planned"] == pytest.approx(2 * (5 * 0.95 * 0.4 - 5 / 0.95 * 0.1), abs=0.01)
    assert figures["flat"]["price"] == pytest.approx((6 * 0.1 + 18 * 0.4) / 24)
    assert set(figures["flat"]["cost"].values()) == {15.6}


def test_flags_outrank_the_file_and_several_batteries_grow_together(tmp_path, capsys):
    batteries = [BATTERY | {"name": name, "max_kwh": kwh} for name, kwh in (("a", 1), ("b", 3))]
    path = write_year(tmp_path, night_rate(4), batteries=batteries, sizes_kwh=[5], flat_price=0.2)
    assert main(["backtest", str(path), "--json", "--sizes", "8", "--flat-price", "0.5"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert [(size["max_kwh"], size["gain"]["planned"]) for size in figures["sizes"]] == [(8, 2 * 8 * 0.3)]
    assert figures["flat"]["cost"]["no_control"] == 48 * 0.5

import json
from pathlib import Path
import subprocess
import sys

import pytest

from custom_components.hearthwatt.engine import casefile

WASHER = {"name": "Wäsche", "profile_kw": [2, 1]}
BATTERY = {"name": "b", "max_kwh": 1, "initial_kwh": 0, "charge_kw": 1, "discharge_kw": 1}
CASE = {"slot_minutes": 30, "slots": 4, "grid": {"buy": [4, 1, 2, 4]}, "appliances": [WASHER]}


def test_it_prints_a_schedule(run):
    status, out, _ = run(CASE | {"appliances": [WASHER, WASHER | {"name": "a\x1b[2J", "window": [0, 1]}]})
    assert status == 0
    assert out.startswith("Cost 2.00, at most 0.00% above the lowest possible (milp")
    assert "Wäsche\n  runs 1.50 kWh, up to 2.00 kW: 0:30–1:30\n" in out
    assert "a\\x1b[2J: not run, 1.5 kWh, 0:00–0:30\n" in out


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_it_reads_what_editors_save(run, encoding):
    text = json.dumps(CASE, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    assert json.loads(run(text.encode(encoding), "--json")[1])["assets"]["Wäsche"]["power_kw"] == [0, 2, 1, 0]


def test_it_reads_a_diagnostics_download(run):
    assert json.loads(run({"home_assistant": {}, "data": {"case": CASE}}, "--json", "--method", "crlp")[1])["cost"] == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CASE | {"slot": 1}, "unknown key 'slot'; did you mean 'slots'?"),
        (CASE | {"appliances": [WASHER | {"power\n": 1}]}, "appliances[0]: unknown key 'power\\n'"),
        (CASE | {"grid": {}}, "grid.buy: is missing"),
        (CASE | {"grid": {"buy": [1]}}, "grid.buy: has 1 values, but there are 4 slots"),
        (CASE | {"grid": {"buy": [1, 1, float("nan"), 1]}}, "grid.buy[2]: must be from -1e+06 to 1e+06, got nan"),
        (CASE | {"grid": {"buy": "0,3"}}, "grid.buy: expected a number, got '0,3'"),
        (CASE | {"grid": {"buy": True}}, "grid.buy: expected a number, got True"),
        (CASE | {"grid": {"buy": 10**400}}, "got a huge number"),
        (CASE | {"batteries": [BATTERY | {"charge_efficiency": 95}]}, "batteries[0].charge_efficiency: must be from"),
        (CASE | {"batteries": [BATTERY | {"cyclic": True}]}, "batteries[0].initial_kwh: give either this or cyclic"),
        (CASE | {"batteries": [BATTERY | {"name": "Wäsche"}]}, "batteries[0].name: 'Wäsche' is also the name of"),
        (CASE | {"appliances": [WASHER | {"window": [3, 1]}]}, "appliances[0].window: is inverted"),
        (CASE | {"appliances": [WASHER | {"window": [0, 5]}]}, "appliances[0].window[1]: must be from 0 to 4"),
        (CASE | {"appliances": [WASHER | {"after": ["x"]}]}, "appliances[0].after: no appliance is named 'x'"),
        (CASE | {"appliances": [WASHER | {"after": ["Wäsche"]}]}, "after itself"),
        (CASE | {"slots": 10**9}, "slots: must be from 1 to 5000"),
        (CASE | {"appliances": [WASHER] * 20_001}, "appliances: has 20001 entries; the limit is 20000"),
        (
            CASE | {"slots": 5000, "grid": {"buy": 1}, "batteries": [BATTERY | {"name": str(n)} for n in range(200)]},
            "assets × slots is 1005000; the limit is 1000000",
        ),
        (CASE | {"version": 2}, "version: must be from 1 to 1"),
        ({"data": {"case": None}}, "data.case: is missing"),
        ({"data": {"case": CASE | {"slots": 0}}}, "data.case.slots: must be"),
        ([], "expected an object"),
        (b"", "line 1, column 1: not JSON"),
        (b'{"slots": 1, "slots": 2}', "the key 'slots' appears twice"),
        (b'{"name": "W\xe4sche"}', "byte 11: not UTF-8 or UTF-16 text"),
        pytest.param(b"[" * 1_000_000, "nested too deeply", id="deep"),
        pytest.param(b" " * (casefile.MAX_BYTES + 1), "larger than the limit of 20 MB", id="large"),
    ],
)
def test_a_malformed_case_gets_one_line_that_names_the_place(run, content, message):
    status, out, error = run(content)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert message in error


@pytest.mark.parametrize("option", [("--gap", "nan"), ("--time-limit", "0"), ("--method", "best")])
def test_a_bad_option_is_refused(run, option):
    with pytest.raises(SystemExit, match="2"):
        run(CASE, *option)


def test_the_console_script_is_installed(tmp_path):
    command = [Path(sys.executable).with_name("hearthwatt"), "plan", tmp_path / "absent.json"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr.endswith("cannot be read: No such file or directory\n")) == (2, True)

from datetime import date, datetime

import pytest

from demo.client import DemoError
from demo.recorded import replay

DAY = date(2026, 5, 1)


@pytest.mark.parametrize(
    "content",
    [
        b"start,eur_per_mwh\n2026-04-30T22:00Z,100\n2026-04-30T23:00Z,-25.5\n",
        "Börse\r\nDatum;von;Preis [€/MWh]\r\n01.05.2026;01:00;-25,5\r\n01.05.2026;00:00;100\r\n".encode("cp1252"),
        "Zeit\tct/kWh\n2026-05-01 00:00\t10\n2026-05-01 01:00\t-2,55\n".encode("utf-16"),
        b"entity_id,state,last_changed\nsensor.price,0.1,2026-04-30T22:00Z\nsensor.price,-0.0255,2026-04-30T23:00Z\n",
    ],
)
def test_recorded_prices_are_read_in_any_spelling(tmp_path, content):
    (path := tmp_path / "prices.csv").write_bytes(content)
    rows = replay(path, DAY)["prices"]
    assert [price for *_, price in rows] == [0.1, -0.0255]
    assert {(datetime.fromisoformat(end) - datetime.fromisoformat(start)).seconds for start, end, _ in rows} == {3600}


def test_a_column_with_no_unit_and_a_day_with_no_prices_are_refused(tmp_path):
    (path := tmp_path / "prices.csv").write_text("start,price\n2026-01-01T00:00Z,1\n2026-01-01T01:00Z,2")
    with pytest.raises(DemoError, match="a column whose name holds mwh"):
        replay(path, DAY)
    path.write_text(path.read_text().replace("price", "eur_per_kwh"))
    with pytest.raises(DemoError, match="no prices on 2026-05-01"):
        replay(path, DAY)

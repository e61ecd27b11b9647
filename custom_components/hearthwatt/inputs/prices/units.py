"""Units of price, as integrations spell them."""

from dataclasses import dataclass
import re

from homeassistant.generated.currencies import ACTIVE_CURRENCIES

_KWH = {"wh": 0.001, "kwh": 1, "mwh": 1000}
_DOLLARS = ("USD", "AUD", "CAD", "NZD", "SGD", "MXN")
_CROWNS = ("SEK", "NOK", "DKK", "ISK")

# A sign's worth in the main unit, and the currencies that use it. With none, any may.
_MONEY: dict[str, tuple[float, tuple[str, ...]]] = {
    **dict.fromkeys(("€", "euro"), (1, ("EUR",))),
    **dict.fromkeys(("c", "ct", "cts", "cent", "cents", "¢", "snt", "senti"), (0.01, ())),
    **dict.fromkeys(("€ct", "ct€", "c€", "€c", "€cent", "eurocent", "eurct", "cteur"), (0.01, ("EUR",))),
    **dict.fromkeys(("p", "pence", "gbx"), (0.01, ("GBP",))),
    **dict.fromkeys(("øre", "ore"), (0.01, ("NOK", "DKK", "SEK"))),
    "öre": (0.01, ("SEK", "NOK", "DKK")),
    "rp": (0.01, ("CHF",)),
    "gr": (0.01, ("PLN",)),
    "£": (1, ("GBP",)),
    "$": (1, _DOLLARS),
    "kr": (1, _CROWNS),
    "zł": (1, ("PLN",)),
    "kč": (1, ("CZK",)),
    "ft": (1, ("HUF",)),
    "lei": (1, ("RON",)),
    "¥": (1, ("JPY", "CNY")),
}


@dataclass(frozen=True)
class Unit:
    """A value times `factor` is a price per kWh in the currency's main unit."""

    factor: float
    currency: str | None


def parse_unit(text: object, likely: str | None = None, *, cents: bool = False) -> Unit | None:
    """Read a unit such as `EUR/MWh` or `öre/kWh`. A sign that several currencies share is `likely`, if that uses it.

    `cents` is for integrations that multiply by 100 and may still name the main unit.
    """
    compact = re.sub(r"[\s.]", "", str(text).replace(" per ", "/"))
    money, _, energy = compact.lower().partition("/")
    if energy not in _KWH:
        return None
    if compact.startswith("GBp/"):
        money = "p"
    if money in _MONEY:
        worth, currencies = _MONEY[money]
    elif money.upper() in ACTIVE_CURRENCIES:
        worth, currencies = 1, (money.upper(),)
    else:
        return None
    currency = currencies[0] if len(currencies) == 1 else likely if likely in currencies or not currencies else None
    return Unit((0.01 if cents else worth) / _KWH[energy], currency)

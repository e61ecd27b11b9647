"""Amounts of money in the forms. Their defaults and usual sizes are written in euros, and fitted to the currency."""

from ..engine.schema import LARGEST
from ..inputs.prices.base import LARGE_UNITS, USUAL_PRICE_BELOW
from .fields import NumberBox, Slip, number

MONEY_KEYS = ("wear_cost", "start_cost", "delay_cost_per_hour")
# The most that is usual for a kWh, in euros. Anything above may be meant in cents.
PRICE = 0.95
FEE = 0.35
EVENT_PRICE = 4

# About what a euro is worth, within a factor of two. It is 1 for those that are not listed.
_PER_EURO = {
    0.4: "BHD KWD OMR",
    2: "ANG AUD AWG AZN BAM BBD BGN BZD FJD NZD XCG",
    4: "AED BYN GEL ILS LYD MYR PEN PGK PLN QAR RON SAR TMT TND TOP WST XCD",
    7: "BOB BRL CNY DKK GTQ HKD MOP SBD TTD",
    11: "GHS MAD NOK SEK SVC TJS",
    20: "BWP CZK ERN HNL LSL MDL MVR MXN NAD SCR SLE SZL ZAR ZMW",
    45: "CUP EGP MRU MUR NIO SRD THB TRY TWD UAH UYU",
    70: "AFN DOP GMD MKD MZN PHP",
    110: "ALL BDT BTN CVE INR KGS RSD RUB XPF",
    160: "DJF DZD ETB HTG ISK JMD JPY KES NPR VUV",
    400: "AMD GYD HUF LKR LRD PKR YER",
    600: "CRC KMF KZT SOS XAF XOF",
    1_500: "AOA ARS CLP IQD KRW MWK NGN RWF",
    4_000: "BIF CDF COP KHR MGA MMK MNT TZS UGX",
    10_000: "GNF PYG UZS",
    20_000: "IDR LAK VND",
    100_000: "IRR LBP",
}
_RATES = {currency: rate for rate, currencies in _PER_EURO.items() for currency in currencies.split()}


def in_currency(euros: float, currency: str) -> float:
    """Return a round amount that is worth about as much."""
    return float(f"{euros * _RATES.get(currency, 1):.2g}")


def amount(currency: str, per: str, usual_euros: float) -> NumberBox:
    """Return a box for money that is paid once, or `per` some unit such as "/h"."""
    return _box(currency, per, usual_euros, 0, LARGEST)


def per_kwh(currency: str, usual_euros: float = PRICE, *, signed: bool = True) -> NumberBox:
    """Return a box for the price of a kWh, or for a part of it. What no tariff charges is refused."""
    most = max(USUAL_PRICE_BELOW, 2.5 * usual_euros) if currency in LARGE_UNITS else LARGEST
    box = _box(currency, "/kWh", usual_euros, -most if signed else 0, most)
    del box.config["min"]  # The frontend would start a new row with it.
    del box.config["max"]  # It would refuse a row by itself, with no word of cents.
    return box


def factor(source_currency: str, currency: str) -> NumberBox:
    """Return a box for what a source's prices are multiplied by, which includes the exchange rate."""
    rate = _RATES.get(currency, 1) / _RATES.get(source_currency, 1)
    spread = 2 if source_currency == currency else 4
    return number(0.001, 100_000, usual=(rate / spread, rate * spread), slips=(Slip(0.01, "%"),))


def _box(currency: str, per: str, usual_euros: float, low: float, high: float) -> NumberBox:
    rate = _RATES.get(currency, 1)
    has_cents = rate < 100
    slips = (Slip(0.01, error="in_cents"),) if has_cents else ()
    return number(low, high, f"{currency}{per}", usual=(0, usual_euros * rate), slips=slips)

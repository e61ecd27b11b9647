"""Fits the forms' default amounts, which are written in euros, to a home's currency."""

MONEY_KEYS = ("wear_cost", "start_cost", "delay_cost_per_hour")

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

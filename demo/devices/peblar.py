"""A Peblar charger, for `peblar`. Its library takes no port, so this one needs the right to listen on port 80."""

from aiohttp import web

from ..client import Json
from .base import HOST, Charger


def _unused(value: object, keys: str) -> Json:
    """Fill in what the library demands and nothing here depends on."""
    return dict.fromkeys(keys.split(), value)


_PARTS = "Bop Buzzer EichrechtLaserMarking Ethernet Led Lte Meter MeterDisplay Plc Rfid Rs485 Socket Tpm Wlan"
INFO = {
    **{f"HwHas{part}": False for part in _PARTS.split()},
    **{f"MeterCal{what}{phase}": 0 for what in ("IGain", "IRmsOffset", "Phase", "VGain") for phase in "ABC"},
    **{f"{port}MacAddr": f"02:00:00:00:00:0{n}" for n, port in enumerate(("Eth", "WlanAp", "WlanSta"))},
    **_unused(True, "CanChangeChargingPhases CanChargeSinglePhase CanChargeThreePhases"),
    **_unused("1", "CustomerId FwIdent Hostname HwFwCompat MainboardPn MainboardSn MeterFwIdent ProductPn ProductSn"),
    "HwMaxCurrent": 32,
    "HwOneOrThreePhase": 3,
    "ProductModelName": "Home",
    "ProductVendorName": "Peblar",
}
CONFIG = {
    **_unused(0, "BopFallbackCurrent CurrentCtrlBopFuseRating HmiBuzzerVolume VDEPhaseImbalanceLimit"),
    **_unused(0, "GroupLoadBalancingFallbackCurrent GroupLoadBalancingGroupId GroupLoadBalancingMaxCurrent"),
    **_unused(0, "HmiLedIntensityManual HmiLedIntensityMax HmiLedIntensityMin UserDefinedHouseholdPowerLimit"),
    **_unused(0, "PowerLimitInputDi1Limit PowerLimitInputDi2Limit UserDefinedChargeLimitCurrent"),
    **_unused("", "BopHomeWizardAddress BopSource CurrentCtrlBopCtType PhaseRotation PredefinedCpoName SeccOcppUri"),
    **_unused("", "GroupLoadBalancingInterface GroupLoadBalancingRole SolarChargingSource TimeZone"),
    **_unused("", "UserDefinedHouseholdPowerLimitSource"),
    **_unused(False, "CurrentCtrlBopEnable GroundMonitoring GroupLoadBalancingEnable LocalSmartChargingAllowed"),
    **_unused(False, "ModbusServerAllowed ModbusServerEnable SeccOcppActive SessionManagerChargeWithoutAuth"),
    **_unused(False, "PowerLimitInputDi1Inverse PowerLimitInputDi2Inverse PowerLimitInputEnable WebIfUpdateHelper"),
    **_unused(False, "ScheduledChargingAllowed ScheduledChargingEnable SolarChargingAllowed SolarChargingEnable"),
    **_unused(False, "UserDefinedChargeLimitCurrentAllowed UserKeepSocketLocked VDEPhaseImbalanceEnable"),
    **_unused(False, "UserDefinedHouseholdPowerLimitAllowed UserDefinedHouseholdPowerLimitEnable"),
    "ConnectedPhases": 3,
    "CurrentCtrlFixedChargeCurrentLimit": 16,
    "HmiLedIntensityMode": "Auto",
    "LocalRestApiAccessMode": "ReadWrite",
    "LocalRestApiAllowed": True,
    "LocalRestApiEnable": True,
    "ModbusServerAccessMode": "ReadOnly",
    "SolarChargingMode": "PureSolar",
}
SYSTEM = {
    **_unused([], "ActiveErrorCodes ActiveWarningCodes"),
    **_unused("1", "FirmwareVersion ProductPn ProductSn Uptime"),
    "Force1PhaseAllowed": True,
    "PhaseCount": 3,
}
VERSIONS = {"Firmware": "1.9.0+1", "Customization": "Peblar-1.9"}


class Peblar(Charger):
    """It has no switch: a limit below 6 A stops it."""

    integration = "peblar"
    port = 80

    def __init__(self) -> None:
        super().__init__()
        self.control: Json = {"ChargeCurrentLimit": 16_000, "Force1Phase": False}

    def answers(self) -> list[Json]:
        """Log in."""
        return [{"host": HOST, "password": "demo"}]

    @property
    def offered_amps(self) -> float:
        """The limit, if a car can use it."""
        amps: float = self.control["ChargeCurrentLimit"] / 1000
        return amps * (amps >= 6)

    async def answer(self, request: web.Request) -> web.Response:
        """Answer the web interface's API and the local one."""
        if (request.method, request.url.name) == ("PATCH", "evinterface"):
            self.control |= await request.json()
            self.phases = 1 if self.control["Force1Phase"] else 3
        limit = {"ChargeCurrentLimitActual": self.offered_amps * 1000, "ChargeCurrentLimitSource": "Local REST API"}
        state = "C" if self.watts else "B" if self.plugged_in else "A"
        replies: Json = {
            "/api/v1/auth/login": {},
            "/api/v1/system/info": INFO,
            "/api/v1/config/user": CONFIG,
            "/api/v1/config/api-token": {"ApiToken": "demo"},
            "/api/v1/statistics/meterhistory": {"NoSessions": True},
            "/api/v1/system/software/automatic-update/current-versions": VERSIONS,
            "/api/v1/system/software/automatic-update/available-versions": VERSIONS,
            "/api/wlac/v1/system": SYSTEM,
            "/api/wlac/v1/evinterface": {**self.control, **limit, "CpState": f"State {state}"},
            "/api/wlac/v1/meter": {
                **_unused(0, "CurrentPhase1 EnergySession EnergyTotal PowerPhase1"),
                "PowerTotal": self.watts,
            },
        }
        return web.json_response(replies.get(request.path, {}), status=200 if request.path in replies else 404)

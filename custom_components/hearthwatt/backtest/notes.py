"""What a replay lacked or assumed, and why one cannot be made."""

from dataclasses import dataclass, field

from homeassistant.core import HomeAssistant

from ..issues import common_text


class CannotReplay(Exception):  # noqa: N818
    """Its text is for the user."""


@dataclass
class Notes:
    """Each has a key and a text in Home Assistant's language."""

    hass: HomeAssistant
    found: list[dict[str, str]] = field(default_factory=list)

    def add(self, key: str, **values: object) -> None:
        """Take a note."""
        self.found.append({"key": key, "text": self._text(key, values)})

    def failure(self, key: str, **values: object) -> CannotReplay:
        """Make the error that ends a replay."""
        return CannotReplay(self._text(key, values))

    def _text(self, key: str, values: dict[str, object]) -> str:
        return common_text(self.hass, f"backtest_{key}", **{name: str(value) for name, value in values.items()})

"""What can go wrong with a source."""

from homeassistant.exceptions import HomeAssistantError

from ..const import DOMAIN


class SourceError(HomeAssistantError):
    """A source gave nothing usable. Its key names a text both among the exceptions and among the flow's errors."""

    def __init__(self, key: str, source: str, detail: object = "", *, retry_after: float = 0) -> None:
        self.key = f"source_{key}"
        self.placeholders = {"source": source, "detail": str(detail)[:200]}
        self.retry_after = retry_after
        super().__init__(
            translation_domain=DOMAIN, translation_key=self.key, translation_placeholders=self.placeholders
        )


class TokenRefused(SourceError):  # noqa: N818
    """The source wants another token."""

    def __init__(self, source: str) -> None:
        super().__init__("token_refused", source, retry_after=3600)


class InputsUnavailable(HomeAssistantError):  # noqa: N818
    """No price is known, and none can be estimated."""

    def __init__(self, reason: str) -> None:
        super().__init__(
            translation_domain=DOMAIN, translation_key="no_prices", translation_placeholders={"reason": reason}
        )

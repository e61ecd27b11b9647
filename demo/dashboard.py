"""The dashboard that the demo opens on."""

from .client import Client, Json

PATH = "hearthwatt-demo"
CARD: Json = {"type": "custom:hearthwatt-card"}


async def add_dashboard(client: Client, card: Json = CARD) -> None:
    """Add a dashboard that holds the card, and make it everyone's first page."""
    await client.websocket("lovelace/dashboards/create", url_path=PATH, title="Hearthwatt", icon="mdi:home-clock")
    await show_card(client, card)
    await client.websocket("frontend/set_system_data", key="core", value={"default_panel": PATH})


async def show_card(client: Client, card: Json) -> None:
    """Put a card on that dashboard, as wide as the page allows."""
    section = {"type": "grid", "column_span": 3, "cards": [card]}
    view = {"title": "Hearthwatt", "type": "sections", "max_columns": 3, "sections": [section]}
    await client.websocket("lovelace/config/save", url_path=PATH, config={"views": [view]})

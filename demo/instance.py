"""Starts the Home Assistant in .venv-ha on loopback, already onboarded."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
import json
from pathlib import Path
import socket

import aiohttp
import yaml

from .client import Client, DemoError, Json, eventually

ROOT = Path(__file__).parents[1]
USERNAME = PASSWORD = "demo"
TIME_ZONE = "Europe/Berlin"
PLACE = {"latitude": 48.14, "longitude": 11.58, "elevation": 520, "country": "DE", "currency": "EUR"}


def free_port(port: int = 0) -> int:
    """Return the port if it is free, or for 0 any free one."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise DemoError(f"Port {port} cannot be used ({error}); choose another with --port") from error
        return int(probe.getsockname()[1])


def write_configuration(folder: Path, port: int, house: Json | None = None, extra: Json | None = None) -> None:
    """Fill an empty configuration folder. `house` are the simulated house's options, `extra` more configuration."""
    (folder / "custom_components").mkdir(parents=True)
    (folder / "custom_components/hearthwatt").symlink_to(ROOT / "custom_components/hearthwatt")
    (folder / "custom_components/demo_house").symlink_to(ROOT / "demo/house")
    configuration = {
        "homeassistant": {"name": "Hearthwatt demo", "time_zone": TIME_ZONE, "unit_system": "metric", **PLACE},
        **{domain: {} for domain in ("config", "energy", "frontend", "history", "logbook")},
        "ffmpeg": {"ffmpeg_bin": "true"},  # Nothing here plays media, so none need be installed.
        "logger": {"logs": {"homeassistant.components.camera": "critical"}, "default": "warning"},
        "demo_house": house or {},
        **(extra or {}),
    }
    text = yaml.safe_dump(configuration) + "automation: !include automations.yaml\n"
    (folder / "configuration.yaml").write_text(text)
    (folder / "automations.yaml").write_text("[]\n")

    server = {"server_host": ["127.0.0.1"], "server_port": port, "cors_allowed_origins": [], "ssl_profile": "modern"}
    server |= {"ip_ban_enabled": False, "login_attempts_threshold": -1, "use_x_frame_options": True}
    _store(folder, "http", 2, {"stable": server, "pending": None, "yaml_migration_done": True})
    # Home Assistant's HTTP client starts mDNS, which would otherwise speak on the local network.
    _store(folder, "core.network", 1, {"configured_adapters": ["lo", "lo0"]})
    # The onboarding steps that are skipped, and the two integrations below, would reach out to the internet.
    _store(folder, "onboarding", 4, {"done": ["core_config", "analytics", "integration"]})
    disabled = {"disabled_by": "user", "version": 1, "source": "system", "data": {}}
    entries = [{"entry_id": name, "domain": name, "title": name, **disabled} for name in ("analytics", "marketplace")]
    _store(folder, "core.config_entries", 1, {"entries": entries})


def _store(folder: Path, key: str, version: int, data: Json) -> None:
    (folder / ".storage").mkdir(exist_ok=True)
    (folder / ".storage" / key).write_text(json.dumps({"version": version, "key": key, "data": data}))


@asynccontextmanager
async def running(folder: Path, port: int) -> AsyncIterator[Client]:
    """Run Home Assistant on a folder, and yield a logged-in client. Its output goes to `console.log` there."""
    url, console = f"http://127.0.0.1:{port}", folder / "console.log"
    with console.open("a") as output:
        process = await asyncio.create_subprocess_exec(
            *(ROOT / ".venv-ha/bin/python", "-I", "-m", "homeassistant", "--config", folder, "--skip-pip"),
            stdout=output,
            stderr=output,
        )

    async def answers() -> bool:
        if process.returncode is not None:
            raise DemoError("Home Assistant stopped")
        with suppress(aiohttp.ClientError):
            async with session.get(f"{url}/manifest.json") as response:
                return response.ok
        return False

    async def started() -> bool:
        return bool((await client.http("GET", "/api/core/state"))["state"] == "RUNNING")

    try:
        async with aiohttp.ClientSession() as session:
            await eventually(answers, "Home Assistant to answer", 180)
            client = Client(session, url, await _token(Client(session, url, ""), folder / "token"))
            await eventually(started, "Home Assistant to start", 180)
            yield client
    finally:
        if process.returncode is None:
            process.terminate()
        await process.wait()


async def _token(visitor: Client, saved: Path) -> str:
    """Create the owner on the first start, and return a token that lasts."""
    if not saved.exists():
        client_id = f"{visitor.url}/"
        owner = {"name": "Demo", "username": USERNAME, "password": PASSWORD, "language": "en", "client_id": client_id}
        code = (await visitor.http("POST", "/api/onboarding/users", owner))["auth_code"]
        form = {"grant_type": "authorization_code", "code": code, "client_id": client_id}
        async with visitor.session.post(f"{visitor.url}/auth/token", data=form) as response:
            visitor.token = (await response.json())["access_token"]
        saved.write_text(await visitor.websocket("auth/long_lived_access_token", client_name="demo", lifespan=365))
    return saved.read_text()

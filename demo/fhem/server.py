"""The web interface on loopback. It speaks HTTP itself, since FHEM's habits are what a client must cope with."""

import asyncio
from base64 import b64encode
from collections.abc import Collection, Mapping
from contextlib import suppress
from http import HTTPStatus
import json
import secrets
from ssl import SSLContext
from urllib.parse import parse_qsl, urlsplit

from .core import Definition, Fhem


class Server:
    """One FHEMWEB instance. Its attributes stand for FHEM's own, and can be changed while it runs."""

    def __init__(self, fhem: Fhem, port: int = 0, tls: SSLContext | None = None) -> None:
        self.fhem = fhem
        self.port = port
        self.login: str | None = None  # user:password
        self.token: str | None = _new_token()
        self.token_header = True
        self.allowed_commands: Collection[str] | None = None
        self.allowed_devices: Collection[str] | None = None
        self.closes_connections = False
        self.hang_ups = 0  # so many requests find their connection closed
        self.requests = 0
        self._tls = tls
        self._server: asyncio.Server | None = None
        self._connections: dict[asyncio.StreamWriter, asyncio.Task[None]] = {}

    @property
    def url(self) -> str:
        """The address to give a client."""
        return f"{'https' if self._tls else 'http'}://127.0.0.1:{self.port}/fhem"

    async def start(self) -> None:
        """Listen."""
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", self.port, ssl=self._tls)
        self.port = self._server.sockets[0].getsockname()[1]

    async def stop(self) -> None:
        """Go down as FHEM does: the token changes, and commands not yet sent are lost."""
        if self._server:
            self._server.close()
        await self.drop_connections()
        if self.token and self.token_header:
            self.token = _new_token()
        for forget in self.fhem.on_restart:
            forget()

    async def drop_connections(self) -> None:
        """Close every connection, as a network fault would."""
        for writer in self._connections:
            writer.transport.abort()
        await asyncio.gather(*self._connections.values())

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections[writer] = asyncio.create_task(self._serve(reader, writer))

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            with suppress(OSError, EOFError, ValueError, asyncio.LimitOverrunError):
                while await self._answer(reader, writer):
                    pass
        finally:
            writer.close()
            del self._connections[writer]

    async def _answer(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> bool:
        """Answer one request, and tell whether the connection stays open."""
        line, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        method, target, _ = line.split()
        headers = {key.lower(): value for key, _, value in (header.partition(": ") for header in lines)}
        form = (await reader.readexactly(int(headers.get("content-length", 0)))).decode()
        fields = dict(parse_qsl(f"{urlsplit(target).query}&{form}"))
        self.requests += 1
        if self.hang_ups:
            self.hang_ups -= 1
            return False
        status = self._status(method, urlsplit(target).path, headers, fields)
        if status is HTTPStatus.OK and "inform" in fields:
            await self._stream(reader, writer, fields["inform"])
            return False
        command = fields.get("cmd", "") if status is HTTPStatus.OK else ""
        body = self.fhem.run(command, self.allowed_commands, self.allowed_devices).encode()
        kind = "application/json; charset=utf-8" if body.startswith(b"{") else "text/plain; charset=UTF-8"
        extra = {
            HTTPStatus.FOUND: {"Location": "/fhem"},
            HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": 'Basic realm="Login required"'},
        }.get(status, {"Content-Type": kind})
        writer.write(self._head(status, {"Content-Length": str(len(body)), **extra}) + body)
        return "connection" in headers and not self.closes_connections  # otherwise it closes, without saying so

    def _status(self, method: str, path: str, headers: Mapping[str, str], fields: Mapping[str, str]) -> HTTPStatus:
        if method not in ("GET", "POST"):
            return HTTPStatus.METHOD_NOT_ALLOWED
        if self.login and headers.get("authorization") != f"Basic {b64encode(self.login.encode()).decode()}":
            return HTTPStatus.UNAUTHORIZED
        if "cmd" in fields and path == "/fhem" and self.token and fields.get("fwcsrf") != self.token:
            return HTTPStatus.BAD_REQUEST
        return HTTPStatus.OK if path == "/fhem" and "XHR" in fields else HTTPStatus.FOUND

    def _head(self, status: HTTPStatus, headers: dict[str, str]) -> bytes:
        if self.token and self.token_header:
            headers["X-FHEM-csrfToken"] = self.token
        lines = [f"HTTP/1.1 {status.value} {status.phrase}", *(f"{key}: {value}" for key, value in headers.items())]
        return "\r\n".join([*lines, "", ""]).encode()

    async def _stream(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, inform: str) -> None:
        """Send events, with neither a length nor chunks, for the names that the filter matches now."""
        selector = dict(option.split("=", 1) for option in inform.split(";"))["filter"]
        names = {definition.name for definition in self.fhem.select(selector)}

        def send(definition: Definition, events: Mapping[str, str]) -> None:
            if (name := definition.name) not in names or writer.is_closing():
                return
            lines = [[name, definition.readings.get("state", "???"), f'<div id="{name}" title="{self.token}"></div>']]
            for key, value in events.items():
                lines += [[f"{name}-{key}", value, value], [f"{name}-{key}-ts", *[definition.stamps[key]] * 2]]
            writer.write("".join(json.dumps(line, ensure_ascii=False) + "\n" for line in lines).encode())

        writer.write(self._head(HTTPStatus.OK, {"Content-Type": "application/octet-stream; charset=UTF-8"}))
        self.fhem.listeners.append(send)
        try:
            await reader.read()
        finally:
            self.fhem.listeners.remove(send)


def _new_token() -> str:
    return f"csrf_{secrets.randbelow(10**15)}"

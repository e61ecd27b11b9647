"""Talks to FHEM's web interface, FHEMWEB."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from http import HTTPStatus
import json
from typing import NamedTuple

import aiohttp

from .commands import Command, checked_name
from .model import FIELDS, Node

TOKEN_HEADER = "X-FHEM-csrfToken"
RADIO_TYPES = "TYPE=CUL_HM,TYPE=FS20,TYPE=CUL"
TRIES = 3  # the pool can hold more than one connection that has just been closed
MAX_BYTES = 8 * 2**20
ANSWER_SECONDS = 20
REQUEST_TIMEOUT = aiohttp.ClientTimeout(total=ANSWER_SECONDS)
# The stream has no heartbeat, so a long silence cannot be told from a dead connection.
STREAM_TIMEOUT = aiohttp.ClientTimeout(sock_read=300)


class FhemError(Exception):
    """FHEM did not do as asked. `reason` is the key of the message for the user."""

    reason = "fhem_cannot_connect"


class CertificateError(FhemError):
    """The server's certificate is not trusted."""

    reason = "fhem_certificate"


class AuthError(FhemError):
    """FHEM wants another user name or password."""

    reason = "fhem_invalid_auth"


class TokenError(FhemError):
    """FHEM wants a CSRF token that it does not hand out."""

    reason = "fhem_token"


class NotFhemError(FhemError):
    """Something answers, but not as FHEMWEB does."""

    reason = "fhem_not_found"


class RefusedError(FhemError):
    """FHEM answered a command with an error text."""

    reason = "fhem_refused"


class StickError(FhemError):
    """FHEM gets no answer from a stick."""


class Event(NamedTuple):
    """A reading, or as `<reading>-ts` its time stamp. With no reading, what FHEM displays for the definition."""

    name: str
    reading: str
    value: str


class EventStream:
    """An open stream, which yields the events that arrive together as one list."""

    def __init__(self, response: aiohttp.ClientResponse) -> None:
        self._response = response

    async def __aiter__(self) -> AsyncIterator[list[Event]]:
        rest = b""
        async for chunk in self._response.content.iter_any():
            *lines, rest = (rest + chunk).split(b"\n")
            if len(rest) > MAX_BYTES:
                raise NotFhemError("The event stream has no line ends")
            yield [event for line in lines if (event := parse_event(line))]

    def close(self) -> None:
        """End the stream, as if FHEM had."""
        self._response.close()


class FhemClient:
    """One FHEMWEB instance. It takes no free text, so nothing but the intended command can reach FHEM."""

    def __init__(
        self, session: aiohttp.ClientSession, url: str, username: str = "", password: str = "", token: str = ""
    ) -> None:
        self._session = session
        self._url = url
        self._token = token
        self._headers = {"Connection": "keep-alive"}  # without it FHEM closes after each answer, and does not say so
        if username or password:
            self._headers["Authorization"] = aiohttp.encode_basic_auth(username, password)

    async def read(self, names: Iterable[str] = ()) -> list[Node]:
        """Read the named definitions, or else every radio device and stick."""
        selector = ",".join(map(checked_name, names)) or RADIO_TYPES
        reply = await self._run(f"jsonlist2 {selector} {' '.join(FIELDS)}")
        if reply.startswith(("Forbidden command", "Unknown command")):
            raise RefusedError(reply[:200])
        try:
            return [Node.from_json(item) for item in json.loads(reply, strict=False)["Results"]]
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise NotFhemError("The reply is not a list of devices") from error

    async def send(self, name: str, command: Command) -> None:
        """Hand a command to FHEM, which says nothing of its delivery."""
        if reply := await self._run(f"set {checked_name(name)} {command}"):
            raise RefusedError(reply[:200])

    async def credit(self, stick: str) -> float | None:
        """Return the seconds of FS20 airtime that the stick's firmware still grants, if it tells."""
        _, _, credit = (await self._run(f"get {checked_name(stick)} credit10ms")).partition("credit10ms => ")
        if credit == "No answer":
            raise StickError(f"{stick} does not answer")
        return int(credit) / 100 if credit.isdecimal() else None

    @asynccontextmanager
    async def events(self) -> AsyncIterator[EventStream]:
        """Open the event stream. It covers the devices that exist now, under their present names."""
        async with self._request(
            "GET", {"inform": f"type=status;filter=global,{RADIO_TYPES};fmt=JSON"}, None, STREAM_TIMEOUT
        ) as response:
            _check(response)
            yield EventStream(response)

    async def _run(self, command: str) -> str:
        """Run a command, which must be safe to repeat: FHEM closes idle connections unannounced."""
        for _ in range(TRIES - 1):
            try:
                return await self._post(command)
            except FhemError as error:
                closed = isinstance(error.__cause__, aiohttp.ServerDisconnectedError | aiohttp.ClientOSError)
                if not closed or isinstance(error.__cause__, aiohttp.ClientConnectorError):
                    raise
        return await self._post(command)

    async def _post(self, command: str, *, renew: bool = True) -> str:
        token = self._token
        async with self._request("POST", {}, {"cmd": command, "fwcsrf": token}, REQUEST_TIMEOUT) as response:
            if not (renew and response.status == HTTPStatus.BAD_REQUEST and self._token != token):
                _check(response)
                return await _text(response)
        return await self._post(command, renew=False)

    @asynccontextmanager
    async def _request(
        self, method: str, query: dict[str, str], form: dict[str, str] | None, limits: aiohttp.ClientTimeout
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        try:
            async with asyncio.timeout(ANSWER_SECONDS):  # a proxy may hold back even the head of a stream
                response = await self._session.request(
                    method,
                    self._url,
                    params={"XHR": "1", **query},
                    data=form,
                    headers=self._headers,
                    timeout=limits,
                    allow_redirects=False,
                )
            async with response:
                self._token = response.headers.get(TOKEN_HEADER, self._token)
                yield response
        except aiohttp.ClientConnectorCertificateError as error:
            raise CertificateError("The certificate is not trusted") from error
        except aiohttp.ClientResponseError as error:
            raise NotFhemError("The reply is not HTTP") from error
        except (aiohttp.ClientError, TimeoutError) as error:
            raise FhemError(str(error) or "No answer in time") from error


def parse_event(line: bytes) -> Event | None:
    """Read a line of the stream; those for FHEM's own page are of no use."""
    try:
        key, value, _ = json.loads(line.decode(errors="replace"), strict=False)
        name, _, reading = key.partition("-")
    except ValueError, TypeError, AttributeError:
        return None
    return None if name.startswith("#") else Event(name, reading, str(value))


def _check(response: aiohttp.ClientResponse) -> None:
    status = f"HTTP status {response.status}"
    if response.status == HTTPStatus.UNAUTHORIZED:
        raise AuthError(status)
    if response.status == HTTPStatus.BAD_REQUEST and not response.content_length:
        raise TokenError(status)
    if response.status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        raise FhemError(status)
    if response.status != HTTPStatus.OK:
        raise NotFhemError(status)


async def _text(response: aiohttp.ClientResponse) -> str:
    body = bytearray()
    async for chunk in response.content.iter_any():
        body += chunk
        if len(body) > MAX_BYTES:
            raise NotFhemError(f"The reply is longer than {MAX_BYTES // 2**20} MB")
    return body.decode(errors="replace").strip()

"""Holding registers, served over Modbus TCP."""

import asyncio
from collections.abc import Callable, Container
from contextlib import AsyncExitStack, closing, suppress
import struct

from .base import HOST

READ, WRITE_ONE, WRITE_MANY = 3, 6, 16
BAD_FUNCTION, BAD_ADDRESS = 1, 2


class Registers(dict[int, int]):
    """Only the addresses that it holds exist. `refresh` is called before each request."""

    def __init__(self, refresh: Callable[[], object], writable: Container[int]) -> None:
        super().__init__()
        self._refresh, self._writable = refresh, writable
        self.written: list[int] = []  # The first address of each write.

    def blank(self, first: int, end: int) -> None:
        """Let a block exist."""
        self.update(dict.fromkeys(range(first, end), 0))

    def put(self, address: int, form: str, *values: object) -> None:
        """Store values in a format of `struct`, with the high word first."""
        data = struct.pack(f">{form}", *values)
        self.update(enumerate(struct.unpack(f">{len(data) // 2}H", data), address))

    def signed(self, address: int) -> int:
        """Read a register as a signed number."""
        return self[address] - 0x10000 * (self[address] >= 0x8000)

    async def listen(self, until: AsyncExitStack) -> int:
        """Serve the registers, and return the port."""
        server = await until.enter_async_context(await asyncio.start_server(self._serve, HOST, 0))
        until.callback(server.abort_clients)
        return int(server.sockets[0].getsockname()[1])

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer), suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                transaction, _, length, unit = struct.unpack(">3HB", await reader.readexactly(7))
                reply = self._reply(await reader.readexactly(length - 1))
                writer.write(struct.pack(">3HB", transaction, 0, len(reply) + 1, unit) + reply)

    def _reply(self, request: bytes) -> bytes:
        if (function := request[0]) not in (READ, WRITE_ONE, WRITE_MANY):
            return bytes([function | 0x80, BAD_FUNCTION])
        first, count = struct.unpack_from(">2H", request, 1)
        addresses = range(first, first + (1 if function == WRITE_ONE else count))
        if not all(each in (self if function == READ else self._writable) for each in addresses):
            return bytes([function | 0x80, BAD_ADDRESS])
        self._refresh()
        if function == READ:
            return struct.pack(f">2B{count}H", function, 2 * count, *(self[each] for each in addresses))
        self.put(first, f"{2 * len(addresses)}s", request[-2 * len(addresses) :])
        self.written.append(first)
        return request[:5]

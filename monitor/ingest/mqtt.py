"""The connection to the broker: QoS 1, a persistent session, and acknowledgement only on request.

aiomqtt acknowledges on receipt and offers no way to hold that back or to stop reading. Both are done
through its paho client, which is private. That is why aiomqtt is pinned, and no other module does so.
"""

import asyncio
import contextlib
import logging
import os
import select
import socket
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence

import aiomqtt
from msgspec import Struct

from monitor.ingest.message import Message
from monitor.plant.connections import Connection

log = logging.getLogger(__name__)

# Mosquitto 2.0.11 overruns its in-flight window, so the bound on memory has to be ours.
MAX_WAITING_BYTES = 32 * 2**20
_BYTES_PER_MESSAGE = 400
_KEEPALIVE_S = 30
# The answer to a subscription can queue behind the session's backlog.
_SUBSCRIBE_TIMEOUT_S = 120
_LINGER_S = 2.0
_FIRST_RETRY_S = 0.5
_LONGEST_RETRY_S = 10.0


class _Session:
    """One connection. Its packet ids mean nothing on the next, so each gets a client of its own."""

    def __init__(self, server: Connection, client_id: str, on_message: Callable[["Delivery"], None]) -> None:
        session = self

        class Handover(asyncio.Queue[aiomqtt.Message]):
            """Takes each message as it is read; `async for` is slower than the socket."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                message = Message(item.topic.value, item.payload, time.time_ns(), item.retain)
                on_message(Delivery(message, session, item.mid, item.qos))

        self.client = aiomqtt.Client(
            server.host,
            server.port,
            username=server.username,
            password=server.password,
            tls_context=server.tls,
            identifier=client_id,
            clean_session=False,
            keepalive=_KEEPALIVE_S,
            queue_type=Handover,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._paho = self.client._client  # noqa: SLF001
        self._paho.manual_ack_set(True)
        self._paused = False
        self._held: socket.socket | None = None

    def acknowledge(self, packet_id: int, qos: int) -> None:
        if self._paho.is_connected():
            self._paho.ack(packet_id, qos)

    def set_paused(self, paused: bool) -> None:
        """Stop or resume reading, through the hooks by which aiomqtt watches the socket."""
        hook = self._paho.on_socket_close if paused else self._paho.on_socket_open
        if paused != self._paused and hook and (sock := self._paho.socket()):
            hook(self._paho, None, sock)
            self._paused = paused

    def has_unread_bytes(self) -> bool:
        if (sock := self._paho.socket()) is None:
            return False
        poll = select.poll()
        poll.register(sock.fileno(), select.POLLIN)
        return bool(poll.poll(0))

    def hold_open(self) -> None:
        """Keep the connection past paho's own close, until `close`."""
        if sock := self._paho.socket():
            self._held = socket.socket(fileno=os.dup(sock.fileno()))
            self._held.setblocking(False)

    async def close(self) -> None:
        loop = asyncio.get_running_loop()
        # aiomqtt leaves the socket open after a time-out, and its reader would go on delivering.
        if sock := self._paho.socket():
            self.set_paused(True)
            with contextlib.suppress(OSError, ValueError):
                loop.remove_writer(sock.fileno())
            self._paho.on_socket_close = self._paho.on_socket_unregister_write = None
            self._paho.on_socket_register_write = None
            sock.close()
        # Closing on unread data resets the connection, and the broker drops our last acknowledgements.
        if self._held:
            with self._held, contextlib.suppress(OSError):
                async with asyncio.timeout(_LINGER_S):
                    while await loop.sock_recv(self._held, 2**20):
                        pass


class Delivery(Struct):
    message: Message
    session: _Session
    packet_id: int
    qos: int

    @property
    def memory_bytes(self) -> int:
        return len(self.message.payload) + _BYTES_PER_MESSAGE


class Broker:
    def __init__(self, server: Connection, client_id: str, topic_filters: Sequence[str]) -> None:
        self.server = server
        self.connected = False
        self.error = "not connected yet"
        self.received = 0
        self.last_message_ns: int | None = None
        self.waiting: deque[Delivery] = deque()
        self._client_id = client_id
        self._topic_filters = topic_filters
        self._session: _Session | None = None
        self._waiting_bytes = 0
        self._arrived = asyncio.Event()
        self._has_room = asyncio.Event()
        self._has_room.set()
        self._closing = False

    @property
    def listening(self) -> bool:
        """Whether a sensor that spoke now would be heard."""
        return self.connected and self._has_room.is_set()

    @property
    def has_unread_bytes(self) -> bool:
        return self._session is not None and self._session.has_unread_bytes()

    async def stay_connected(self) -> None:
        """Runs until cancelled."""
        retry_s = _FIRST_RETRY_S
        while True:
            await self._has_room.wait()
            began_s = time.monotonic()
            try:
                await self._listen()
            except aiomqtt.MqttError as error:
                self._note_failure(error)
            # Only a connection that held resets the wait: two clients with one id throw each other out.
            held = time.monotonic() - began_s > _LONGEST_RETRY_S
            retry_s = _FIRST_RETRY_S if held else min(2 * retry_s, _LONGEST_RETRY_S)
            await asyncio.sleep(retry_s)

    async def _listen(self) -> None:
        self._session = session = _Session(self.server, self._client_id, self._on_message)
        try:
            async with session.client as client, asyncio.TaskGroup() as tasks:
                tasks.create_task(self._subscribe(client))
                # Messages go through the handover, so this ends only with the connection.
                try:
                    await anext(client.messages)
                finally:
                    session.hold_open()
        except* aiomqtt.MqttError as errors:
            raise errors.exceptions[0] from errors.exceptions[0].__cause__
        finally:
            self.connected = False
            await session.close()

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        # On every connection, because the broker may have lost the session.
        topics = [(topic, 1) for topic in self._topic_filters]
        codes = await client.subscribe(topics, timeout=_SUBSCRIBE_TIMEOUT_S)
        for topic, code in zip(self._topic_filters, codes, strict=True):
            if code == 0:
                log.warning("The broker grants only QoS 0 on %s: messages can be lost", topic)
            elif code != 1:
                raise aiomqtt.MqttError(f"it refused the subscription to {topic}; check its access list")
        self.connected, self.error = True, ""
        log.info("Connected to the broker at %s", self.server.url)

    def _note_failure(self, error: aiomqtt.MqttError) -> None:
        text = str(error)
        if text.startswith("Disconnected"):
            text = (
                f"the connection was lost; if this repeats, another client may use the id {self._client_id}"
            )
        if text != self.error:
            log.warning("No connection to the broker at %s: %s. Retrying", self.server.url, text)
        self.error = text

    def _on_message(self, delivery: Delivery) -> None:
        self.received += 1
        self.last_message_ns = delivery.message.arrival_ns
        self.waiting.append(delivery)
        self._waiting_bytes += delivery.memory_bytes
        self._arrived.set()
        if self._closing or self._waiting_bytes > MAX_WAITING_BYTES:
            self._has_room.clear()
            delivery.session.set_paused(True)

    async def wait_for_messages(self, timeout_s: float) -> None:
        if not self.waiting:
            self._arrived.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(timeout_s):
                    await self._arrived.wait()

    def acknowledge(self, deliveries: Iterable[Delivery]) -> None:
        """Call once their effects are on disk. What is not acknowledged, the broker sends again."""
        for delivery in deliveries:
            delivery.session.acknowledge(delivery.packet_id, delivery.qos)
            self._waiting_bytes -= delivery.memory_bytes
        if not self._closing and not self._has_room.is_set() and self._waiting_bytes < MAX_WAITING_BYTES / 2:
            self._has_room.set()
            if self._session:
                self._session.set_paused(False)

    def stop_reading(self) -> None:
        """Leave all further messages with the broker, for the next run."""
        self._closing = True
        self._has_room.clear()
        if self._session:
            self._session.set_paused(True)

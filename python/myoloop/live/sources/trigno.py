"""Delsys Trigno, through the TCP server of the Trigno Control Utility.

Commands and replies are ASCII, each ended by an empty line. The EMG port carries rows of
sixteen 4-byte floats, whichever sensors are on.
"""

import math
import select
import socket
from contextlib import suppress

import numpy as np

from ...errors import MyoloopError, warn
from ...io.labels import tidy_unit
from .._endpoint import host_and_port
from ..source import Block, Source, Stream

_COMMAND_PORT = 50040
_EMG_PORT_AFTER_COMMAND_PORT = 3
_LEGACY_PORT = 50041
_SLOTS = 16
_ROW_BYTES = 4 * _SLOTS
_END = b"\r\n\r\n"
_REFUSALS = ("INVALID COMMAND", "CANNOT COMPLETE")
_JOIN_TIMEOUT = 1.0  # s in which a collection that another client runs must show itself.
_MAX_REPLY = 4096  # bytes
_REPLY_TIMEOUT = 5.0  # s
# Hz. With backwards compatibility on, each port has a fixed rate whatever the sensors' own.
_UPSAMPLED_RATE, _PLAIN_RATE, _PLAIN_LEGACY_RATE = 2000.0, 15 / 0.0135, 26 / 0.0135


class TrignoSource(Source):
    def __init__(self, target: str, *, data_port: int = 0, all_columns: bool = False) -> None:
        self.name = f"trigno://{target}"
        self._host, self._port = host_and_port(self.name, target, default_port=_COMMAND_PORT)
        self._data_port = data_port or self._port + _EMG_PORT_AFTER_COMMAND_PORT
        if not 0 < self._data_port < 2**16:
            raise MyoloopError(f"{self.name}: {self._data_port} is not a port for the data")
        self._all_columns = all_columns
        self._commands: socket.socket | None = None
        self._data: socket.socket | None = None
        self._started = False

    def open(self) -> Stream:
        self._replies, self._pending = b"", b""
        self._commands = socket.create_connection((self._host, self._port), _REPLY_TIMEOUT)
        self._reply()  # The server greets with its version.
        self._dtype = ">f4" if self._choice("ENDIANNESS?", "BIG", "LITTLE") == "BIG" else "<f4"
        rate = self._rate()
        units = dict.fromkeys(range(_SLOTS), "V") if self._all_columns else self._sensor_columns()
        self._columns = list(units)
        self._data = socket.create_connection((self._host, self._data_port), _REPLY_TIMEOUT)
        self._started = (reply := self._ask("START")) == "OK"
        if not self._started:
            # Only the first client may start and stop, but every client is sent the samples.
            if not select.select([self._data], [], [], _JOIN_TIMEOUT)[0]:
                raise ConnectionError(
                    f"the server answered START with {reply!r}, and sends no samples; if "
                    "another program is connected, start the collection there"
                )
            warn(f"{self.name}: another program runs this collection, and is left to stop it")
        # Names pin each column, so that a sensor left off cannot shift the others unnoticed.
        names = [f"emg{column + 1}" for column in self._columns]
        return Stream(rate, len(names), channels=names, units=list(units.values()))

    def read(self, timeout: float) -> Block | None:
        assert self._data is not None
        self._data.settimeout(timeout)
        try:
            received = self._data.recv(1 << 18)
        except TimeoutError:
            return None
        if not received:
            raise ConnectionError("the server closed the connection")
        self._pending += received
        whole = len(self._pending) - len(self._pending) % _ROW_BYTES
        rows = np.frombuffer(self._pending[:whole], self._dtype).reshape(-1, _SLOTS)
        self._pending = self._pending[whole:]
        return Block(rows[:, self._columns].astype(np.float64)) if whole else None

    def close(self) -> None:
        if self._commands is not None:
            with suppress(OSError, MyoloopError), self._commands:
                self._commands.settimeout(1.0)
                if self._started:
                    self._ask("STOP")
                self._ask("QUIT")
        if self._data is not None:
            self._data.close()
        self._commands, self._data, self._started = None, None, False

    def _rate(self) -> float:
        if self._is_on("BACKWARDS COMPATIBILITY?"):
            is_legacy = self._data_port in (_LEGACY_PORT, self._port + 1)
            plain = _PLAIN_LEGACY_RATE if is_legacy else _PLAIN_RATE
            return _UPSAMPLED_RATE if self._is_on("UPSAMPLING?") else plain
        samples, interval = self._number("MAX SAMPLES EMG?"), self._number("FRAME INTERVAL?")
        if not (samples > 0 and interval > 0):
            raise MyoloopError(f"{self.name}: the server reports no EMG samples in a frame")
        return samples / interval

    def _sensor_columns(self) -> dict[int, str]:
        """With their units."""
        columns: dict[int, str] = {}
        for slot in range(1, _SLOTS + 1):
            sensor = f"SENSOR {slot}"
            if self._is_on(f"{sensor} PAIRED?") and self._is_on(f"{sensor} ACTIVE?"):
                first = int(self._number(f"{sensor} STARTINDEX?")) - 1
                count = int(self._number(f"{sensor} EMGCHANNELCOUNT?"))
                own = range(first, first + count)
                if own and (first < 0 or own[-1] >= _SLOTS or set(own) & set(columns)):
                    raise MyoloopError(
                        f"{self.name}: sensor {slot} claims columns that are taken or do not "
                        "exist; choose them yourself with ?all_columns=yes&columns=emg1,emg2"
                    )
                for channel, column in enumerate(own, 1):
                    unit = self._ask(f"{sensor} CHANNEL {channel} UNITS?")
                    columns[column] = "V" if unit.upper() in _REFUSALS else tidy_unit(unit) or "V"
        if not columns:
            raise MyoloopError(f"{self.name}: no EMG sensor is paired and switched on")
        return columns

    def _is_on(self, question: str) -> bool:
        return self._choice(question, "YES", "ON", "NO", "OFF") in ("YES", "ON")

    def _choice(self, question: str, *answers: str) -> str:
        reply = self._ask(question)
        word = reply.rpartition(" ")[2].upper()  # Some replies repeat the setting's name.
        if word not in answers:
            raise self._unexpected(question, reply)
        return word

    def _number(self, question: str) -> float:
        reply = self._ask(question)
        with suppress(ValueError):
            if math.isfinite(number := float(reply.replace(",", "."))):
                return number
        raise self._unexpected(question, reply)

    def _unexpected(self, question: str, reply: str) -> MyoloopError:
        return MyoloopError(f"{self.name}: the server answered {question} with {reply[:80]!r}")

    def _ask(self, command: str) -> str:
        assert self._commands is not None
        self._commands.sendall(command.encode("ascii") + _END)
        reply = self._reply()
        return self._reply() if reply == "STOPPED" else reply  # A stop trigger's own notice.

    def _reply(self) -> str:
        assert self._commands is not None
        while _END not in self._replies:
            if len(self._replies) > _MAX_REPLY:
                raise MyoloopError(f"{self.name}: this is not a Trigno command port")
            received = self._commands.recv(_MAX_REPLY)
            if not received:
                raise ConnectionError("the server closed the connection")
            self._replies += received
        reply, _, self._replies = self._replies.partition(_END)
        return reply.decode("ascii", "replace").strip()

"""A mock of the Trigno Control Utility's TCP server, on loopback ports of the system's choice."""

import socket
import threading
from contextlib import suppress

import numpy as np

END = b"\r\n\r\n"


class TrignoServer:
    """`sensors` maps a slot to its start index, from 1, and its count of EMG channels."""

    def __init__(self, sensors, **replies):
        self.sensors = sensors
        self.replies = {
            "ENDIANNESS?": "LITTLE",
            "BACKWARDS COMPATIBILITY?": "NO",
            "UPSAMPLING?": "UPSAMPLING ON",
            "FRAME INTERVAL?": "0.0135",
            "MAX SAMPLES EMG?": "17",
            "START": "OK",
            "STOP": "OK",
            "QUIT": "BYE",
        } | replies
        self.commands = []
        self.already_running = b""  # What is sent to a client whose START is refused.
        self.started = threading.Event()
        self._listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
        command_port, data_port = (each.getsockname()[1] for each in self._listeners)
        self.address = f"trigno://127.0.0.1:{command_port}?data_port={data_port}"
        self._data = None
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def packed(self, rows):
        assert np.shape(rows)[1] == 16
        return np.asarray(rows, ">f4" if self.replies["ENDIANNESS?"] == "BIG" else "<f4").tobytes()

    def send(self, data):
        assert self.started.wait(30)
        self._data.sendall(data)

    def drop_data_connection(self):
        self.started.clear()
        self._data.close()

    def close(self):
        for listener in self._listeners:
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)
            listener.close()
        if self._data:
            self._data.close()

    def _serve(self):
        with suppress(OSError):
            while True:
                with self._listeners[0].accept()[0] as client, suppress(ConnectionError):
                    client.sendall(b"Delsys Trigno System Digital Protocol Version 3.6.0 " + END)
                    self._converse(client)

    def _converse(self, client):
        pending = b""
        while received := client.recv(4096):
            # Commands are acted on only once an empty line has ended their packet.
            *packets, pending = (pending + received).split(END)
            for command in (line for packet in packets for line in packet.decode().split("\r\n")):
                self.commands.append(command)
                reply = self._answer(command)
                if command == "START" and (reply == "OK" or self.already_running):
                    self._data = self._listeners[1].accept()[0]
                    self._data.sendall(self.already_running)
                    self.started.set()
                client.sendall(reply.encode() + END)
                if command == "QUIT":
                    return

    def _answer(self, command):
        if command in self.replies or not command.startswith("SENSOR "):
            return self.replies.get(command, "INVALID COMMAND")
        _, slot, question = command.split(maxsplit=2)
        sensor = self.sensors.get(int(slot))
        if question in ("PAIRED?", "ACTIVE?"):
            return "YES" if sensor else "NO"
        if sensor is None:
            return "CANNOT COMPLETE"
        answers = {"STARTINDEX?": sensor[0], "EMGCHANNELCOUNT?": sensor[1]}
        return str(answers.get(question, "INVALID COMMAND"))

"""Small binary recordings, written by their formats' libraries or byte by byte."""

import struct

import numpy as np
import pytest

from support.recordings import noise

DATA = noise(200, 3)


def write_c3d(path):
    ezc3d = pytest.importorskip("ezc3d")
    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"] = [100]
    file["parameters"]["POINT"]["LABELS"]["value"] = ["hand"]
    analog = file["parameters"]["ANALOG"]
    analog["RATE"]["value"], analog["LABELS"]["value"] = [1000], ["Voltage.1", "Voltage.2", "Aux"]
    analog["UNITS"]["value"] = ["mV", "mV", "V"]
    analog["DESCRIPTIONS"]["value"] = [
        "Analog EMG::Voltage [1,1]",
        "Analog EMG::Voltage [1,2]",
        "spare",
    ]
    file["data"]["points"], file["data"]["analogs"] = np.ones((4, 1, 20)), DATA.T[None]
    file.write(str(path))
    return path


def write_edf(path):
    highlevel = pytest.importorskip("pyedflib.highlevel")
    headers = [
        highlevel.make_signal_header(label, unit, rate, -5, 5)
        for label, unit, rate in (("EMG a", "uV", 50), ("EMG a", "uV", 50), ("Force", "N", 5))
    ]
    highlevel.write_edf(str(path), [*DATA.T[:2].copy(), DATA[:20, 2].copy()], headers)
    return path


def write_xdf(path, *streams, markers=(), footer=False):
    """Each stream is a name, a type and 200 stamps; each marker a time and a text."""

    def chunk(tag, content):
        return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, stamps) in enumerate(streams, 1):
        labels = "".join(
            f"<channel><label>{label}</label><unit>microvolts</unit></channel>" for label in "abc"
        )
        info = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>3</channel_count>"
            "<nominal_srate>100</nominal_srate><channel_format>double64</channel_format>"
            f"<desc><channels>{labels}</channels></desc></info>"
        )
        rows = b"".join(
            struct.pack("<Bd3d", 8, t, *row) for t, row in zip(stamps, DATA, strict=True)
        )
        own = struct.pack("<I", number)
        content += chunk(2, own + info.encode()) + chunk(3, own + struct.pack("<BI", 4, 200) + rows)
        content += footer * chunk(6, own + b"<info><sample_count>200.0</sample_count></info>")
    if markers:
        info = (
            b"<info><name>cues</name><type>Markers</type><channel_count>1</channel_count>"
            b"<nominal_srate>0</nominal_srate><channel_format>string</channel_format></info>"
        )
        rows = b"".join(
            struct.pack("<BdBB", 8, t, 1, len(text)) + text.encode() for t, text in markers
        )
        own = struct.pack("<I", 99)
        content += chunk(2, own + info) + chunk(3, own + struct.pack("<BI", 4, len(markers)) + rows)
    path.write_bytes(content)
    return path


def write_mat73(path, fill):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, h5py)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def add_array(group, name, value):
    text = isinstance(value, str)
    array = (
        np.array([[ord(letter) for letter in value]], dtype="u2") if text else np.atleast_2d(value)
    )
    group.create_dataset(name, data=array.T).attrs["MATLAB_class"] = np.bytes_(
        "char" if text else "double"
    )
    return group[name].ref


def pack_c3d(path, stored, parameters, *, order="<", frame_rate=100.0):
    """`stored` is (samples, channels) of 16-bit words, ten samples a frame; no points."""
    stored, records = np.asarray(stored), b""
    parameters = {"ANALOG:USED": stored.shape[1], "ANALOG:RATE": 1000.0} | parameters
    groups = list(dict.fromkeys(key.split(":")[0] for key in parameters))

    def record(name, group, body):
        return (
            struct.pack("bb", len(name), group)
            + name.encode()
            + struct.pack(order + "h", len(body) + 3)
            + body
            + b"\0"
        )

    for number, name in enumerate(groups, 1):
        records += record(name, -number, b"")
    for key, value in parameters.items():
        value = np.asarray(value)
        if value.dtype.kind == "U":
            value = np.char.ljust(value, 16).astype("S16")
            size, shape = -1, (16, *value.shape)
        else:
            value = value.astype(order + ("f4" if value.dtype.kind == "f" else "u2"))
            size, shape = value.itemsize, value.shape[::-1]
        body = struct.pack("bB", size, len(shape)) + bytes(shape) + value.tobytes()
        records += record(key.split(":")[1], groups.index(key.split(":")[0]) + 1, body)
    layout = 0, 10 * stored.shape[1], 1, len(stored) // 10, 0, 1.0, 5, 10, frame_rate
    header = b"\x02\x50" + struct.pack(order + "5Hf2Hf", *layout)
    section = bytes([1, 0x50, 3, 86 if order == ">" else 84]) + records
    samples = stored.astype(order + "u2").tobytes()
    path.write_bytes(header.ljust(512, b"\0") + section.ljust(1536, b"\0") + samples)
    return path


def pack_acq(path, channels):
    """AcqKnowledge 3.8 at 1 kHz: `channels` maps a name and a unit to counts of half that unit."""
    graph, count = bytearray(1944), len(channels)
    struct.pack_into("<iih4xd", graph, 2, 41, len(graph), count, 1.0)
    content = bytes(graph)
    for (name, unit), values in channels.items():
        header = bytearray(254)
        fields = len(header), name.encode(), unit.encode(), len(values), 0.5, 0.0
        struct.pack_into("<i2x40s22x20sidd", header, 0, *fields)
        content += header
    content += struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * count
    content += np.column_stack(list(channels.values())).astype("<i2").tobytes()
    no_markers, empty_journal = bytes(8), b"\x44\x33\x22\x11" + bytes(128)
    path.write_bytes(content + no_markers + empty_journal)
    return path

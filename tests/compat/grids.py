"""Hills and weights, in each kind of file that holds arrays."""

import json
import math
import struct
from collections.abc import Iterable, Sequence
from random import Random

from plain import Files

ROW = 48


def hills(count: int, noise: float = 0.05) -> list[float]:
    rng = Random(count)
    return [
        80 * math.sin(at % ROW / 9) * math.cos(at // ROW % 24 / 5) + noise * rng.random()
        for at in range(count)
    ]


def pack(code: str, values: Iterable[float]) -> bytes:
    return b"".join(struct.pack(code, value) for value in values)


def npy(code: str, shape: Sequence[int], values: Iterable[float]) -> bytes:
    letter = "f" if code[1] in "efd" else "u" if code[1].isupper() else "i"
    descr = f"{code[0]}{letter}{struct.calcsize(code)}"
    header = repr({"descr": descr, "fortran_order": False, "shape": tuple(shape)}).encode()
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header + pack(code, values)


def netcdf(first: list[float], second: list[float]) -> bytes:
    """Two variables in records of 12 rows."""
    count, name = 12 * ROW, 1 << 30
    records = len(first) // count
    fields = [records, 10, 3, 1, name, 0, 1, name, 12, 1, name, ROW, 0, 0, 11, 2]
    for start in (156, 156 + 4 * count):
        fields += [1, name, 3, 0, 1, 2, 0, 0, 5, 4 * count, start]
    slices = (
        both[at : at + count] for at in range(0, len(first), count) for both in (first, second)
    )
    return b"CDF\1" + pack(">I", fields) + b"".join(pack(">f", values) for values in slices)


def fits(values: list[int]) -> bytes:
    cards = {"SIMPLE": "T", "BITPIX": 32, "NAXIS": 2, "NAXIS1": ROW, "NAXIS2": len(values) // ROW}
    header = "".join(f"{key:8}= {value:>20}".ljust(80) for key, value in cards.items()) + "END"
    return header.ljust(2880).encode() + pack(">i", values) + bytes(-4 * len(values) % 2880)


def table(*fields: int | bytes) -> bytes:
    """A FlatBuffers table, and what it points to: other tables and vectors.

    Each of those starts with two bytes that say where in it an offset must point.
    """
    entries = [4 + 2 * len(fields), 4 + 8 * len(fields), *range(4, 4 + 8 * len(fields), 8)]
    own, later = struct.pack("<I", entries[0]), b""
    for field in fields:
        if isinstance(field, bytes):
            value = entries[1] - len(own) + len(later) + struct.unpack("<H", field[:2])[0]
            later += field
        else:
            value = field
        own += struct.pack("<Q", value)
    return pack("<H", entries) + own + later


def arrow(values: list[float]) -> bytes:
    """One column of doubles, in two batches."""

    def message(kind: int, header: bytes, body: bytes) -> bytes:
        root = table(4, kind, header, len(body))
        metadata = struct.pack("<I", 4 + root[0]) + root
        metadata += bytes(-len(metadata) % 8)
        return b"\xff" * 4 + struct.pack("<I", len(metadata)) + metadata + body

    column = table(0, 0, 3, table(2))
    columns = struct.pack("<HII", 2, 1, 4 + column[0]) + column
    file = b"ARROW1\0\0" + message(1, table(0, columns), b"")
    for half in (values[: len(values) // 2], values[len(values) // 2 :]):
        buffers = struct.pack("<HI4Q", 2, 2, 0, 0, 0, 8 * len(half))
        file += message(3, table(len(half), 0, buffers), pack("<d", half))
    return file + b"\xff" * 4 + bytes(8) + b"ARROW1"


def weights(count: int) -> list[float]:
    rng = Random(count)
    scales = [2 ** -rng.randrange(8) for _ in range(count // 64 + 1)]
    return [rng.gauss(0, scales[at // 64]) for at in range(count)]


def safetensors(tensors: dict[str, bytes]) -> bytes:
    listing, data = {}, b""
    for dtype, tensor in tensors.items():
        offsets = [len(data), len(data) + len(tensor)]
        listing[dtype.lower()] = {"dtype": dtype, "shape": [2, 64], "data_offsets": offsets}
        data += tensor
    header = json.dumps(listing).encode()
    return struct.pack("<Q", len(header)) + header + data


def torch(members: dict[str, bytes]) -> bytes:
    file = b""
    for name, content in members.items():
        padding = b"FB" + bytes(2 + -(len(file) + 34 + len(name)) % 64)
        file += b"PK\3\4" + struct.pack("<22xHH", len(name), len(padding)) + name.encode() + padding
        file += content + b"PK\7\x08" + bytes(12)
    return file


def files() -> Files:
    rng, heights, grid = Random(1), hills(48 * ROW), (48, ROW)
    wild = heights[:900] + [math.inf, -0.0, 1e-300, 0.0, 1e300, -1e-3] + heights[906:]
    yield "grids/wild.npy", npy("<d", grid, wild)
    yield "grids/decimals.npy", npy("<d", grid, (round(value, 2) for value in wild))
    yield "grids/narrowed.npy", npy(">d", grid, struct.unpack("2304f", pack("f", heights)))
    yield "grids/magnitudes.npy", npy("<f", grid, (math.exp(value / 3) for value in heights))
    yield "grids/halves.npy", npy("<e", (4, 24, ROW), hills(96 * ROW))
    colours = (round(128 + value + rng.random()) for value in hills(72 * ROW) for _ in range(3))
    yield "grids/colours.npy", npy("<B", (72, ROW, 3), colours)
    yield "grids/times.npy", npy("<q", [1200], ((at * at + 10**9) * 10**9 for at in range(1200)))
    yield "grids/wide.npy", npy(">Q", grid, (int((value + 99) * 2**56) | 1 for value in heights))
    yield "grids/noise.npy", npy("<f", [2100], weights(2100))
    masked = [-1e34 if value < -30 else value for value in heights]
    yield "grids/records.nc", netcdf(masked, [round(value * 64) / 64 + 0.1 for value in heights])
    yield "grids/counts.fits", fits([round(value * 1000) for value in heights])
    yield "grids/batches.arrow", arrow([round(value, 1) for value in heights[:1200]])

    singles = pack("<f", weights(600))
    brains = b"".join(struct.pack("<f", value)[2:] for value in weights(600))
    small = pack("<h", (rng.randrange(9) for _ in range(600)))
    tensors = {"F32": singles, "BF16": brains, "I16": small, "I64": bytes(800)}
    yield "tensors/types.safetensors", safetensors(tensors)
    quantised = pack("<B", (min(255, round(abs(value) * 99)) for value in weights(17_000)))
    yield "tensors/rows.safetensors", safetensors({"U8": quantised})
    halves = pack("<e", weights(900))
    yield "tensors/model.pt", torch({"m/data.pkl": b".", "m/data/0": singles, "m/data/1": halves})

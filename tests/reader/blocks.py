"""SPEC.md, "Blocks", and the codecs `store` and `lzma`."""

import lzma
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import entropy
from checksums import blake3
from fields import Damaged, Fields, Refusal, require

MAX_CONTENT_LEN = 256 << 20
MAX_METADATA_LEN = 64 << 20
MAX_STAGES = 65536
MAX_CHAIN = 16
MAX_STAGES_LEN = 8 << 30


class Stage(NamedTuple):
    codec: str
    version: int
    decoded_len: int
    params: bytes
    parts: list["Stage"]
    data: bytes


def store(params: bytes, data: bytes, decoded_len: int) -> bytes:
    require(not params, "store has parameters")
    return data


def raw_lzma2(params: bytes, data: bytes, decoded_len: int) -> bytes:
    require(len(params) == 1 and 12 <= params[0] <= 30, "lzma has wrong parameters")
    dictionary_len = min(1 << params[0], max(decoded_len, 1 << 12))
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": dictionary_len}]
    stream = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters)
    try:
        decoded = stream.decompress(data, decoded_len + 1)
    except lzma.LZMAError as error:
        raise Damaged(f"an lzma stream is invalid: {error}") from error
    require(stream.eof and not stream.unused_data, "an lzma stream ends in the wrong place")
    return decoded


METADATA_CODECS = {("store", 1): store, ("lzma", 1): raw_lzma2}
CODECS: dict[tuple[str, int], Callable[[bytes, bytes, int], bytes]] = {
    **METADATA_CODECS,
    ("huffman", 1): entropy.huffman,
    ("arith", 1): entropy.arith,
}


def decode_content(payload: bytes) -> bytes:
    """Decodes the payload of a data record."""
    return decode_checked(*read_block(payload, MAX_CONTENT_LEN))


def decode_metadata(payload: bytes) -> bytes:
    """Decodes the payload of an entries, index or decoder record."""
    digest, root = read_block(payload, MAX_METADATA_LEN)
    is_plain = (root.codec, root.version) in METADATA_CODECS and not root.parts
    require(is_plain, "a table or decoder is not a single stage of store or lzma")
    return decode_checked(digest, root)


def read_block(payload: bytes, max_len: int) -> tuple[bytes, Stage]:
    fields = Fields(payload, "a block")
    digest = fields.take(32)
    fields.uint()  # decode_memory
    root = read_stage(fields, 1, iter(range(MAX_STAGES)))
    fields.finish()
    require(root.decoded_len <= max_len, f"a block decodes to more than {max_len} bytes")
    require(total_len(root) <= MAX_STAGES_LEN, "the stages of a block decode to too many bytes")
    return digest, root


def open_room(root: Stage) -> Stage:
    """Checks how far the stages grow, and gives the one that decodes to the block."""
    room = 0
    if (root.codec, root.version) == ("room", 1):
        lens = [part.decoded_len for part in root.parts]
        require(len(root.params) == 8 and lens == [root.decoded_len], "a room stage is malformed")
        room, root = int.from_bytes(root.params, "little"), root.parts[0]
    check_growth(root, room)
    return root


def check_growth(stage: Stage, room: int) -> None:
    parts_len = sum(part.decoded_len for part in stage.parts)
    require(parts_len <= 8 * stage.decoded_len + 2**20 + room, "the parts of a stage are too long")
    for part in stage.parts:
        check_growth(part, room)


def read_stage(fields: Fields, depth: int, allowance: Iterator[int]) -> Stage:
    require(depth <= MAX_CHAIN, "a block has too long a chain of stages")
    require(next(allowance, None) is not None, "a block has too many stages")
    codec, version = read_codec(fields)
    decoded_len, params = fields.uint(), fields.sized()
    parts = [read_stage(fields, depth + 1, allowance) for _ in range(fields.uint())]
    return Stage(codec, version, decoded_len, params, parts, b"" if parts else fields.sized())


def read_codec(fields: Fields) -> tuple[str, int]:
    name = fields.sized()
    require(re.fullmatch(rb"[a-z0-9_.-]{1,64}", name), "a codec has an invalid name")
    return name.decode(), fields.uint(2**32 - 1)


def total_len(stage: Stage) -> int:
    return stage.decoded_len + sum(map(total_len, stage.parts))


def decode_checked(digest: bytes, root: Stage) -> bytes:
    decoded = decode_stage(open_room(root))
    require(blake3(decoded) == digest, "a block does not match its hash")
    return decoded


def decode_stage(stage: Stage) -> bytes:
    codec = CODECS.get((stage.codec, stage.version))
    if codec is None:
        raise Refusal(f"this reader lacks the codec {stage.codec}, version {stage.version}")
    data = b"".join(map(decode_stage, stage.parts)) if stage.parts else stage.data
    decoded = codec(stage.params, data, stage.decoded_len)
    require(len(decoded) == stage.decoded_len, f"{stage.codec} decodes to the wrong length")
    return decoded

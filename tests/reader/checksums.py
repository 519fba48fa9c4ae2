"""What the standard library lacks: BLAKE3, and the CRC-32 of a hole without reading it."""

import struct
from collections.abc import Sequence

WORD = 0xFFFFFFFF
IV = (
    *(0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A),
    *(0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19),
)
ROUNDS = 7
COLUMNS = ((0, 4, 8, 12), (1, 5, 9, 13), (2, 6, 10, 14), (3, 7, 11, 15))
DIAGONALS = ((0, 5, 10, 15), (1, 6, 11, 12), (2, 7, 8, 13), (3, 4, 9, 14))
ROTATIONS = ((16, 12), (8, 7))
PERMUTATION = (2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8)
CHUNK_START, CHUNK_END, PARENT, ROOT = 1, 2, 4, 8
BLOCK_LEN, CHUNK_LEN = 64, 1024

# Polynomials are reflected, as in zlib: the highest bit is x^0.
CRC_POLYNOMIAL = 0xEDB88320
X_TO_THE_8 = 0x00800000


def blake3(data: bytes) -> bytes:
    return subtree(data, 0, ROOT)


def subtree(data: bytes, first_chunk: int, flags: int) -> bytes:
    if len(data) <= CHUNK_LEN:
        return chunk(data, first_chunk, flags)
    left_len = 1 << (len(data) - 1).bit_length() - 1
    left = subtree(data[:left_len], first_chunk, 0)
    right = subtree(data[left_len:], first_chunk + left_len // CHUNK_LEN, 0)
    return struct.pack("<8I", *compress(IV, left + right, 0, PARENT | flags))


def chunk(data: bytes, counter: int, last_flags: int) -> bytes:
    chain: Sequence[int] = IV
    for start in range(0, max(len(data), 1), BLOCK_LEN):
        end = start + BLOCK_LEN
        flags = CHUNK_START if start == 0 else 0
        if end >= len(data):
            flags |= CHUNK_END | last_flags
        chain = compress(chain, data[start:end], counter, flags)
    return struct.pack("<8I", *chain)


def compress(chain: Sequence[int], block: bytes, counter: int, flags: int) -> list[int]:
    state = [*chain, *IV[:4], counter & WORD, counter >> 32, len(block), flags]
    message: Sequence[int] = struct.unpack("<16I", block.ljust(BLOCK_LEN, b"\0"))
    for _ in range(ROUNDS):
        words = iter(message)
        for i, j, k, m in COLUMNS + DIAGONALS:
            a, b, c, d = state[i], state[j], state[k], state[m]
            for first, second in ROTATIONS:
                a = (a + b + next(words)) & WORD
                d ^= a
                d = (d >> first | d << 32 - first) & WORD
                c = (c + d) & WORD
                b ^= c
                b = (b >> second | b << 32 - second) & WORD
            state[i], state[j], state[k], state[m] = a, b, c, d
        message = [message[index] for index in PERMUTATION]
    return [state[index] ^ state[index + 8] for index in range(8)]


def crc32_of_zeros(count: int, crc: int) -> int:
    """Equals `zlib.crc32(bytes(count), crc)`: each zero byte multiplies the register by x^8."""
    register, power = crc ^ WORD, X_TO_THE_8
    while count:
        if count & 1:
            register = multiply(register, power)
        power = multiply(power, power)
        count >>= 1
    return register ^ WORD


def multiply(left: int, right: int) -> int:
    product = 0
    for bit in reversed(range(32)):
        if left >> bit & 1:
            product ^= right
        right = right >> 1 ^ (CRC_POLYNOMIAL if right & 1 else 0)
    return product

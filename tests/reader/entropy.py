"""codecs/huffman.md without its models, and the model `static` of codecs/arith.md."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate
from typing import TypeVar

from fields import Bits, Damaged, Fields, Refusal, require

MAX_WORD_LEN = 24
MAX_DICTIONARY_SIZE = 65536
NUMBERED_CONTEXTS = 65536
TABLE_TOTAL = 1 << 24

Distribution = TypeVar("Distribution")


class Code:
    """A canonical Huffman code."""

    def __init__(self, params: Bits, alphabet: int) -> None:
        lengths = []
        symbol = length = 0
        for _ in range(params.number()):
            symbol += params.number()
            for _ in range(params.number() + 1):
                step = params.number()
                length += (step + 1) // 2 if step % 2 else -(step // 2)
                require(symbol < alphabet, "a code has a symbol outside its alphabet")
                require(1 <= length <= MAX_WORD_LEN, f"a code has a word of {length} bits")
                lengths.append((length, symbol))
                symbol += 1

        self.symbols: dict[tuple[int, int], int] = {}
        word = previous_length = 0
        for length, symbol in sorted(lengths):
            word <<= length - previous_length
            require(word < 1 << length, "a code breaks Kraft's inequality")
            self.symbols[length, word] = symbol
            word, previous_length = word + 1, length

    def decode(self, data: Bits) -> int:
        word = 0
        for length in range(1, MAX_WORD_LEN + 1):
            word = 2 * word + data.bit()
            if (length, word) in self.symbols:
                return self.symbols[length, word]
        raise Damaged("the data has bits that start no word")


class Coder:
    """The arithmetic decoder."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0
        self.range = (1 << 64) - 1
        self.offset = self.word() << 32 | self.word()

    def word(self) -> int:
        self.position += 4
        return int.from_bytes(self.data[self.position - 4 : self.position].ljust(4, b"\0"), "big")

    def choose(self, starts: list[int]) -> int:
        """Symbol n owns the part from `starts[n]` to `starts[n + 1]`; the last is the total."""
        step = self.range // starts[-1]
        symbol = bisect_right(starts, min(self.offset // step, starts[-1] - 1)) - 1
        self.offset -= step * starts[symbol]
        self.range = step * (starts[symbol + 1] - starts[symbol])
        if self.range < 1 << 32:
            self.offset = (self.offset << 32 | self.word()) % (1 << 64)
            self.range <<= 32
        return symbol


def huffman(params: bytes, data: bytes, decoded_len: int) -> bytes:
    require(params, "huffman has no mode")
    mode, rest, words = params[0], Bits(params[1:]), Bits(data)
    if mode <= 0x02:
        codes = [Code(rest, 256) for _ in range(context_count(rest, mode, decoded_len))]
        decoded = in_contexts(mode, codes, lambda code: code.decode(words), decoded_len)
    elif 0x11 <= mode <= 0x14:
        decoded = huffman_blocks(mode - 0x10, rest, words, decoded_len)
    else:
        require(0x20 <= mode <= 0x29, f"huffman has no mode {mode:#x}")
        raise Refusal("this reader lacks the models of the codec huffman")
    rest.finish()
    words.finish()
    return decoded


def huffman_blocks(block_len: int, params: Bits, words: Bits, decoded_len: int) -> bytes:
    block_count, remainder = divmod(decoded_len, block_len)
    size = params.number()
    require(size <= min(MAX_DICTIONARY_SIZE, block_count), "a dictionary has too many values")
    dictionary = []
    value = -1
    for _ in range(size):
        value += 1 + params.number()
        require(value < 256**block_len, "a dictionary has a value that is too large")
        dictionary.append(value)
    code = Code(params, size + 1)

    decoded = bytearray()
    for _ in range(block_count):
        symbol = code.decode(words)
        value = dictionary[symbol] if symbol < size else words.bits(8 * block_len)
        decoded += value.to_bytes(block_len, "big")
    return bytes(decoded) + words.bits(8 * remainder).to_bytes(remainder, "big")


def arith(params: bytes, data: bytes, decoded_len: int) -> bytes:
    fields = Fields(params, "the model of arith")
    model = fields.fixed(1)
    require(model <= 9, f"arith has no model {model}")
    if model != 0:
        raise Refusal(f"this reader lacks model {model} of the codec arith")
    order = fields.varint()
    require(order <= 4, f"the static model has no order {order}")
    rest = Bits(fields.rest())
    tables = [read_table(rest) for _ in range(context_count(rest, order, decoded_len))]
    rest.finish()
    return in_contexts(order, tables, Coder(data).choose, decoded_len)


def read_table(params: Bits) -> list[int]:
    """The `start` of each byte, and of 256."""
    weights = [0] * 256
    byte = 0
    for _ in range(params.number()):
        byte += params.number()
        require(byte < 256, "a table has a count for a byte above 255")
        weights[byte] = (params.number() + 1) ** 2
        byte += 1
    total = sum(weights)
    require(1 <= total <= TABLE_TOTAL, f"the weights of a table add up to {total}")
    return [below * TABLE_TOTAL // total for below in accumulate(weights, initial=0)]


def context_count(params: Bits, order: int, decoded_len: int) -> int:
    """Reads `code_count` or `table_count`."""
    count = params.number() + 1
    limit = min(256**order, decoded_len + 1, NUMBERED_CONTEXTS + 1)
    require(count <= limit, f"there are {count} codes or tables, where the limit is {limit}")
    return count


def in_contexts(
    order: int,
    distributions: list[Distribution],
    decode_byte: Callable[[Distribution], int],
    decoded_len: int,
) -> bytes:
    """Each new context takes the next distribution, and the last serves all that remain."""
    numbers: dict[int, int] = {}
    last = len(distributions) - 1
    context, decoded = 0, bytearray()
    for _ in range(decoded_len):
        if len(numbers) < last:
            numbers.setdefault(context, len(numbers))
        decoded.append(decode_byte(distributions[numbers.get(context, last)]))
        context = (context << 8 | decoded[-1]) % (1 << 8 * order)
    return bytes(decoded)

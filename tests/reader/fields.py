"""The spelling of values in bytes and in bits, and the two ways in which reading can fail."""

MAX_NAME_LEN = 256 << 10


class Refusal(Exception):
    """Something that this reader cannot or will not do."""


class Damaged(Refusal):
    """Bytes that break a rule of the specification."""


def require(rule_holds: object, complaint: str) -> None:
    if not rule_holds:
        raise Damaged(complaint)


class Fields:
    """Reads the types of SPEC.md, "Conventions", one after another."""

    def __init__(self, data: bytes, what: str) -> None:
        self.data = data
        self.what = what
        self.position = 0

    def take(self, count: int) -> bytes:
        start, self.position = self.position, self.position + count
        require(self.position <= len(self.data), f"{self.what} ends too early")
        return self.data[start : self.position]

    def fixed(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def uint(self, at_most: int = 2**64 - 1) -> int:
        value = self.fixed(1)
        require(value < 254, f"{self.what} has a number that starts with the byte {value}")
        if value > 250:
            value = self.fixed(2 << (value - 251))
        require(value <= at_most, f"{self.what} has {value} where the limit is {at_most}")
        return value

    def signed(self) -> int:
        half, negative = divmod(self.uint(), 2)
        return -half - 1 if negative else half

    def sized(self) -> bytes:
        return self.take(self.uint())

    def name(self) -> bytes:
        end = self.data.find(0, self.position, self.position + MAX_NAME_LEN + 1)
        require(end >= 0, f"{self.what} has a name that does not end")
        return self.take(end + 1 - self.position)[:-1]

    def varint(self) -> int:
        """LEB128, as in codecs/arith.md."""
        value = 0
        for index in range(10):
            more, digit = divmod(self.fixed(1), 0x80)
            value |= digit << 7 * index
            if not more:
                return value
        raise Damaged(f"{self.what} has a varint of more than ten bytes")

    def rest(self) -> bytes:
        return self.take(len(self.data) - self.position)

    def finish(self) -> None:
        require(not self.rest(), f"{self.what} has bytes left over")


class Bits:
    """Reads a bit stream, as in codecs/huffman.md."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    def bit(self) -> int:
        index, used = divmod(self.position, 8)
        require(index < len(self.data), "a bit stream ends too early")
        self.position += 1
        return self.data[index] >> (7 - used) & 1

    def bits(self, count: int) -> int:
        value = 0
        for _ in range(count):
            value = 2 * value + self.bit()
        return value

    def number(self) -> int:
        zeros = 0
        while zeros <= 32 and not self.bit():
            zeros += 1
        value = (1 << zeros) - 1 + self.bits(zeros)
        require(value < 2**32, "a bit stream has a number of 2^32 or more")
        return value

    def finish(self) -> None:
        require(8 * len(self.data) - self.position < 8, "a bit stream has bytes left over")

"""Screen content, alone and around a photograph, and the formats that came with it."""

from random import Random

from pictures import bmp, pack, pnm, shades
from plain import Files


def text(channels: int, width: int, height: int) -> list[bytearray]:
    """Rows with lines of letters from a small alphabet, a rule, and a bar that fades."""
    rng = Random(channels)
    letters = [[rng.choice([255, rng.randrange(256)]) for _ in range(35)] for _ in range(5)]
    rows = [bytearray([255] * channels * width) for _ in range(height)]
    for top in range(1, height - 14, 11):
        for left in range(2, rng.randrange(width // 3, width - 6), 6):
            for at, ink in enumerate(rng.choice(letters)):
                start = (left + at % 5) * channels
                colour = [max(ink, 50 * channel) for channel in range(channels)]
                rows[top + at // 5][start : start + channels] = bytes(colour)
    for y, row in enumerate(rows):
        if y >= height - 5:
            row[:] = bytes([3 * y % 256] * len(row))
        row[-3 * channels : -2 * channels] = bytes(channels)
    return rows


def netpbm(channels: int, rows: list[bytearray]) -> bytes:
    header = b"P7\nWIDTH %d\nHEIGHT %d\nDEPTH %d\nMAXVAL 255\nENDHDR\n"
    return header % (len(rows[0]) // channels, len(rows), channels) + b"".join(rows)


def with_inset() -> bytes:
    side, rng = 100, Random(0)
    rows = text(1, 200, 24) + [bytearray([255] * 200) for _ in range(side + 20)]
    for y in range(side):
        grain = (rng.randrange(9) + rng.randrange(9) for _ in range(side))
        rows[34 + y][20 : 20 + side] = bytes(x + y + noise for x, noise in enumerate(grain))
    return netpbm(1, rows)


def fits_unit(first_card: str, bits: int, axes: list[int], data: bytes) -> bytes:
    cards = [first_card, f"BITPIX  = {bits:20}", f"NAXIS   = {len(axes):20}"]
    cards += [f"NAXIS{axis}  = {length:20}" for axis, length in enumerate(axes, 1)]
    header = "".join(card.ljust(80) for card in [*cards, "END"])
    return header.ljust(2880).encode() + data + bytes(-len(data) % 2880)


def files() -> Files:
    pictures = [netpbm(channels, text(channels, 36 + channels, 30)) for channels in range(1, 5)]
    yield "screens/several.pam", b"".join([*pictures, pnm(1, 60_000), pictures[0]])
    yield "screens/wide.pam", netpbm(1, text(1, 1100, 18))
    yield "screens/inset.pam", with_inset()
    yield "screens/padded.bmp", bmp(3)
    signed = pack([value - 2000 for value in shades(1, 4000)], ">h")
    first = fits_unit("SIMPLE  = T", 16, [21, 16], signed)
    planes = fits_unit("XTENSION= 'IMAGE   '", 8, [30, 20, 3], b"".join(text(1, 30, 20) * 3))
    yield "screens/two-units.fits", first + planes

"""MP3 and Ogg Vorbis files with tags, pictures and damage.

They are made of the recordings in fixtures/inputs. Run this script to make any of those that are
missing, which needs lame, shineenc, oggenc and ffmpeg.
"""

import base64
import math
import struct
import subprocess
import tempfile
import wave
from collections.abc import Iterator
from pathlib import Path
from random import Random

from plain import Files

INPUTS = Path(__file__).parents[2] / "fixtures" / "inputs"

LAME = "lame --quiet {wav} {out} "
OGGENC = "oggenc --quiet --serial 7 {wav} -o {out} "
FFMPEG = "ffmpeg -v error -i {wav} -fflags +bitexact "

# The name, the sample rate, the channels and the command.
RECORDINGS = [
    ("mp3/lame-crc.mp3", 44100, 2, LAME + "-p -b 96 --resample 44.1"),
    ("mp3/lame-variable.mp3", 48000, 2, LAME + "-V 6 --resample 48"),
    ("mp3/lame-free.mp3", 32000, 1, LAME + "--freeformat -b 50 --resample 32"),
    ("mp3/lame-mpeg-2.mp3", 24000, 2, LAME + "-b 40 -m s --resample 24"),
    ("mp3/lame-mpeg-2.5.mp3", 11025, 1, LAME + "-b 16 --resample 11.025"),
    ("mp3/shine.mp3", 44100, 2, "shineenc -q -b 64 {wav} {out}"),
    ("mp3/ffmpeg.mp3", 22050, 2, FFMPEG + "-b:a 48k -metadata title=Chimes {out}"),
    ("vorbis/oggenc-stereo.ogg", 44100, 2, OGGENC + "-q 6"),
    ("vorbis/oggenc-mono.ogg", 8000, 1, OGGENC + "-q 2"),
    ("vorbis/oggenc-surround.ogg", 48000, 6, OGGENC + "-q 0"),
    ("vorbis/oggenc-padded.ogg", 22050, 2, OGGENC + "--managed -m 80 -b 80 -M 80"),
    ("vorbis/ffmpeg.ogg", 22050, 2, FFMPEG + "-c:a vorbis -strict -2 {out}"),
    ("vorbis/ffmpeg-two.ogg", 16000, 1, FFMPEG + "-map 0 -map 0 -page_duration 50000 {out}"),
]


def chimes(rate: int, channels: int) -> Iterator[int]:
    """Half a second of tones that are struck, with a burst of noise at each stroke."""
    rng = Random(rate)
    for sample in range(rate // 2):
        stroke, time = divmod(sample / rate, 0.19)
        pitch = 2 * math.pi * 220 * (2 + stroke) * time
        tone = sum(math.sin(pitch * partial) / partial for partial in (1, 2.76, 5.4))
        for channel in range(channels):
            noise = rng.gauss(0, 0.003 + math.exp(-150 * time))
            value = tone * math.exp(-9 * time) * (1 - channel / 8) + noise
            yield round(5000 * value) if sample > rate // 25 else 0


def record() -> None:
    for name, rate, channels, command in RECORDINGS:
        if (INPUTS / name).exists():
            continue
        (INPUTS / name).parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            wav = f"{folder}/chimes.wav"
            with wave.open(wav, "wb") as file:
                file.setparams((channels, 2, rate, 0, "NONE", ""))
                file.writeframes(b"".join(struct.pack("<h", it) for it in chimes(rate, channels)))
            words = [word.format(wav=wav, out=INPUTS / name) for word in command.split()]
            subprocess.run(words, check=True)


def id3(picture: bytes) -> bytes:
    body = b"\0image/jpeg\0\3Cover\0" + picture
    frames = b"APIC" + struct.pack(">IH", len(body), 0) + body + bytes(40)
    return b"ID3\3\0\0" + bytes(len(frames) >> shift & 127 for shift in (21, 14, 7, 0)) + frames


def page(flags: int, sequence: int, lacing: bytes, body: bytes) -> bytes:
    head = b"OggS\0" + struct.pack("<BqII", flags, -1 if lacing[-1] == 255 else 0, 7, sequence)
    tail, crc = bytes([len(lacing)]) + lacing + body, 0
    for byte in head + bytes(4) + tail:
        crc ^= byte << 24
        for _ in range(8):
            crc = crc << 1 ^ (crc >> 31) * 0x104C11DB7
    return head + struct.pack("<I", crc) + tail


def comment_pages(picture: bytes) -> bytes:
    """A comment header that runs over two pages."""
    block = struct.pack(">II10sI16xI", 3, 10, b"image/jpeg", 0, len(picture)) + picture
    comment = b"METADATA_BLOCK_PICTURE=" + base64.b64encode(block)
    packet = b"\3vorbis" + struct.pack("<III", 0, 1, len(comment)) + comment + b"\1"
    lacing = b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255])
    return page(0, 1, lacing[:2], packet[:510]) + page(1, 2, lacing[2:], packet[510:])


def damaged(data: bytes) -> bytes:
    """With changed bytes, with junk in the middle of its second half, and cut short."""
    rng, changed, middle = Random(1), bytearray(data), len(data) * 3 // 4
    for _ in range(12):
        changed[rng.randrange(len(data) // 2, len(data))] ^= 1 << rng.randrange(8)
    return bytes(changed[:middle] + b"junk" * 5 + changed[middle:-99])


def files() -> Files:
    recordings = {name: (INPUTS / name).read_bytes() for name, *_ in RECORDINGS}
    # Too short to be stored as a file of its own, and long enough for a part.
    picture = Random(0).randbytes(1500)
    yield from recordings.items()
    yield "mp3/tagged.mp3", id3(picture) + recordings["mp3/lame-mpeg-2.5.mp3"] + b"TAG" + bytes(125)
    yield "mp3/damaged.mp3", damaged(recordings["mp3/lame-crc.mp3"])
    mono, two = recordings["vorbis/oggenc-mono.ogg"], recordings["vorbis/ffmpeg-two.ogg"]
    second_page = mono.index(b"OggS", 1)
    yield "vorbis/tagged.ogg", mono[:second_page] + comment_pages(picture) + mono[second_page:]
    yield "vorbis/chained.ogg", mono + recordings["vorbis/ffmpeg.ogg"] + mono
    yield "vorbis/damaged.ogg", damaged(two)


if __name__ == "__main__":
    record()

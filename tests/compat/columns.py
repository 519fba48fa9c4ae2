"""Tables, JSON, logs and databases, for `columns` and `sqlite`."""

import json
import sqlite3
import struct
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

START = datetime(2024, 2, 28, 22, 59, 1)
PRICES = {"bolt": 15, "nut": 8, "washer, flat": 3, "hinge": 420, "ключ": 1999, "rivet": 5}


def orders(rng: Random) -> str:
    """Columns that predict each other: by a key, as a sum, and by their own past."""
    rows = ["Orders of one week", "", "id,day,item,price,ordered,sent,left,meter,ticket"]
    meters = {item: rng.randrange(10**6) for item in PRICES}
    for number in range(260):
        item = rng.choice(list(PRICES))
        meters[item] += rng.randrange(9)
        ordered, sent = rng.randrange(900), rng.randrange(900)
        day = START + timedelta(days=number // 9)
        left = "n/a" if number % 50 == 7 else ordered - sent
        rows.append(
            f'{number + 7000},{day:%Y-%m-%d},"{item}",{PRICES[item] / 100},'
            f"{ordered},{sent},{left},{meters[item]},t{rng.getrandbits(68):017x}"
        )
    return "\r\n".join(rows + ["a \x01 note"] + rows[3:40]) + "\r\n"


def spellings(rng: Random) -> str:
    """A column for each way to write a number or a time."""
    rows = []
    for number in range(40):
        at = START + timedelta(seconds=number * 40_009, microseconds=rng.randrange(999) * 1000)
        (single,) = struct.unpack("f", struct.pack("f", rng.uniform(1, 2)))
        (price,) = struct.unpack("f", struct.pack("f", rng.randrange(10**6) / 100))
        fields = [
            f"{rng.randrange(-999, 9999) / 100:.2f}".replace(".", ","),
            f"${rng.randrange(10**8):,}",
            f"{rng.randrange(500):05}",
            f"{rng.uniform(-9, 9):.3e}",
            repr(single),
            f"{price:.6f}",
            f"0x{rng.getrandbits(64):x}",
            f"{rng.getrandbits(32):08X}",
            f"10.0.{rng.randrange(3)}.{rng.randrange(256)}",
            f"{at.month}/{at.day}/{at.year} {at.hour % 12 or 12}:{at:%M %p}",
            f"{at:%a, %d %b %Y %H:%M:%S} GMT",
            f"{at:%y%m%d} {at.hour}:{at.minute}:{at.second}:{at.microsecond // 1000}",
            f"{at:%Y-%m-%dT%H:%M:%S.%f}".rstrip("0").rstrip(".") + "Z",
            f'"/srv/archive/shelf-{number // 7}/box\n{rng.choice(list(PRICES))} {number}"',
        ]
        rows.append(";".join(fields))
    return "\n".join(rows)


def events(rng: Random) -> str:
    """JSON lines, with optional keys, arrays, and sessions that come back for a while."""
    lines = []
    sessions = [str(uuid.UUID(int=rng.getrandbits(128))) for _ in range(40)]
    for number in range(170):
        event: dict[str, object] = {
            "at": 1_709_161_141 + 3 * number + rng.randrange(3),
            "session": sessions[number // 5 + rng.randrange(4)],
            "cart": {
                "items": rng.sample(list(PRICES), rng.randrange(6)),
                "paid": rng.random() < 0.2,
            },
        }
        if rng.random() < 0.3:
            event["coupon"] = rng.choice([None, 'say "please"', 10.5])
        lines.append(json.dumps(event, separators=(",", ":"), ensure_ascii=False))
    return "\n".join(lines) + "\n"


def log(rng: Random) -> str:
    """Numbers and words that go from one template to another, and entries of several lines."""
    lines = []
    users = ["ada", "bo", "cy", "dee", "eli", "fay", "gus", "hal"]
    for number in range(110):
        start = (
            f"{START + timedelta(seconds=997 * number):%b %e %H:%M:%S} gate door[{400 + number}]:"
        )
        user, job = rng.choice(users), rng.getrandbits(40)
        lines.append(f"{start} opened for {user} from 192.0.2.{rng.randrange(9)} as job {job}")
        lines.append(f"{start} job {job} of user {user} took {rng.randrange(999) / 10} ms")
        if number % 20 == 3:
            lines += [
                f"{start} jammed",
                "\tat Door.swing(Door.java:71)",
                "\tat Gate.run(Gate.java:9)",
            ]
    return "\n".join(lines) + "\n"


def database(rng: Random) -> bytes:
    """Small pages, so that there are interior ones, overflow, free blocks and free pages."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "shop"
        with closing(sqlite3.connect(path, isolation_level=None)) as db:
            db.executescript(
                """pragma page_size = 512; pragma secure_delete = 0; pragma synchronous = 0;
                create table sale(id integer primary key, item, price, weight, day, serial, photo);
                create index by_item on sale(item, serial);
                create table stock(item primary key, count) without rowid;"""
            )
            for number in range(220):
                item = rng.choice(list(PRICES))
                day = f"{START + timedelta(hours=number):%Y-%m-%d %H:%M}"
                serial = rng.getrandbits(63) >> rng.randrange(64)
                photo = rng.randbytes(900 if number == 77 else 3) if number % 11 == 0 else None
                weight = rng.random() if number % 9 == 0 else -number
                row = (item, PRICES[item] / 100, weight, day, serial, photo)
                db.execute("insert into sale values(null, ?, ?, ?, ?, ?, ?)", row)
            db.executemany("insert into stock values(?, ?)", PRICES.items())
            db.execute("insert into sale(id) values(-1), (9223372036854775807)")
            db.execute("delete from sale where id % 13 = 0 or id between 100 and 130")
            db.execute("update sale set item = item || ' (returned)' where id % 17 = 0")
        return path.read_bytes()


def files() -> Iterator[tuple[str, bytes]]:
    rng = Random(1)
    yield "structured/orders.csv", orders(rng).encode()
    yield "structured/spellings.csv", spellings(rng).encode()
    yield "structured/events.jsonl", events(rng).encode()
    yield "structured/door.log", log(rng).encode()
    rows = "".join(
        f"{number}\t{rng.choice(list(PRICES))}\t☃{number % 7}\n" for number in range(400)
    )
    yield (
        "structured/wide.tsv",
        f"\ufeff{rows}".encode("utf-16-le") + f"\ufeff{rows}".encode("utf-16-be"),
    )
    yield "databases/shop.sqlite", database(Random(2))

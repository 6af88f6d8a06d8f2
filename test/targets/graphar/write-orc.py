"""Writes ORC files into FOLDER, and prints for each its columns as pyarrow reads them back."""
import json
import random
import sys
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.orc as orc
import pyorc

ROWS = 3000
rng = random.Random(7)


def column(kind, make, nulls=0.1):
    return pa.array([None if rng.random() < nulls else make(i) for i in range(ROWS)], kind)


table = pa.table({
    "flag": column(pa.bool_(), lambda i: i > 2000 or rng.random() < 0.5),
    "tiny": column(pa.int8(), lambda i: -3 if i < 200 else rng.randint(-128, 127)),
    "small": column(pa.int16(), lambda i: i // 5 - 300),
    "rising": column(pa.int32(), lambda i: i * i, 0),
    "falling": column(pa.int64(), lambda i: -7 * i - (i * i if i > 1000 else 0), 0),
    "outliers": column(pa.int64(), lambda i: 2**40 + i if i % 300 == 7 else rng.randint(-50, 50), 0),
    "wide": column(pa.int64(), lambda i: rng.choice([-(2**63), 2**63 - 1, rng.getrandbits(63)])),
    "single": column(pa.float32(), lambda i: rng.random()),
    "twice": column(pa.float64(), lambda i: rng.gauss(0, 1e9)),
    "word": column(pa.string(), lambda i: rng.choice(["", "größe", "😀", "a,b"])),
    "text": column(pa.string(), lambda i: f"row {i}"),
    "absent": column(pa.string(), str, 1),
    "day": column(pa.date32(), lambda i: rng.randint(-30000, 30000)),
    "instant": column(pa.timestamp("us"), lambda i: rng.randint(-(10**12), 10**12) * rng.choice([1, 1000])),
    "zoned": column(pa.timestamp("us", "UTC"), lambda i: rng.randint(0, 10**9) * 10 ** rng.randint(0, 6)),
    "numbers": column(pa.list_(pa.int64()), lambda i: [rng.choice([None, i]) for _ in range(i % 4)]),
    "words": column(pa.list_(pa.string()), lambda i: ["x"] * (i % 3)),
})

folder = sys.argv[1]
variants = {
    "uncompressed": {},
    "zlib": {"compression": "zlib", "stripe_size": 1024, "batch_size": 700},
    "snappy": {"compression": "snappy", "dictionary_key_size_threshold": 1.0},
    "lz4": {"compression": "lz4", "compression_strategy": "compression"},
    "zstd": {"compression": "zstd", "file_version": "0.11", "dictionary_key_size_threshold": 0.5},
}
for name, options in variants.items():
    orc.write_table(table, f"{folder}/{name}", **options)

# pyarrow writes only in UTC. Spark writes in its machine's zone.
with open(f"{folder}/zone", "wb") as file:
    with pyorc.Writer(file, "struct<instant:timestamp>", timezone=ZoneInfo("America/New_York")) as writer:
        start = datetime(2023, 1, 5, 12, tzinfo=timezone.utc)
        writer.writerows((start + timedelta(days=30 * i, milliseconds=i),) for i in range(12))


def plain(values):
    if pa.types.is_timestamp(values.type):
        return values.cast(pa.timestamp("us", values.type.tz)).cast(pa.int64())
    return values.cast(pa.int32()) if pa.types.is_date(values.type) else values


def read(name):
    found = orc.read_table(f"{folder}/{name}")
    return {key: plain(found[key]).to_pylist() for key in found.column_names}


print(json.dumps({name: read(name) for name in [*variants, "zone"]}))

#!/usr/bin/env python3
"""Prints, as a table, the bytes, round trips and CPU time of each --protocol on the same inputs.

    bench/papers_protocols.py DRECON [NAME OLD NEW]...

Each further triple is a pair of real trees. Both ends run on this machine, without a hash cache,
and every result is checked with diff -r."""
import json
import random
import sys
import tempfile
from pathlib import Path
from typing import Callable

from process import output_of, timed_output_of

PROTOCOLS = ["descent", "ims", "cascade", "cgk", "search"]
Files = dict[str, bytes]


def prose(rng: random.Random, size: int) -> bytes:
    words = [bytes(rng.choices(b"etaoinshrdlucmfwyp", k=rng.randint(2, 9))) for _ in range(300)]
    return b" ".join(rng.choices(words, k=size // 3))[:size]


def inserted(rng: random.Random, data: bytes, places: int, length: int) -> bytes:
    for _ in range(places):
        at = rng.randrange(len(data))
        data = data[:at] + prose(rng, length + 3)[:length] + data[at:]
    return data


def pair(rng: random.Random, count: int, size: int, changed: int,
         edit: Callable[[bytes], bytes]) -> tuple[Files, Files]:
    old = {f"file{i:03}": prose(rng, size) for i in range(count)}
    return old, {**old, **{name: edit(old[name]) for name in rng.sample(sorted(old), changed)}}


def made_inputs() -> dict[str, tuple[Files, Files]]:
    rng = random.Random(1)
    return {
        "A byte inserted in 100 of 500 files of 4 kB":
            pair(rng, 500, 4000, 100, lambda data: inserted(rng, data, 1, 1)),
        "3 lines inserted in 20 of 100 files of 40 kB":
            pair(rng, 100, 40_000, 20, lambda data: inserted(rng, data, 3, 40)),
        "4 bytes inserted in one file of 8 MB":
            pair(rng, 1, 8_000_000, 1, lambda data: inserted(rng, data, 4, 1)),
    }


def write(root: Path, files: Files) -> Path:
    root.mkdir()
    for name, data in files.items():
        (root / name).write_bytes(data)
    return root


def measure(drecon: str, name: str, old: Path, new: Path) -> None:
    for protocol in PROTOCOLS:
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(scratch, "copy")
            output_of("cp", "-aT", old, copy)
            report, seconds = timed_output_of(
                drecon, "push", "--json", "--delete", "--force", "--no-times", "--checksum",
                "--seed=1", "--protocol", protocol, new, copy, env={"XDG_CACHE_HOME": scratch})
            output_of("diff", "-rq", "--no-dereference", new, copy)
        stats = json.loads(report)["stats"]
        print(f"| {name} | {protocol} | {stats['sent_bytes'] + stats['received_bytes']:,} "
              f"| {stats['round_trips']:,} | {seconds:.2f} | {stats['fallback_entries']:,} |",
              flush=True)
        name = ""


def main() -> None:
    if len(sys.argv) % 3 != 2:
        sys.exit(__doc__)
    drecon, real = sys.argv[1], sys.argv[2:]
    print("| Input | Protocol | Bytes | Round trips | CPU seconds | Fallbacks |\n"
          "|---|---|--:|--:|--:|--:|")
    for name, (old, new) in made_inputs().items():
        with tempfile.TemporaryDirectory() as scratch:
            measure(drecon, name, write(Path(scratch, "old"), old),
                    write(Path(scratch, "new"), new))
    for i in range(0, len(real), 3):
        measure(drecon, real[i], Path(real[i + 1]), Path(real[i + 2]))


if __name__ == "__main__":
    main()

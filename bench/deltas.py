#!/usr/bin/env python3
"""Measures `drecon delta` and `drecon patch`, which must be on PATH, for docs/deltas.md.

    bench/deltas.py memory OLD NEW   time and peak memory for any two files
    bench/deltas.py huge             the same for 4.1 GiB of noise with 100 edits

Times are CPU seconds, user and system. Every result is compared with the new file. The exit code
is 1 if a target is missed.
"""
import random
import sys
import tempfile
from pathlib import Path

from process import run

MOST_MEMORY_MIB = 1024
HUGE_PIECES, HUGE_PIECE_BYTES = 100, 42 << 20


def memory(old: Path, new: Path, work: Path) -> bool:
    making = run("drecon", "delta", old, new, "-o", work / "delta")
    patching = run("sh", "-c", 'drecon patch "$0" "$1" -o - | cmp - "$2"', old, work / "delta", new)
    print(f"| {new.stat().st_size:,} | {(work / 'delta').stat().st_size:,} | "
          + " | ".join(f"{cost.seconds:.0f} s, {cost.memory_mib:.0f} MiB"
                       for cost in (making, patching)) + " |")
    return max(making.memory_mib, patching.memory_mib) < MOST_MEMORY_MIB


def huge(work: Path) -> bool:
    rng = random.Random(1)
    with open(work / "old", "wb") as old, open(work / "new", "wb") as new:
        for _ in range(HUGE_PIECES):
            for part in range(HUGE_PIECE_BYTES >> 20):
                data = rng.randbytes(1 << 20)
                old.write(data)
                new.write(data if part else b"edit" + data[rng.randrange(9):])
    return memory(work / "old", work / "new", work)


def main() -> bool:
    mode, paths = sys.argv[1:2], [Path(word) for word in sys.argv[2:]]
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        if mode == ["memory"] and len(paths) == 2:
            return memory(paths[0], paths[1], work)
        if mode == ["huge"] and not paths:
            return huge(work)
    sys.exit(__doc__)


if __name__ == "__main__":
    sys.exit(not main())

#!/usr/bin/env python3
"""Measures `drecon delta` and `drecon patch`, which must be on PATH, for docs/deltas.md.

    bench/deltas.py releases OLD.tgz NEW.tgz...   sizes and times beside bsdiff, xdelta3 and zstd
    bench/deltas.py memory OLD NEW                time and peak memory for any two files
    bench/deltas.py huge                          the same for 4.1 GiB of noise with 100 edits

Times are CPU seconds, user and system. Every result is compared with the new file. The exit code
is 1 if a target is missed.
"""
import filecmp
import gzip
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from sketches import Cost, run

MOST_SIZE_RATIO, MOST_TIME_RATIO, MOST_MEMORY_MIB = 1.1, 1, 1024
HUGE_PIECES, HUGE_PIECE_BYTES = 100, 42 << 20


def round_trip(old: Path, new: Path, work: Path) -> tuple[int, Cost, Cost]:
    making = run("drecon", "delta", old, new, "-o", work / "delta")
    patching = run("drecon", "patch", old, work / "delta", "-o", work / "rebuilt")
    if not filecmp.cmp(new, work / "rebuilt", shallow=False):
        sys.exit(f"{new} was not rebuilt")
    return (work / "delta").stat().st_size, making, patching


def run_peers(old: Path, new: Path, out: Path) -> tuple[int, Cost]:
    """The size of the smallest delta, and what zstd's cost."""
    zstd = run("zstd", "-qqf", "-19", f"--patch-from={old}", new, "-o", out)
    sizes = [out.stat().st_size]
    run("xdelta3", "-9fe", "-s", old, new, out)
    sizes.append(out.stat().st_size)
    run("bsdiff", old, new, out)
    return min(*sizes, out.stat().st_size), zstd


def release(old: Path, new: Path, work: Path) -> bool:
    tars = work / "old.tar", work / "new.tar"
    for published, tar in zip((old, new), tars):
        with gzip.open(published) as source, tar.open("wb") as target:
            shutil.copyfileobj(source, target)
    subprocess.run(["gzip", "-9kf", *tars], check=True)
    best, zstd = run_peers(*tars, work / "peer")
    size, making, patching = round_trip(*tars, work)
    tgz_size, tgz_making, tgz_patching = round_trip(old, new, work)
    gnu_size = round_trip(work / "old.tar.gz", work / "new.tar.gz", work)[0]
    ratio = making.seconds / zstd.seconds
    print(f"| {new.stem} | {best:,} | {size:,} | {tgz_size:,} | {gnu_size:,} | {ratio:.2f} | "
          f"{making.seconds:.1f}, {patching.seconds:.1f} | "
          f"{tgz_making.seconds:.1f}, {tgz_patching.seconds:.1f} |", flush=True)
    return size <= best * MOST_SIZE_RATIO and ratio <= MOST_TIME_RATIO


def releases(paths: list[Path], work: Path) -> bool:
    print("| New release | Best peer, .tar | .tar | .tgz | gzip -9 | Time against zstd | "
          "Seconds, .tar | Seconds, .tgz |\n" + "|---" * 8 + "|")
    return all([release(old, new, work) for old, new in zip(paths[::2], paths[1::2])])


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
        if mode == ["releases"] and paths and len(paths) % 2 == 0:
            return releases(paths, work)
        if mode == ["memory"] and len(paths) == 2:
            return memory(paths[0], paths[1], work)
        if mode == ["huge"] and not paths:
            return huge(work)
    sys.exit(__doc__)


if __name__ == "__main__":
    sys.exit(not main())

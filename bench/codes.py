#!/usr/bin/env python3
"""Measures protect, repair, encode and decode, and prints the tables of docs/codes.md.

    bench/codes.py [DRECON]

Times are CPU seconds, as a multiple of what sha256sum takes on the same file in the same run.
The exit code is 1 if a target is missed.
"""
import math
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from page import Table
from process import timed_output_of

MOST_SIDECAR_BYTES = 12000  # for 10 edits in 1 MiB
MOST_TIME_RATIO = 60  # for 10 edits in 100 MB
KIB, MIB, MB = 1 << 10, 1 << 20, 10 ** 6
SIZES = [(4 * KIB, 1), (4 * KIB, 10), (MIB, 1), (MIB, 10), (MIB, 100), (MIB, 1000), (16 * MIB, 10)]
KINDS = [("protect", "deterministic"), ("protect", "two-stage"), ("protect", "multilayer"),
         ("encode", "deterministic"), ("encode", "two-stage")]
TIMINGS = [("deterministic", "random", 100 * MB, 10), ("deterministic", "zeros", 100 * MB, 10),
           ("deterministic", "period 7", 100 * MB, 10), ("deterministic", "random", 100 * MB, 100),
           ("deterministic", "random", 100 * MB, 1000), ("two-stage", "random", 16 * MIB, 10),
           ("multilayer", "random", MIB, 10)]
PAST_A_LIMIT = 22


def sample(kind: str, size: int) -> bytes:
    if kind == "random":
        return random.Random(1).randbytes(size)
    return bytes(size) if kind == "zeros" else (b"abcdefg" * (size // 7 + 1))[:size]


def damaged(data: bytes, edits: int, deletions_only: bool) -> bytes:
    rng, pieces, done = random.Random(2), [], 0
    for number, place in enumerate(sorted(rng.sample(range(len(data)), edits))):
        byte = data[place]
        replacements = [b"", bytes([byte ^ 1, byte]), bytes([byte ^ 2])]
        pieces += [data[done:place], replacements[0 if deletions_only else number % 3]]
        done = place + 1
    return b"".join(pieces) + data[done:]


def cpu_seconds(*words: object) -> float:
    return timed_output_of(*words)[1]


def measure_sizes(drecon: str, work: Path) -> bool:
    file, out, met = work / "file", work / "out", True
    table = Table("File bytes", "K", "K·log2(n/K) / 8", *(" ".join(kind) for kind in KINDS))
    for size, edits in SIZES:
        file.write_bytes(sample("random", size))
        added: list[int | None] = []
        for command, method in KINDS:
            done = subprocess.run([drecon, command, str(file), f"--edits={edits}",
                                   f"--method={method}", "-o", str(out)], capture_output=True)
            if done.returncode == PAST_A_LIMIT:
                added.append(None)
                continue
            done.check_returncode()
            added.append(out.stat().st_size - (size if command == "encode" else 0))
        table.add(f"{size:,}", str(edits), f"{math.ceil(edits * math.log2(size / edits) / 8):,}",
                  *("past a limit" if count is None else f"{count:,}" for count in added))
        if (size, edits) == (MIB, 10):
            met = added[0] is not None and added[0] <= MOST_SIDECAR_BYTES
    return met


def measure_times(drecon: str, work: Path) -> bool:
    file, copy, sidecar, out = (work / name for name in ("file", "copy", "sidecar", "out"))
    met = True
    table = Table("Method", "File", "Bytes", "K", "`protect`", "`repair`", "`sha256sum`")
    for method, kind, size, edits in TIMINGS:
        data = sample(kind, size)
        file.write_bytes(data)
        copy.write_bytes(damaged(data, edits, method == "multilayer"))
        peer = min(cpu_seconds("sha256sum", file) for _ in range(3))
        times = [cpu_seconds(drecon, "protect", file, "--edits", edits, "--method", method,
                             "-o", sidecar),
                 cpu_seconds(drecon, "repair", "-q", copy, sidecar, "-o", out)]
        if out.read_bytes() != data:
            sys.exit(f"{method} gave a wrong file")
        table.add(method, kind, f"{size:,}", str(edits),
                  *(f"{time / peer:.0f}×" for time in times), f"{peer:.3f} s")
        if (size, edits) == (100 * MB, 10):
            met &= max(times) <= MOST_TIME_RATIO * peer
    return met


def main() -> int:
    drecon = shutil.which(sys.argv[1] if len(sys.argv) > 1 else "drecon")
    if not drecon:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as work:
        small = measure_sizes(drecon, Path(work))
        print()
        fast = measure_times(drecon, Path(work))
    if not (small and fast):
        print("A target is missed.", file=sys.stderr)
    return 0 if small and fast else 1


if __name__ == "__main__":
    sys.exit(main())

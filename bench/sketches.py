#!/usr/bin/env python3
"""Measures `drecon sketch` and `drecon apply`, which must be on PATH.

    bench/sketches.py methods        each method, on many small files and on a few large ones
    bench/sketches.py speed TREE     the default method on a large tree, against xxh128sum

Times are CPU seconds, user and system. No run has a hash cache to start from.
"""
import argparse
import random
import shutil
import sys
import tempfile
from pathlib import Path

from process import Cost, output_of, run

METHODS = ("hybrid", "ims", "cascade", "cascade-fast", "cascade-cgk", "plain")
SHAPES = {"20,000 files of 500 bytes": (20_000, 500), "4 files of 2.5 MB": (4, 2_500_000)}
MOST_TIME_RATIO, MOST_MEMORY_MIB = 10, 1024


def write_texts(tree: Path, count: int, size: int, rng: random.Random) -> None:
    words = [rng.randbytes(rng.randint(1, 5)).hex() for _ in range(5000)]
    for i in range(count):
        path = tree / f"part-{i % 100}" / f"file-{i}.txt"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(" ".join(rng.choices(words, k=size // 3))[:size])


def make_replica(tree: Path, replica: Path, edits: int, rng: random.Random) -> None:
    """Copies `tree`, and inserts, deletes or changes one byte `edits` times, in any files."""
    shutil.rmtree(replica, ignore_errors=True)
    output_of("cp", "-a", tree, replica)
    files = sorted(path for path in replica.rglob("*") if path.is_file()
                   and not path.is_symlink() and path.stat().st_size > edits)
    for path in rng.choices(files, k=edits):
        data = bytearray(path.read_bytes())
        at = rng.randrange(len(data))
        data[at:at + 1] = rng.choice((b"", bytes([data[at] ^ 1]), bytes([0, data[at]])))
        path.write_bytes(data)


def exchange(tree: Path, work: Path, edits: int, method: str) -> tuple[int, Cost, Cost]:
    """The sketch's size, and the costs of making and of applying it."""
    sketch, replica = work / "sketch", work / "replica"
    make_replica(tree, replica, edits, random.Random(2))
    making = run("drecon", "sketch", tree, "--edits", edits, "--method", method, "-o", sketch)
    applying = run("drecon", "apply", sketch, replica)
    run("diff", "-rq", "--no-dereference", tree, replica)
    return sketch.stat().st_size, making, applying


def hashing(tree: Path) -> Cost:
    return run("sh", "-c", 'find "$0" -type f -print0 | xargs -0 xxh128sum 2>&1', tree)


def compare_methods(work: Path, edits: int) -> None:
    for number, (title, (count, size)) in enumerate(SHAPES.items()):
        tree = work / f"tree-{number}"
        write_texts(tree, count, size, random.Random(1))
        print(f"{title}, {edits} edits; xxh128sum takes {hashing(tree).seconds:.2f} s")
        for method in METHODS:
            sketch_bytes, making, applying = exchange(tree, work, edits, method)
            print(f"  {method:14}{sketch_bytes:12,} bytes   sketch {making.seconds:6.2f} s"
                  f"   apply {applying.seconds:6.2f} s", flush=True)


def measure_speed(tree: Path, work: Path, edits: int) -> bool:
    """Whether both steps are within their targets."""
    sketch_bytes, making, applying = exchange(tree, work, edits, "auto")
    peer = min(hashing(tree).seconds for _ in range(2))
    print(f"{edits} edits: {sketch_bytes:,} bytes; xxh128sum takes {peer:.2f} s")
    for step, cost in (("sketch", making), ("apply", applying)):
        print(f"  {step:8}{cost.seconds:6.2f} s{cost.seconds / peer:6.1f} times as long"
              f"{cost.memory_mib:6.0f} MiB")
    return all(cost.seconds <= MOST_TIME_RATIO * peer and cost.memory_mib < MOST_MEMORY_MIB
               for cost in (making, applying))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parts = parser.add_subparsers(dest="part", required=True)
    parts.add_parser("methods").add_argument("--edits", type=int, default=32)
    speed = parts.add_parser("speed")
    speed.add_argument("tree", type=Path)
    speed.add_argument("--edits", type=int, default=100)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        if options.part == "methods":
            compare_methods(Path(work), options.edits)
        elif not measure_speed(options.tree, Path(work), options.edits):
            sys.exit("a target is missed")


if __name__ == "__main__":
    main()

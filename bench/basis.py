#!/usr/bin/env python3
"""Measures `drecon push --basis`, which must be on PATH, for docs/git.md.

    bench/basis.py PAIR...     each PAIR is a folder that holds the trees old and new

Bytes are all that crossed the link, both ways. The peer is `zstd -19 --patch-from` between tars of
the two trees. The exit code is 1 if a push takes over 1.25 times that, plus 50 bytes a changed
file.
"""
import filecmp
import json
import sys
import tempfile
from pathlib import Path

from process import output_of

MOST_RATIO, BYTES_PER_FILE = 1.25, 50


def count_changed(old: Path, new: Path) -> int:
    twins = [(path, old / path.relative_to(new)) for path in new.rglob("*") if path.is_file()]
    return sum(not (twin.is_file() and filecmp.cmp(path, twin, shallow=False))
               for path, twin in twins)


def patch_bytes(pair: Path, work: Path) -> int:
    for name in ("old", "new"):
        output_of("tar", "--sort=name", "--mtime=@0", "-C", pair / name, "-cf", work / name, ".")
    output_of("zstd", "-19", f"--patch-from={work / 'old'}", work / "new", "-o", work / "patch")
    return (work / "patch").stat().st_size


def push_bytes(pair: Path, dest: Path, *flags: str) -> int:
    output_of("cp", "-aT", pair / "old", dest)
    report = output_of("drecon", "push", "--json", "--delete", *flags, pair / "new", dest)
    output_of("diff", "-r", "--no-dereference", pair / "new", dest)
    stats = json.loads(report)["stats"]
    return int(stats["sent_bytes"] + stats["received_bytes"])


def measure(pair: Path) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        changed, peer = count_changed(pair / "old", pair / "new"), patch_bytes(pair, work)
        plain = push_bytes(pair, work / "plain")
        based = push_bytes(pair, work / "based", f"--basis={pair / 'old'}")
    target = int(peer * MOST_RATIO) + changed * BYTES_PER_FILE
    print(f"| {pair.name} | {changed} | {plain:,} | {based:,} | {peer:,} | {target:,} |",
          flush=True)
    return based <= target


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print("| Update | Changed files | Without | `--basis` | zstd | Target |\n" + "|---" * 6 + "|")
    sys.exit(not all([measure(Path(word)) for word in sys.argv[1:]]))

"""Deltas between release tarballs."""
import gzip
from dataclasses import dataclass
from pathlib import Path

import releases
from page import Table, least_in_bold
from process import Cost, output_of, run

# The commands that make a delta and that apply it.
TOOLS = {
    "drecon": ("drecon delta {old} {new} -o {delta}", "drecon patch {old} {delta} -o {rebuilt}"),
    "bsdiff": ("bsdiff {old} {new} {delta}", "bspatch {old} {rebuilt} {delta}"),
    "xdelta3 -9": ("xdelta3 -9 -e -s {old} {new} {delta}", "xdelta3 -d -s {old} {delta} {rebuilt}"),
    "zstd -19": ("zstd -q -19 --patch-from={old} {new} -o {delta}",
                 "zstd -q -d --long=31 --patch-from={old} {delta} -o {rebuilt}"),
}


@dataclass
class Trip:
    size: int
    making: Cost
    applying: Cost

    @property
    def seconds(self) -> str:
        return f"{self.making.seconds:.1f}, {self.applying.seconds:.1f}"


def round_trip(commands: tuple[str, str], old: Path, new: Path, work: Path) -> Trip:
    delta, rebuilt = work / "delta", work / "rebuilt"
    costs = [run(*(word.format(old=old, new=new, delta=delta, rebuilt=rebuilt)
                   for word in command.split())) for command in commands]
    output_of("cmp", new, rebuilt)
    size = delta.stat().st_size
    delta.unlink()
    rebuilt.unlink()
    return Trip(size, *costs)


def measure_pair(pair: releases.Pair, work: Path) -> list[Trip]:
    """Each tool on the plain tars; then drecon on them as published, and as GNU gzip packs them."""
    tars = work / "old.tar", work / "new.tar"
    for published, tar in zip((pair.old, pair.new), tars):
        tar.write_bytes(gzip.decompress(published.read_bytes()))
    output_of("gzip", "-9kfn", *tars)
    return [*(round_trip(commands, *tars, work) for commands in TOOLS.values()),
            round_trip(TOOLS["drecon"], pair.old, pair.new, work),
            round_trip(TOOLS["drecon"], work / "old.tar.gz", work / "new.tar.gz", work)]


def measure(work: Path, docs: Path, small: bool) -> str:
    columns, results = [*TOOLS, "drecon, .tgz", "drecon, gzip -9"], {}
    sizes = Table("Bytes", *columns)
    for pair in map(releases.npm_tarballs, ["lodash"] if small else releases.NPM):
        trips = results[pair.title] = measure_pair(pair, work)
        sizes.add(pair.title, *least_in_bold([trip.size for trip in trips[:len(TOOLS)]], ","),
                  *(f"{trip.size:,}" for trip in trips[len(TOOLS):]))
    times = Table("CPU seconds to make, to apply", *columns)
    for title, trips in results.items():
        times.add(title, *(trip.seconds for trip in trips))
    return f"{sizes.text}\n{times.text}"

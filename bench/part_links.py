"""The time of an update on three links, with both trees in memory."""
import tempfile
from pathlib import Path
from statistics import geometric_mean

import releases
import syncing
from page import Table, least_in_bold
from process import run
from syncing import Link

LINKS = [Link(1, 1000), Link(20, 100), syncing.SLOW_LINK]
TOOLS = {"drecon": syncing.drecon(), "rsync -a": syncing.rsync("-a"),
         "rsync -az": syncing.rsync("-az")}


def better_of_two(tool: syncing.Tool, old: Path, new: Path, link: Link) -> tuple[int, float]:
    work, results = new.parent, []
    dest, cache = work / "dest", work / "cache"
    for _ in range(2):
        syncing.mirror(old, dest)
        if tool is TOOLS["drecon"]:
            run("sleep", "0.2")  # the cache takes no file that has only just changed
            run("drecon", "push", "-n", "--delete", new, dest, cache=cache)
        results.append(syncing.over_slow_link(tool, new, dest, work, cache, link))
    return min(results, key=lambda result: result[1])


def measure(work: Path, docs: Path, small: bool) -> str:
    pairs = [releases.npm_trees(package) for package in (["vite"] if small else releases.NPM)]
    pairs += [] if small else [releases.kernel_trees()]
    table = Table("Update", "Link", *(f"{tool}, s" for tool in TOOLS), "drecon / faster rsync",
                  "drecon, bytes", "rsync -az, bytes")
    ratios = []
    for pair in pairs:
        with tempfile.TemporaryDirectory(prefix="drecon-bench-", dir=syncing.MEMORY) as folder:
            new = Path(folder) / "new"
            syncing.mirror(pair.new, new)
            for link in LINKS:
                sizes, times = zip(*(better_of_two(tool, pair.old, new, link)
                                     for tool in TOOLS.values()))
                ratios.append(times[0] / min(times[1:]))
                table.add(pair.title if link == LINKS[0] else "",
                          f"{link.mbit_per_s:,} Mbit/s, {link.round_trip_ms} ms",
                          *least_in_bold(times, ".2f"), f"{ratios[-1]:.2f}",
                          *least_in_bold([sizes[0], sizes[-1]], ","))
    table.add("Geometric mean", *[""] * (1 + len(TOOLS)), f"{geometric_mean(ratios):.2f}", "", "")
    return table.text

"""The bytes and the time of an update over a slow link."""
import shutil
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

import chart
import releases
import syncing
from page import Table, least_in_bold
from process import run

TOOLS = ["drecon", "rsync -az", "Unison"]


def unison_update(pair: releases.Pair, dest: Path, work: Path) -> tuple[int, float]:
    """Unison works from its records of the last run, so it first sees both sides old."""
    source, records = work / "source", work / "records"
    for tree in (source, dest):
        syncing.mirror(pair.old, tree)
    run(*syncing.unison(source, dest, syncing.plain_pipe(work)), cache=records)
    syncing.mirror(pair.new, source)
    result = syncing.over_slow_link(syncing.unison, source, dest, work, records)
    for folder in (source, records):
        shutil.rmtree(folder)
    return result


def update(pair: releases.Pair, work: Path) -> list[tuple[int, float]]:
    dest, results = work / "dest", []
    for tool in (syncing.drecon(), syncing.rsync("-az")):
        syncing.mirror(pair.old, dest)
        results.append(syncing.over_slow_link(tool, pair.new, dest, work))
    results.append(unison_update(pair, dest, work))
    shutil.rmtree(dest)
    return results


def mean_ratios(rows: Sequence[Sequence[float]]) -> list[str]:
    return [f"{geometric_mean(row[tool] / row[0] for row in rows):,.2f}"
            for tool in range(len(TOOLS))]


def measure(work: Path, docs: Path, small: bool) -> str:
    pairs = [releases.npm_trees(package) for package in (["vite", "lodash"] if small
                                                         else releases.NPM)]
    if not small:
        pairs += [releases.kernel_trees(), *releases.icon_variants()]

    table = Table("Update", *(f"{tool}, {unit}" for unit in ("bytes", "s") for tool in TOOLS))
    sizes: dict[str, list[int]] = {}
    times: dict[str, list[float]] = {}
    for pair in pairs:
        results = update(pair, work)
        sizes[pair.title] = [size for size, _ in results]
        times[pair.title] = [seconds for _, seconds in results]
        table.add(pair.title, *least_in_bold(sizes[pair.title], ","),
                  *least_in_bold(times[pair.title], ".1f"))
    table.add("Geometric mean, with drecon as 1",
              *mean_ratios(list(sizes.values())), *mean_ratios(list(times.values())))

    title = "Bytes on the link for one update"
    (docs / "traffic.svg").write_text(chart.draw(title, TOOLS, sizes))
    return f"![{title}](traffic.svg)\n\n{table.text}"

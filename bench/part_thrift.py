"""The bytes and the time of an update over a link so slow that bytes are time."""
import shutil
from pathlib import Path
from statistics import geometric_mean

import made_up
import releases
import syncing
from page import Table, least_in_bold
from process import run

LINK = syncing.Link(100, 2)
TOOLS = ["drecon", "`--remember`", "rsync -azy"]


def update(pair: releases.Pair, work: Path) -> list[tuple[int, float]]:
    dest, cache, results = work / "dest", work / "cache", []
    for flags in (), ("--remember",):
        syncing.mirror(pair.old, dest)
        if flags:
            run("drecon", "push", *flags, pair.old, dest, cache=cache)
        results.append(syncing.over_slow_link(syncing.drecon(*flags), pair.new, dest, work,
                                              cache if flags else None, LINK))
    syncing.mirror(pair.old, dest)
    results.append(syncing.over_slow_link(syncing.rsync("-azy"), pair.new, dest, work, link=LINK))
    for folder in dest, cache:
        shutil.rmtree(folder)
    return results


def table_of(title: str, pairs: list[releases.Pair], work: Path, has_mean: bool) -> str:
    table = Table(title, *(f"{tool}, {unit}" for unit in ("bytes", "s") for tool in TOOLS))
    ratios = []
    for pair in pairs:
        sizes, times = zip(*update(pair, work))
        table.add(pair.title, *least_in_bold(sizes, ","), *least_in_bold(times, ".1f"))
        ratios.append([value / row[-1] for row in (sizes, times) for value in row])
    if has_mean:
        table.add("Geometric mean, with rsync as 1",
                  *(f"{geometric_mean(column):.3f}" for column in zip(*ratios)))
    return table.text


def measure(work: Path, docs: Path, small: bool) -> str:
    real = [releases.npm_trees(package) for package in (["lodash"] if small else releases.NPM)]
    rows = 4000 if small else 200_000
    image = (["lodash"], 16) if small else (["rxjs", "@esbuild/linux-x64"], 64)
    others = [made_up.database(rows), made_up.dated_dump(rows), made_up.disk_image(*image)]
    return "\n".join([table_of("Release", real, work, has_mean=True),
                      table_of("Made up", others, work, has_mean=False)])

"""The time of a push through a plain pipe, where only the two ends' work counts."""
import shutil
from dataclasses import dataclass
from pathlib import Path

import releases
import syncing
from page import Table, least_in_bold
from process import run

TRIALS = 2


@dataclass
class Case:
    title: str
    old: Path | None
    new: Path
    has_cache: bool = True
    flags: tuple[str, ...] = ()  # for every tool


def time_of(tool: syncing.Tool, case: Case, work: Path, fills_cache: bool) -> float:
    dest, cache = work / "dest", work / "cache"
    shutil.rmtree(cache, ignore_errors=True)
    if case.old:
        syncing.mirror(case.old, dest)
    else:
        shutil.rmtree(dest, ignore_errors=True)
    if fills_cache:
        for tree in (case.new, dest):
            run(*tool(tree, tree, syncing.plain_pipe(work)), cache=cache)
    syncing.warm(case.new, dest)
    return syncing.over_pipe(tool, case.new, dest, work, cache).wall_seconds


def measure(work: Path, docs: Path, small: bool) -> str:
    tree = releases.npm_trees("lodash") if small else releases.kernel_trees()
    name = tree.title.split()[0]
    cases = [Case(f"{name}, unchanged", tree.old, tree.old),
             Case(f"{name}, unchanged, no cache", tree.old, tree.old, False),
             Case(f"{name}, unchanged, all with `-c`", tree.old, tree.old, False, ("-c",)),
             Case(tree.title, tree.old, tree.new),
             Case(f"{name}, first copy", None, tree.old, False)]
    for pair in [] if small else [releases.npm_trees("@esbuild/linux-x64"),
                                  *releases.icon_variants()[1:]]:
        cases.append(Case(pair.title, pair.old, pair.new))

    table = Table("Push", "drecon, s", "rsync -a, s", "rsync -az, s", "drecon / faster rsync")
    for case in cases:
        tools = [syncing.drecon(*case.flags), syncing.rsync("-a", *case.flags),
                 syncing.rsync("-az", *case.flags)]
        trials = [[time_of(tool, case, work, case.has_cache and tool is tools[0]) for tool in tools]
                  for _ in range(TRIALS)]
        times = [min(column) for column in zip(*trials)]
        table.add(case.title, *least_in_bold(times, ".2f"), f"{times[0] / min(times[1:]):.2f}")
    return table.text

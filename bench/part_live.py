"""The latency, bytes and idle cost of watching a tree, and the cost of one two-way run."""
import contextlib
import json
import math
import random
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import releases
import syncing
import watching
from page import Table, least_in_bold
from process import run

SAVED_NAME, SAVED_BYTES, TEMPORARY_SUFFIX = "saved.js", 50_000, ".saving"
PAUSE_S = 0.5, 2.0  # drawn at random, so that saves do not fall in step with a tool that polls
SETTLE_S = 3  # for a tool to finish the work that follows a transfer
LSYNCD_DELAY_S = 15  # its default
EDITS, TRIALS = 5, 2


class Plan(NamedTuple):
    tree: Path
    saves: int  # at each end that is watched
    idle_s: int


class Ends(NamedTuple):
    first: Path
    second: Path
    work: Path


class Watched(NamedTuple):
    delays_ms: list[float]  # the median for each end that is watched
    save_bytes: float
    idle_cpu_ms: float
    idle_bytes: int
    idle_mb: float


# Changes the trees before a run. Returns files that both must then hold, by their relative paths.
Scene = Callable[[Ends, random.Random], dict[Path, bytes]]


def lsyncd(delay_s: int) -> syncing.Tool:
    """Without the exclusion, a save would wait for an rsync that its temporary file has set off."""
    def command(source: Path, dest: Path, shell: Path) -> list[object]:
        source_text, target, rsh, rsync = (
            json.dumps(str(word), ensure_ascii=False)
            for word in (source, f"host:{dest}", shell, shutil.which("rsync")))
        settings = shell.with_name("lsyncd.lua")
        settings.write_text(
            f"sync {{default.rsync, source = {source_text}, target = {target}, delay = {delay_s},\n"
            f"  exclude = {{'*{TEMPORARY_SUFFIX}'}},\n"
            f"  rsync = {{binary = {rsync}, rsh = {rsh}, archive = true, compress = true}}}}\n")
        return ["lsyncd", "-nodaemon", "-log", "scarce", settings]
    return command


@contextlib.contextmanager
def copies_of(tree: Path) -> Iterator[Ends]:
    with tempfile.TemporaryDirectory(prefix="drecon-bench-", dir=syncing.MEMORY) as folder:
        ends = Ends(Path(folder, "first"), Path(folder, "second"), Path(folder))
        syncing.mirror(tree, ends.first)
        syncing.mirror(tree, ends.second)
        yield ends


def save_with_edit(file: Path, rng: random.Random) -> bytes:
    """Edits one line, and saves by rename, as editors do. Returns the new contents."""
    lines = file.read_bytes().split(b"\n")
    lines[rng.randrange(len(lines))] += b" // edit %d" % rng.randrange(10 ** 6)
    contents, temporary = b"\n".join(lines), file.with_name(file.name + TEMPORARY_SUFFIX)
    temporary.write_bytes(contents)
    temporary.rename(file)
    return contents


def time_saves(watch: watching.Watch, here: Path, there: Path, count: int,
               rng: random.Random) -> float:
    """The median delay, in ms."""
    delays = []
    for _ in range(count):
        contents = save_with_edit(here / SAVED_NAME, rng)
        saved = time.monotonic()
        watch.wait_for(there / SAVED_NAME, contents)
        delays.append(time.monotonic() - saved)
        time.sleep(rng.uniform(*PAUSE_S))
    return median(delays) * 1e3


def watch_with(tool: syncing.Tool, plan: Plan, both_ways: bool = False) -> Watched:
    text = (releases.npm_trees("lodash").old / "lodash.js").read_bytes()[:SAVED_BYTES]
    rng = random.Random(1)
    with copies_of(plan.tree) as (first, second, work):
        ways = [(first, second), (second, first)] if both_ways else [(first, second)]
        (first / SAVED_NAME).write_bytes(text)
        with watching.started(tool, first, second, work) as watch:
            watch.wait_for(second / SAVED_NAME, text)  # which shows that the first pass has come
            time.sleep(SETTLE_S)

            carried = watch.carried_bytes()
            delays = [time_saves(watch, here, there, plan.saves, rng) for here, there in ways]
            save_bytes = (watch.carried_bytes() - carried) / (plan.saves * len(ways))
            time.sleep(SETTLE_S)

            carried, before = watch.carried_bytes(), watch.usage()
            time.sleep(plan.idle_s)
            idle_bytes, after = watch.carried_bytes() - carried, watch.usage()
            syncing.check(first, second)
    return Watched(delays, save_bytes, round((after.cpu_seconds - before.cpu_seconds) * 1e3),
                   idle_bytes, round(after.resident_bytes / 1e6, 1))


def ratio_of(value: float, other: float) -> str:
    """With two decimals, or as many more as two significant digits take."""
    if not other:
        return "n/a"
    decimals = max(2, 1 - math.floor(math.log10(value / other))) if value else 2
    return f"{value / other:.{decimals}f}"


def compared(values: Sequence[float], form: str) -> list[str]:
    """The values, of which drecon's is the first, and its ratio to the least of the others."""
    return [*least_in_bold(values, form), ratio_of(values[0], min(values[1:]))]


def watch_table(headings: Sequence[str], saves: Sequence[str], results: Sequence[Watched],
                idle_s: int) -> str:
    table = Table(*headings)
    delays, *figures = zip(*results)
    titles = [*(f"{save}, ms" for save in saves), "A save, bytes", f"Idle for {idle_s} s, CPU ms",
              f"Idle for {idle_s} s, bytes", "Idle, MB resident"]
    for title, values in zip(titles, [*zip(*delays), *figures], strict=True):
        table.add(title, *compared(values, ",.1f" if title == titles[-1] else ",.0f"))
    return table.text


def watch_one_way(plan: Plan, delay_s: int) -> str:
    results = [watch_with(syncing.drecon("--watch"), plan),
               watch_with(lsyncd(delay_s), plan._replace(saves=min(plan.saves, 3))),
               watch_with(lsyncd(0), plan)]
    return watch_table(["Watching one way", "drecon", f"lsyncd, delay {delay_s}", "lsyncd, delay 0",
                        "drecon / better lsyncd"], ["A save"], results, plan.idle_s)


def watch_both_ways(plan: Plan) -> str:
    if shutil.which("unison-fsmonitor"):
        repeat, remark = "watch", "Unison watched, with `-repeat watch` and `unison-fsmonitor`."
    else:
        repeat, remark = "1", (
            "Unison polled and did not watch, since `unison-fsmonitor` was missing. It scanned\n"
            "both trees again after each pause of 1 s, and its bytes for a save include those\n"
            "polls. This table says nothing about a Unison that watches.")
    results = [watch_with(tool, plan, both_ways=True) for tool in (
        syncing.drecon_both_ways("--watch"), syncing.unison_both_ways("-repeat", repeat))]
    table = watch_table(
        ["Watching both ways", "drecon", f"Unison `-repeat {repeat}`", "drecon / Unison"],
        ["A save at the near end", "A save at the far end"], results, plan.idle_s)
    return f"{table}\n{remark}\n"


def edit_both_sides(ends: Ends, rng: random.Random) -> dict[Path, bytes]:
    names = sorted(file.relative_to(ends.first) for file in ends.first.rglob("*.js"))
    return {name: save_with_edit(side / name, rng) for name, side in
            zip(rng.sample(names, 2 * EDITS), [ends.first, ends.second] * EDITS)}


def rename_largest_folder(ends: Ends, rng: random.Random) -> dict[Path, bytes]:
    folder = max(filter(Path.is_dir, ends.first.iterdir()), key=lambda it: len(list(it.iterdir())))
    file = min(folder.rename(f"{folder}-renamed").glob("*.js"))
    return {file.relative_to(ends.first): file.read_bytes()}


SCENES: dict[str, Scene] = {"Unchanged": lambda ends, rng: {},
                            f"{EDITS} files edited on each side": edit_both_sides,
                            "A large folder renamed": rename_largest_folder}


def run_scene(tool: syncing.Tool, scene: Scene, ends: Ends,
              rng: random.Random) -> tuple[int, float]:
    """Trees would also be equal if a tool undid the changes, so those are looked for too."""
    expected = scene(ends, rng)
    result = syncing.over_slow_link(tool, *ends, cache=ends.work / "cache")
    for name, contents in expected.items():
        file = ends.second / name
        if not file.exists() or file.read_bytes() != contents:
            sys.exit(f"the change to {file} was lost")
    return result


def run_scenes(tool: syncing.Tool, tree: Path) -> list[tuple[int, float]]:
    rng = random.Random(1)
    with copies_of(tree) as ends:
        time.sleep(SETTLE_S)  # neither tool's cache takes a file that has only just changed
        run(*tool(ends.first, ends.second, syncing.plain_pipe(ends.work)),
            cache=ends.work / "cache")
        return [min((run_scene(tool, scene, ends, rng) for _ in range(TRIALS)),
                    key=lambda result: result[1]) for scene in SCENES.values()]


def run_both_ways(tree: Path) -> str:
    columns = [run_scenes(tool, tree) for tool in (syncing.drecon_both_ways(),
                                                   syncing.unison_both_ways("-watch=false"))]
    table = Table("One run, both ways", "drecon, bytes", "Unison, bytes", "drecon / Unison",
                  "drecon, s", "Unison, s", "drecon / Unison")
    for title, *results in zip(SCENES, *columns):
        sizes, times = zip(*results)
        table.add(title, *compared(sizes, ","), *compared(times, ".2f"))
    return table.text


def measure(work: Path, docs: Path, small: bool) -> str:
    plan = (Plan(releases.npm_trees("lodash").old, saves=1, idle_s=2) if small else
            Plan(releases.npm_trees("@mui/icons-material").old, saves=9, idle_s=65))
    return "\n".join([watch_one_way(plan, 1 if small else LSYNCD_DELAY_S), watch_both_ways(plan),
                      run_both_ways(plan.tree)])

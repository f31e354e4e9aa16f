"""The tools that sync trees, the links between their two ends, and the check of their results."""
import shlex
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from process import Cost, output_of, run


class Link(NamedTuple):
    round_trip_ms: int
    mbit_per_s: int


MEMORY = "/dev/shm"
SLOW_LINK = Link(50, 10)
RELAY = Path(__file__).with_name("slow_link.py")

# Gives the command that makes a remote tree equal to a local one, through a remote shell.
Tool = Callable[[Path, Path, Path], list[object]]


def drecon(*flags: str) -> Tool:
    return lambda source, dest, shell: [
        "drecon", "push", "--delete", *flags, "-e", shell, source, f"host:{dest}"]


def rsync(*flags: str) -> Tool:
    return lambda source, dest, shell: [
        "rsync", "--delete", *flags, "-e", shell, f"{source}/", f"host:{dest}/"]


def drecon_both_ways(*flags: str) -> Tool:
    return lambda first, second, shell: [
        "drecon", "sync", *flags, "-e", shell, first, f"host:{second}"]


def unison_both_ways(*flags: object) -> Tool:
    return lambda first, second, shell: [
        "unison", first, f"ssh://host/{second}", "-sshcmd", shell, *flags, "-times",
        "-batch", "-silent", "-log=false", "-confirmbigdel=false"]


def unison(source: Path, dest: Path, shell: Path) -> list[object]:
    return unison_both_ways("-force", source)(source, dest, shell)


def write_shell(path: Path, body: str) -> Path:
    """A stand-in for ssh, which drops the host and the "-e none" that Unison puts after it."""
    path.write_text(f'#!/bin/sh\nshift\n[ "$1" != -e ] || shift 2\n{body}\n')
    path.chmod(0o755)
    return path


def plain_pipe(work: Path) -> Path:
    return write_shell(work / "pipe", 'exec sh -c "$*"')


def slow_shell(work: Path, link: Link, log: Path, tally: Path | None = None) -> Path:
    """slow_link.py explains the log and the tally."""
    relay = shlex.join(map(str, [sys.executable, "-IS", RELAY,
                                 link.round_trip_ms / 2, link.mbit_per_s, log]))
    return write_shell(work / "link", f'exec {relay} "$*" {shlex.quote(str(tally or ""))}')


def mirror(source: Path, dest: Path) -> None:
    output_of("rsync", "-a", "--delete", f"{source}/", f"{dest}/")


def warm(*trees: Path) -> None:
    """Reads them into the page cache, from which some machines evict whatever lies idle."""
    for tree in filter(Path.exists, trees):
        output_of("sh", "-c", 'find "$0" -type f -exec cat {} + >/dev/null', tree)


def check(source: Path, dest: Path) -> None:
    """Compares every byte, name and mode, and the times of files."""
    differences = output_of("rsync", "-rlptcOJni", "--delete", f"{source}/", f"{dest}/")
    if differences:
        sys.exit(f"{dest} differs from {source}:\n{differences[:2000]}")


def over_pipe(tool: Tool, source: Path, dest: Path, work: Path, cache: Path | None) -> Cost:
    """The time includes a `sync`, so that a tool pays for its writes even if it flushes none."""
    output_of("sync")
    cost = run("sh", "-c", '"$@" && sync', "sh", *tool(source, dest, plain_pipe(work)), cache=cache)
    check(source, dest)
    return cost


def over_slow_link(tool: Tool, source: Path, dest: Path, work: Path,
                   cache: Path | None = None, link: Link = SLOW_LINK) -> tuple[int, float]:
    """The bytes both ways, and the seconds."""
    log = work / "carried"
    log.write_text("")
    shell = slow_shell(work, link, log)
    output_of("sync")
    warm(source, dest)
    cost = run(*tool(source, dest, shell), cache=cache)
    for _ in range(100):  # a tool need not wait for its remote shell
        if carried := log.read_text():
            check(source, dest)
            return int(carried), cost.wall_seconds
        time.sleep(0.1)
    sys.exit("the link did not close")

"""Deltas between packages as they were published, and light deltas between programs."""
from pathlib import Path

import releases
from page import Table, least_in_bold
from part_deltas import TOOLS, round_trip
from process import timed_output_of

PACKAGES = ["curl", "sudo", "libssl3", "libc6", "git", "python3.11-minimal"]
ZIPS = [("libtomcat10-java", "*/java/tomcat10-catalina-1*.jar")]
PROGRAMS = [("libc6", "*/libc.so.6"), ("git", "./usr/bin/git"), ("libssl3", "*/libcrypto.so.3"),
            ("python3.11-minimal", "./usr/bin/python3.11")]
LIGHT = ("drecon delta --light {old} {new} -o {delta}", TOOLS["drecon"][1])
REPEATS = 5


def measure_packages(work: Path, small: bool) -> str:
    pairs = [releases.debian_packages(package) for package in PACKAGES[:1 if small else None]]
    pairs += [] if small else [releases.debian_members(*member) for member in ZIPS]
    table = Table("Bytes", "New file", *TOOLS, "drecon's CPU seconds", "bsdiff's")
    for pair in pairs:
        trips = {tool: round_trip(commands, pair.old, pair.new, work)
                 for tool, commands in TOOLS.items()}
        table.add(pair.title, f"{pair.new.stat().st_size:,}",
                  *least_in_bold([trip.size for trip in trips.values()], ","),
                  trips["drecon"].seconds, trips["bsdiff"].seconds)
    return table.text


def applying_seconds(commands: tuple[str, str], pair: releases.Pair, work: Path) -> float:
    """The least of a few runs, timed more finely than by round_trip()."""
    making, applying = ([word.format(old=pair.old, new=pair.new, delta=work / "delta",
                                     rebuilt=work / "rebuilt") for word in command.split()]
                        for command in commands)
    timed_output_of(*making)
    return min(timed_output_of(*applying)[1] for _ in range(REPEATS))


def measure_light(work: Path, small: bool) -> str:
    table = Table("`--light`", "Bytes", "bsdiff's", "Time to make, of bsdiff's",
                  "To apply, of bspatch's", "MiB to apply", "bspatch's")
    for pair in (releases.debian_members(*member) for member in PROGRAMS[:1 if small else None]):
        ours, theirs = (round_trip(commands, pair.old, pair.new, work)
                        for commands in (LIGHT, TOOLS["bsdiff"]))
        applying = (applying_seconds(LIGHT, pair, work)
                    / applying_seconds(TOOLS["bsdiff"], pair, work))
        table.add(pair.title, *least_in_bold([ours.size, theirs.size], ","),
                  f"{ours.making.seconds / theirs.making.seconds:.2f}", f"{applying:.2f}",
                  *least_in_bold([trip.applying.memory_mib for trip in (ours, theirs)], ".1f"))
    return table.text


def measure(work: Path, docs: Path, small: bool) -> str:
    return f"{measure_packages(work, small)}\n{measure_light(work, small)}"

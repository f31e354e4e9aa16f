"""Pairs that are made here, by real programs and from seeded data."""
import contextlib
import random
import shutil
import sqlite3
from pathlib import Path

import releases
from process import output_of


def with_times(old: Path, new: Path) -> None:
    releases.set_times(old, releases.EARLIER_S)
    releases.set_times(new, releases.LATER_S)


def database(rows: int) -> releases.Pair:
    """A day's work on a table of accounts: a tenth of them are used, and a few are added."""
    def account() -> tuple[str, int, int]:
        return (f"{rng.getrandbits(60):x}@example.org", 1_700_000_000 + rng.randrange(10 ** 6),
                rng.randrange(200, 30_000))

    def make(old: Path, new: Path) -> None:
        old.mkdir()
        add = "insert into accounts values (null, ?, ?, ?)"
        with contextlib.closing(sqlite3.connect(old / "accounts.db")) as link, link:
            link.execute("create table accounts (id integer primary key, name, seen, visits)")
            link.execute("create index by_name on accounts (name)")
            link.executemany(add, (account() for _ in range(rows)))
        shutil.copytree(old, new)
        with contextlib.closing(sqlite3.connect(new / "accounts.db")) as link, link:
            link.executemany("update accounts set seen = ?, visits = visits + 1 where id = ?",
                             ((1_701_000_000 + rng.randrange(86_400), number)
                              for number in rng.sample(range(rows), rows // 10)))
            link.executemany(add, (account() for _ in range(rows // 400)))
        with_times(old, new)

    rng = random.Random(1)
    return releases.cached_pair(f"SQLite, a tenth of {rows:,} rows updated", make)


def disk_image(packages: list[str], mebibytes: int) -> releases.Pair:
    """An ext4 image of the packages' old versions, whose changed files are then replaced in it."""
    def make(old: Path, new: Path) -> None:
        staging, steps = old.with_name("staging"), []
        for number, pair in enumerate(map(releases.npm_trees, packages)):
            shutil.copytree(pair.old, staging / str(number))
            for path in sorted(pair.new.rglob("*")):
                name = path.relative_to(pair.new)
                if path.stat().st_mtime == releases.LATER_S and (pair.old / name).is_file():
                    steps += [f"rm /{number}/{name}", f'write "{path}" /{number}/{name}']
        old.mkdir()
        output_of("/sbin/mke2fs", "-t", "ext4", "-d", staging, old / "disk.img", f"{mebibytes}M")
        shutil.copytree(old, new)
        (staging / "steps").write_text("\n".join(steps) + "\n")
        output_of("/sbin/debugfs", "-w", "-f", staging / "steps", new / "disk.img")
        shutil.rmtree(staging)
        with_times(old, new)

    return releases.cached_pair(f"ext4 image of {mebibytes} MiB, packages in it updated", make)


def dated_dump(rows: int) -> releases.Pair:
    """Yesterday's dump stays, and today's is new."""
    def dump(day: Path) -> str:
        with contextlib.closing(sqlite3.connect(day / "accounts.db")) as link:
            return "\n".join(link.iterdump())

    def make(old: Path, new: Path) -> None:
        old.mkdir()
        (old / "accounts-1.sql").write_text(dump(days.old))
        releases.set_times(old, releases.EARLIER_S)
        shutil.copytree(old, new)
        (new / "accounts-2.sql").write_text(dump(days.new))

    days = database(rows)
    return releases.cached_pair(f"A dump of those {rows:,} rows, beside the last one", make)

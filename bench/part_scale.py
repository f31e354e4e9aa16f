"""Time and memory for very many files and for one very large file, and for a tenth of each."""
import os
import random
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import syncing
from page import Table
from process import Cost

FILE_COUNT, FILE_BYTES = 10 ** 6, 10 ** 10
SMALL_FILE_BYTES, FILES_IN_FOLDER, PIECE_BYTES, EDITS = 200, 1000, 10 ** 6, 100
STEPS = ("first copy", "unchanged", f"{EDITS} edits", "each one edited")

# For each push after the second, the files that first get an edit.
Edits = list[list[str]]


def write_files(tree: Path, count: int, rng: random.Random) -> Edits:
    names = [f"folder-{n // FILES_IN_FOLDER:04}/file-{n:07}.txt" for n in range(count)]
    for number, name in enumerate(names):
        if number % FILES_IN_FOLDER == 0:
            (tree / name).parent.mkdir(parents=True)
        (tree / name).write_text(rng.randbytes(SMALL_FILE_BYTES // 2).hex())
    return [rng.sample(names, EDITS), names]


def write_image(tree: Path, size: int, rng: random.Random) -> Edits:
    tree.mkdir()
    with open(tree / "image", "wb") as file:
        for _ in range(size // PIECE_BYTES):
            file.write(rng.randbytes(PIECE_BYTES))
    return [["image"] * EDITS]


def make_stale(path: Path, rng: random.Random) -> None:
    with open(path, "r+b") as file:
        at = rng.randrange(path.stat().st_size)
        os.pwrite(file.fileno(), bytes([os.pread(file.fileno(), 1, at)[0] ^ 1]), at)
    os.utime(path, (0, 0))


def take_steps(tool: syncing.Tool, edits: Edits, work: Path) -> list[Cost]:
    source, dest, cache, rng = work / "source", work / "dest", work / "cache", random.Random(2)
    costs = [syncing.over_pipe(tool, source, dest, work, cache) for _ in range(2)]
    for names in edits:
        for name in names:
            make_stale(dest / name, rng)
        costs.append(syncing.over_pipe(tool, source, dest, work, cache))
    shutil.rmtree(dest)
    shutil.rmtree(cache, ignore_errors=True)
    return costs


def measure_size(write: Callable[[Path, int, random.Random], Edits], size: int,
                 work: Path) -> list[list[Cost]]:
    edits = write(work / "source", size, random.Random(1))
    costs = [take_steps(tool, edits, work) for tool in (syncing.drecon(), syncing.rsync("-a"))]
    shutil.rmtree(work / "source")
    return costs


def cells(tenth: Cost, whole: Cost) -> list[str]:
    return [f"{whole.wall_seconds:.2f}", f"{whole.wall_seconds / tenth.wall_seconds:.1f}",
            f"{whole.memory_mib * 2 ** 20 / 1e6:,.0f}"]


def measure(work: Path, docs: Path, small: bool) -> str:
    count, size = (FILE_COUNT // 500, FILE_BYTES // 500) if small else (FILE_COUNT, FILE_BYTES)
    if shutil.disk_usage(work).free < 3.1 * size:
        sys.exit(f"scale needs {3.1 * size / 1e9:.0f} GB in {work}; set TMPDIR")

    table = Table("Push", *(f"{tool}, {unit}" for tool in ("drecon", "rsync -a")
                            for unit in ("s", "growth", "MB")))
    for title, write, amount, home in (
            (f"{count:,} files", write_files, count, Path(syncing.MEMORY)),
            (f"One file of {size / 1e9:g} GB", write_image, size, work)):
        with tempfile.TemporaryDirectory(prefix="drecon-bench-", dir=home) as folder:
            tenths, wholes = (measure_size(write, part, Path(folder))
                              for part in (amount // 10, amount))
        for step, name in enumerate(STEPS[:len(wholes[0])]):
            table.add(f"{title}, {name}", *(cell for tenth, whole in zip(tenths, wholes)
                                            for cell in cells(tenth[step], whole[step])))
    return table.text

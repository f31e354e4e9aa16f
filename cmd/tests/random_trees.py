"""Seeded trees, and the edits that people make to them. `rng` is a random.Random."""
import os
import random
from pathlib import Path

import trees

WORDS = ("return if else while static const struct size count index buffer name path value "
         "left right next first last open close read write ( ) { } ; = + 0 1").split()
STEMS = ["a", "b", "lib", "src", "doc", "Main", "two words", "-dash", "é", ".hidden", "x.y"]
SUFFIXES = ["", "", ".c", ".h", ".txt", ".o", "~"]
FILE_MODES = [0o644, 0o644, 0o600, 0o755, 0o664]
FOLDER_MODES = [0o755, 0o755, 0o700, 0o775]


def text(rng, size):
    """Lines that compress as source code does."""
    lines = bytearray()
    while len(lines) < size:
        words = rng.choices(WORDS, k=rng.randrange(1, 9))
        lines += f"{' '.join(words)} {rng.getrandbits(16)}\n".encode()
    return bytes(lines[:size])


def noise(size, seed=0):
    """Bytes that do not compress."""
    return random.Random(seed).randbytes(size)


def content(rng, most_bytes=40_000):
    """Mostly small, sometimes empty; text, noise or one short period repeated."""
    size = int(most_bytes ** rng.random()) if rng.random() < 0.95 else 0
    style = rng.random()
    if style < 0.6:
        return text(rng, size)
    if style < 0.9:
        return rng.randbytes(size)
    return (rng.randbytes(rng.randrange(1, 5)) * size)[:size]


def relinked(data, spacing=50):
    """`data` with one byte in each `spacing` replaced, as in a program that was linked again."""
    data = bytearray(data)
    data[::spacing] = bytes((byte + 1) % 256 for byte in data[::spacing])
    return bytes(data)


def edited(rng, data, edits=1, most_bytes=40):
    """`data` after some insertions, deletions, replacements and moves of short runs."""
    data = bytearray(data)
    for _ in range(edits):
        at, length = rng.randint(0, len(data)), rng.randint(1, most_bytes)
        old = data[at:at + length]
        how = rng.choice(["insert", "delete", "replace", "move"]) if old else "insert"
        if how != "insert":
            del data[at:at + length]
        if how == "move":
            at = rng.randint(0, len(data))
            data[at:at] = old
        elif how != "delete":
            data[at:at] = rng.randbytes(len(old) if how == "replace" else length)
    return bytes(data)


class RandomTree:
    """RandomTree(rng, root).grow(50) makes a tree, and .edit(10) changes it."""

    def __init__(self, rng, root, most_file_bytes=40_000):
        self.rng, self.root, self.most_file_bytes = rng, Path(root), most_file_bytes
        self.root.mkdir(parents=True, exist_ok=True)

    def grow(self, entries):
        for _ in range(entries):
            self.add()
        return self.stamp_folders()

    def edit(self, edits, kinds=None):
        """`kinds` narrows the choice to some of the methods below, by name."""
        kinds = kinds or ["add", "delete", "rewrite", "rewrite", "rename", "rename_and_rewrite",
                          "duplicate", "swap", "split", "change_kind", "chmod", "touch"]
        for _ in range(edits):
            getattr(self, self.rng.choice(kinds))()
        return self.stamp_folders()

    def paths(self):
        return sorted(self.root.rglob("*"))

    def files(self):
        return [path for path in self.paths() if path.is_file() and not path.is_symlink()]

    def folders(self):
        return [self.root] + [path for path in self.paths()
                              if path.is_dir() and not path.is_symlink()]

    def pick(self, paths, count=1):
        """That many of `paths`, or none if there are too few."""
        return self.rng.sample(paths, count) if len(paths) >= count else []

    def free_path(self, outside=None):
        folder = self.rng.choice([folder for folder in self.folders()
                                  if not outside or not folder.is_relative_to(outside)])
        path = folder / (self.rng.choice(STEMS) + self.rng.choice(SUFFIXES))
        while os.path.lexists(path):
            path = path.with_name(f"{self.rng.randrange(10)}{path.name}")
        return path

    def stamp(self, path):
        trees.set_time(path, self.rng.randrange(10**18, 17 * 10**17))

    def stamp_folders(self):
        """Replaces the times that the clock gave, so that a seed always gives the same tree."""
        for folder in self.folders():
            if folder.stat().st_mtime_ns > 17 * 10**17:
                self.stamp(folder)
        return self

    def put(self, path, data):
        path.write_bytes(data)
        self.stamp(path)

    def make(self, path, kind):
        if kind == "folder":
            path.mkdir(self.rng.choice(FOLDER_MODES))
        elif kind == "symlink":
            path.symlink_to(self.rng.choice(STEMS + ["..", "../a", "/nowhere"]))
            self.stamp(path)
        else:
            self.put(path, content(self.rng, self.most_file_bytes))
            path.chmod(self.rng.choice(FILE_MODES))

    def add(self):
        self.make(self.free_path(), self.rng.choice(["file"] * 7 + ["folder"] * 2 + ["symlink"]))

    def delete(self):
        for path in self.pick(self.paths()):
            trees.remove(path)

    def rewrite(self):
        for path in self.pick(self.files()):
            self.put(path, edited(self.rng, path.read_bytes(), self.rng.randint(1, 4)))

    def rename(self):
        for path in self.pick(self.paths()):
            path.rename(self.free_path(outside=path))

    def rename_and_rewrite(self):
        for path in self.pick(self.files()):
            self.put(self.free_path(), edited(self.rng, path.read_bytes()))
            path.unlink()

    def duplicate(self):
        for path in self.pick(self.files()):
            self.put(self.free_path(), path.read_bytes())

    def swap(self):
        if pair := self.pick(self.files(), 2):
            spare = pair[0].rename(self.free_path())
            pair[1].rename(pair[0])
            spare.rename(pair[1])

    def split(self):
        for path in self.pick(self.files()):
            data = path.read_bytes()
            self.put(self.free_path(), data[len(data) // 2:])
            self.put(path, data[:len(data) // 2])

    def change_kind(self):
        for path in self.pick(self.paths()):
            kind = "symlink" if path.is_symlink() else "folder" if path.is_dir() else "file"
            trees.remove(path)
            self.make(path, self.rng.choice(sorted({"file", "folder", "symlink"} - {kind})))

    def chmod(self):
        for path in self.pick(self.files() + self.folders()):
            path.chmod(self.rng.choice(FOLDER_MODES if path.is_dir() else FILE_MODES))

    def touch(self):
        for path in self.pick(self.paths()):
            self.stamp(path)

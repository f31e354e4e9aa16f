"""A model of sync that shares nothing with the program. A tree maps each path to a Version."""
import os
import stat
from collections import namedtuple

Version = namedtuple("Version", "kind content mode")


def read(root, path=""):
    tree = {}
    for item in os.scandir(root / path):
        inner = os.path.join(path, item.name)
        mode = stat.S_IMODE(item.stat(follow_symlinks=False).st_mode)
        if item.name.startswith(".drecon-"):
            continue
        if item.is_symlink():
            tree[inner] = Version("symlink", os.readlink(item), 0)
        elif item.is_dir():
            tree[inner] = Version("folder", None, mode)
            tree.update(read(root, inner))
        else:
            tree[inner] = Version("file", (root / inner).read_bytes(), mode)
    return tree


def below(tree, path):
    return {inner: version for inner, version in tree.items() if inner.startswith(path + "/")}


def content(version):
    return version and version[:2]


def is_folder(version):
    return bool(version) and version.kind == "folder"


class Merge:
    """What a run makes of a base and two sides: `sides`, `base` and the paths in `conflicts`."""

    def __init__(self, base, sides):
        self.old_base, self.old = base, sides
        self.base, self.sides, self.conflicts = dict(base), [dict(side) for side in sides], set()
        self.merge_children("")

    def agree(self, path, version):
        for tree in (self.base, *self.sides):
            tree.pop(path, None)
            if version:
                tree[path] = version

    def merge_children(self, folder):
        for path in {path for tree in (self.old_base, *self.old) for path in tree
                     if os.path.dirname(path) == folder}:
            self.merge(path)

    def merge(self, path):
        base, pair = self.old_base.get(path), [side.get(path) for side in self.old]
        present = [version for version in pair if version]
        changed = [version for version in present if content(version) != content(base)]
        if len(present) < 2:
            self.merge_children(path)
            survives = present and (present[0] != base or any(below(side, path)
                                                              for side in self.sides))
            self.agree(path, present[0] if survives else None)
        elif content(pair[0]) != content(pair[1]) and (
                len(changed) == 2 or is_folder(base) and self.has_news_below(path)):
            self.conflicts.add(path)
        else:
            self.merge_children(path)
            self.merge_modes(path, base, pair, (changed or pair)[0])

    def has_news_below(self, path):
        return any(version != self.old_base.get(inner)
                   for side in self.old for inner, version in below(side, path).items())

    def merge_modes(self, path, base, pair, winner):
        modes = {version.mode for version in pair if version.kind == winner.kind}
        if len(modes) == 2 and base and base.kind == winner.kind:
            modes.discard(base.mode)
        if len(modes) == 1:
            self.agree(path, winner._replace(mode=modes.pop()))
        else:
            self.conflicts.add(path)

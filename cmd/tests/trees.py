"""Writes, reads and compares trees, by means that share nothing with drecon's."""
import hashlib
import os
import stat
import subprocess
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Symlink:
    target: str


FOLDER = None


def write(root, entries):
    """Adds entries such as {"a/b": "text", "c": b"bytes", "d": FOLDER, "e": Symlink("c")}."""
    root = Path(root)
    root.mkdir(parents=True, exist_ok=True)
    for name, value in entries.items():
        path = root / os.fsdecode(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        if value is FOLDER:
            path.mkdir(exist_ok=True)
        elif isinstance(value, Symlink):
            path.symlink_to(value.target)
        else:
            path.write_bytes(os.fsencode(value))
    return root


def read(root):
    """A small tree of text files in the form that write() takes. Of folders, only the empty
    ones are listed."""
    entries = {}
    for path in Path(root).rglob("*"):
        name = str(path.relative_to(root))
        if path.is_symlink():
            entries[name] = Symlink(os.readlink(path))
        elif path.is_file():
            entries[name] = os.fsdecode(path.read_bytes())
        elif not path.is_dir() or not any(path.iterdir()):
            entries[name] = FOLDER
    return entries


def copy(tree, to):
    """Copies a tree with all its metadata, to a path that does not exist yet."""
    subprocess.run(["cp", "-aT", tree, to], check=True)
    return Path(to)


def remove(path):
    """Removes a tree of any depth, read-only folders too."""
    if subprocess.run(["rm", "-rf", path], stderr=subprocess.DEVNULL).returncode:
        subprocess.run(["chmod", "-R", "u+rwX", path], check=True)
        subprocess.run(["rm", "-rf", path], check=True)


def set_time(path, time_ns):
    os.utime(path, ns=(time_ns, time_ns), follow_symlinks=False)


def rewrite_quietly(path, data):
    """Changes a file's contents, and leaves its size, time and inode as they were."""
    before = os.stat(path)
    with open(path, "r+b") as file:
        file.write(data)
    set_time(path, before.st_mtime_ns)
    assert os.stat(path).st_size == before.st_size


def _walk(folder_fd, name, path):
    """Goes by descriptors, so that paths may exceed PATH_MAX."""
    status = os.lstat(name, dir_fd=folder_fd)
    if not stat.S_ISDIR(status.st_mode) and not stat.S_ISREG(status.st_mode):
        is_link = stat.S_ISLNK(status.st_mode)
        yield path, status, None, os.readlink(name, dir_fd=folder_fd) if is_link else None
        return
    fd = os.open(name, os.O_RDONLY | os.O_NOFOLLOW, dir_fd=folder_fd)
    try:
        yield path, status, fd, None
        for child in sorted(os.listdir(fd)) if stat.S_ISDIR(status.st_mode) else []:
            yield from _walk(fd, child, child if path == "." else f"{path}/{child}")
    finally:
        os.close(fd)


def _digest(fd):
    digest = hashlib.sha256()
    while block := os.read(fd, 1 << 20):
        digest.update(block)
    return digest.hexdigest()[:24]


def snapshot(root, modes=True, times=True, owners=False, hard_links=False, xattrs=False):
    """Maps each path, and "." for the root, to a dict of its kind, its content and the chosen
    aspects. Linux keeps ACLs among the xattrs."""
    entries, first_names = {}, {}
    for path, status, fd, target in _walk(None, os.fspath(root), "."):
        entry = entries[path] = {"kind": stat.filemode(status.st_mode)[0]}
        if stat.S_ISREG(status.st_mode):
            entry.update(size=status.st_size, content=_digest(fd))
        elif fd is None:
            entry["content"] = target or status.st_rdev
        if modes:
            entry["mode"] = oct(stat.S_IMODE(status.st_mode))
        if times:
            entry["time"] = status.st_mtime_ns
        if owners:
            entry.update(owner=status.st_uid, group=status.st_gid)
        if hard_links:
            entry["first_name"] = first_names.setdefault((status.st_dev, status.st_ino), path)
        if xattrs and fd is not None:
            entry["xattrs"] = {key: os.getxattr(fd, key) for key in os.listxattr(fd)}
    return entries


def differences(expected, actual):
    """One line for each way in which two snapshots differ."""
    lines = [f"{path!r} is missing" for path in expected if path not in actual]
    lines += [f"{path!r} should not be there" for path in actual if path not in expected]
    for path in expected.keys() & actual.keys():
        wanted, found = expected[path], actual[path]
        lines += [f"{path!r}: {aspect} is {found.get(aspect)!r}, not {wanted.get(aspect)!r}"
                  for aspect in wanted.keys() | found.keys()
                  if wanted.get(aspect) != found.get(aspect)]
    return sorted(lines)

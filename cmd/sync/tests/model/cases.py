"""Turns a seed into a case: two trees, a user, and the options of a run."""
import os
import random
from dataclasses import dataclass, field, replace

from entries import FILE, FOLDER, ROOT, SYMLINK, Entry, is_kind, join, placed
from growth import NAMES, PROSE, TWINS, Grower
from selection import IGNORE_FILE, source_view
from support import IS_PORTABLE

NOBODY, CLUB, STRANGER = 65534, 2345, 1234  # NOBODY is in the group CLUB, and not in STRANGER
INNER_BACKUPS = "old"  # a backup folder inside the destination
ODDS = {"--delete": 0.55, "--delete-excluded": 0.08, "--force": 0.25, "-u": 0.15,
        "--ignore-existing": 0.08, "--gitignore": 0.1, "-c": 0.08, "--quick": 0.18, "-L": 0.06,
        "-H": 0.35, "-X": 0.25, "-A": 0.25, "--no-times": 0.1, "--no-perms": 0.15,
        "--no-owner": 0.1, "--no-group": 0.1, "--numeric-ids": 0.1, "-x": 0.05, "-az": 0.05}
VALUES = {"--protocol": (0.25, ["auto", "descent", "ims", "cascade", "cgk", "search"]),
          "--threads": (0.7, [1, 1, 1, 2, 7]), "--hash": (0.2, ["sha256", "sha256", "xxh3"]),
          "--backup-dir": (0.2, ["../backup", "{work}/backup", INNER_BACKUPS]),
          "--max-delete": (0.07, [0, 1, 2, 5]), "--bwlimit": (0.03, ["100M"]),
          "--timeout": (0.02, [100])}
RULES = ["{}", "{}", "/{}", "{}/", "{}/{}", "/{}/*", "{}/***", "/{}/**", "*.o", "*/", "?"]
IGNORE_LINES = ["{}", "{}", "/{}", "{}/", "{}/{}", "!{}", "*.o"]


@dataclass
class User:
    id: int
    groups: list  # the first is the one that new entries get


@dataclass
class Case:
    seed: int
    user: User
    umask: int
    verb: str
    options: dict  # from an option's name to its value, or to None if it takes none
    source: dict = field(default_factory=dict)
    dest: dict = field(default_factory=dict)  # empty if the destination does not exist
    backups: dict = field(default_factory=dict)  # what the backup folder holds already
    leftovers: dict = field(default_factory=dict)  # the temporary files of an interrupted run
    basis: dict = field(default_factory=dict)
    rules: list = field(default_factory=list)  # pairs such as ("exclude", "*.o")
    listed: list | None = None
    outer_ignores: list = field(default_factory=list)  # the lines of an ignore file above
    lone_file: str | None = None  # the one file of `source` to push into `dest`

    def has(self, *options):
        return any(option in self.options for option in options)

    def drop(self, *options):
        for option in options:
            self.options.pop(option, None)


def choose_user(rng):
    """A user, and the owners and groups that the source's entries may have."""
    if os.geteuid() != 0:
        groups = [os.getegid(), *os.getgroups()[:2]]
        return User(os.geteuid(), groups), [os.geteuid()], groups
    if rng.random() < 0.6:
        return User(0, [0]), [0, 0, STRANGER], [0, 0, CLUB]
    return User(NOBODY, [NOBODY, CLUB]), [NOBODY], [NOBODY, NOBODY, CLUB, STRANGER]


def choose_options(rng):
    options = {name: None for name, odds in ODDS.items() if rng.random() < odds}
    return options | {name: rng.choice(values) for name, (odds, values) in VALUES.items()
                      if rng.random() < odds}


def patterns(rng, forms):
    return [form.format(*rng.choices(NAMES[:4], k=2))
            for form in rng.choices(forms, k=rng.randint(1, 3))]


def add_ignore_file(rng, grower, trees):
    folder = rng.choice([ROOT] + [path for path in trees[0] if is_kind(trees[0], path, FOLDER)])
    text = "".join(line + "\n" for line in patterns(rng, IGNORE_LINES))
    entry = grower.entry(FILE, text.encode())
    for tree in trees:
        if is_kind(tree, folder, FOLDER):
            tree[join(folder, IGNORE_FILE)] = entry


def add_trees(rng, grower, case):
    """Both trees descend from one, which also serves as a basis and as older backups."""
    common = grower.grown(rng.choice([0, 3, 5, 5, 8, 8, 8, 12, 12, 20]))
    if rng.random() < 0.08:
        common = grower.edited(common, 3, [grower.add_twin])
    case.source = grower.edited(common, rng.choice([0, 1, 2, 4]))
    case.dest = grower.edited(common, rng.choice([0, 1, 3, 6])) if rng.random() < 0.95 else {}
    if case.dest and case.has("--backup-dir") and rng.random() < 0.5:
        older = grower.edited(common, 3, [grower.change_kind, grower.rewrite])
        case.backups = {path: Entry(entry.kind, entry.data, 0o755, entry.time, entry.owner,
                                    entry.group) for path, entry in older.items()}
    if case.verb == "push" and rng.random() < 0.06:
        case.options["--basis"], case.basis = "basis", common
        case.drop("--protocol")


def add_crowd(rng, grower, case):
    """Enough files for the guard on --delete. The source keeps, moves, edits or lacks each."""
    fates = rng.choices(["kept", "moved", "edited", "lost", "lost"], k=2)
    old, new = {ROOT: grower.entry(FOLDER)}, {ROOT: grower.entry(FOLDER)}
    for number in range(rng.randint(14, 24)):
        fate = rng.choice(fates)
        data = b"%d " % number + PROSE[500 * number:][:2000 if fate == "edited" else 9]
        old[f"{number}"] = entry = grower.entry(FILE, data)
        if fate == "edited":
            new[f"{number}.new"] = grower.clone(entry, data=data + b"!")
        elif fate != "lost":
            new[f"{number}" if fate == "kept" else f"{number}.new"] = entry
    case.source, case.dest = case.source | placed(new, "many"), case.dest | placed(old, "many")


def add_filters(rng, grower, case):
    if rng.random() < 0.2:
        case.rules = [(rng.choice(["exclude", "exclude", "include"]), pattern)
                      for pattern in patterns(rng, RULES)]
    if rng.random() < 0.08:
        paths = [path for path in case.source if path != ROOT]
        through_links = [join(path, name) for path in paths for name in NAMES
                         if is_kind(case.source, path, SYMLINK)]
        reachable = source_view(replace(case, options={"-L": None}, rules=[]))[0]
        paths += [path for path in through_links if path in reachable] * 3
        case.listed = rng.sample(paths, min(len(paths), rng.randint(1, 4)))
    if case.has("--gitignore"):
        for _ in range(rng.randint(1, 3)):
            add_ignore_file(rng, grower, rng.sample([case.source, case.dest], rng.randint(1, 2)))


def lone_files(case):
    """The files that can be pushed by themselves into the destination."""
    if case.dest and not case.dest[ROOT].mode & 0o200:
        return []
    return [path for path, entry in case.source.items() if "/" not in path
            and entry.kind == case.dest.get(path, entry).kind == FILE]


def vary_source(rng, grower, case):
    """Makes the source an archive, a commit or one file, or a folder with more to it."""
    form = rng.choices(["archive", "commit", "file", "folder"], [5, 2, 3, 90])[0]
    files = lone_files(case)
    if form == "archive" and case.verb == "push":
        case.options |= {"--unpack": None, "--strip-components": rng.randrange(2)}
        case.drop("-L", "-A", "-x", "--gitignore")
    elif form == "commit" and case.verb == "push":
        case.options["--git"] = "HEAD"
        case.drop("-L", "-A", "-X", "-x", "--gitignore")
    elif form == "file" and files:
        case.lone_file, case.rules, case.listed = rng.choice(files), [], None
        case.drop("--delete", "--delete-excluded", "--gitignore", "--basis", "--backup-dir")
        case.backups = case.basis = {}
    elif case.has("--gitignore") and rng.random() < 0.3:
        case.outer_ignores = patterns(rng, IGNORE_LINES + ["source/{}"])
    elif case.user.id == NOBODY and os.geteuid() == 0 and rng.random() < 0.3:
        lock_an_entry(grower, case)


def lock_an_entry(grower, case):
    if case.has("--quick") and case.has("-H"):
        return  # the links at both ends would decide whether it is read at all
    grower.tree = case.source
    for path in grower.pick(grower.rng.choice([FILE, FILE, FOLDER])):
        entry = case.source[path]
        if not path.endswith(IGNORE_FILE) and (entry.data or entry.kind == FOLDER):
            grower.change_inode(path, owner=0, mode=0o700)
    case.source = grower.tree


def needs_sha256(case):
    """Whether XXH3 may take one twin for the other: under one path, or as a pure move."""
    def twins(tree):
        return [(path, entry) for path, entry in tree.items() if entry.data in TWINS]
    return any(new.data != old.data and (path == old_path or new.time == old.time)
               for old_path, old in twins(case.dest) for path, new in twins(source_view(case)[0]))


def generate(seed):
    rng = random.Random(seed)
    user, owners, groups = choose_user(rng)
    case = Case(seed, user, rng.choice([0o022, 0o022, 0o077, 0o002]),
                rng.choice(["push", "push", "pull"]), choose_options(rng))
    if IS_PORTABLE:  # it lacks xattrs and ACLs
        case.drop("-X", "-A")
    grower = Grower(rng, owners, groups, has_attributes=rng.random() < 0.5 and not IS_PORTABLE)
    add_trees(rng, grower, case)
    if case.dest and case.has("--delete") and rng.random() < 0.07:
        add_crowd(rng, grower, case)
    add_filters(rng, grower, case)
    vary_source(rng, grower, case)
    if needs_sha256(case):
        case.options["--hash"] = "sha256"
    return case

"""Seeded scenes: trees, and an rsync command line to run among them.

Each restriction here stands for a difference that docs/from-rsync.md lists.
"""
import os
import random
from dataclasses import dataclass, field, replace

import support

NAMES = ["a", "b.txt", "c.o", "d", "e e", "f.log", ".g", "d-1", "\u00e9"]
RULES = ".rsync-filter"
LONG_AGO = 1_500_000_000
CONTENTS = [b"", b"1", b"2", b"three", b"four.", b"x" * 1500, b"y" * 1500, bytes(range(256)) * 40]
REFERENCES = ("--link-dest", "--copy-dest", "--compare-dest")
TARGETS = ["a", "d", "b.txt", "nowhere", "../a", "../../outside/file", "../../outside", "d/../a"]
PATTERNS = ["*.o", "*.log", "a", "d", "d/", "/d", "/src/d", "/a", "d/a", "d/**", "d/***", "*/",
            ".*", "e*", "**/b.txt", "[ab]*", "/*/a", "*"]


@dataclass
class Node:
    kind: str
    content: object = None  # bytes, a symlink's target, or a hard link's first name
    mode: int = 0o644
    time: int = LONG_AGO
    time_ns: int = 0
    owner: int = 0


@dataclass
class Scene:
    trees: dict = field(default_factory=dict)  # from paths to nodes
    words: list = field(default_factory=list)
    has_picks: bool = False  # more than one source, or one from inside the tree

    def has(self, *prefixes):
        return any(word.startswith(prefixes) for word in self.words)


class Chooser(random.Random):
    def maybe(self, odds):
        return self.random() < odds

    def some(self, odds, *words):
        return [self.choice(words)] if self.maybe(odds) else []


def random_meta(rng, kind):
    modes = [0o755, 0o755, 0o750, 0o2775] if kind == "folder" else [0o644, 0o644, 0o755, 0o600]
    mode = rng.choice(modes)
    return {"mode": mode, "time": LONG_AGO + rng.choice([0, 0, 1, 100, -100]),
            "time_ns": rng.choice([0, 0, 0, 5]) if kind == "file" else 0,
            "owner": rng.choice([0, 0, 0, 1, 4321]) if mode < 0o2000 else 0}


def random_node(rng, kinds):
    kind = rng.choice(kinds)
    content = {"file": rng.choice(CONTENTS), "symlink": rng.choice(TARGETS)}.get(kind)
    return Node(kind, content, **random_meta(rng, kind))


def random_tree(rng, kinds, depth=0):
    tree = {"": random_node(rng, ["folder"])}
    for name in rng.sample(NAMES, rng.randint(0 if depth else 2, 6 - 2 * depth)):
        tree[name] = random_node(rng, kinds if depth < 2 else ["file"])
        if tree[name].kind == "folder":
            tree.update(below(name, random_tree(rng, kinds, depth + 1)))
    return tree


def below(folder, tree):
    return {f"{folder}/{path}".rstrip("/"): node for path, node in tree.items()}


def take_out(tree, top):
    return {path[len(top):].lstrip("/"): tree.pop(path) for path in list(tree)
            if path == top or path.startswith(top + "/")}


def edited(rng, tree, kinds):
    """An older copy: with entries missing, renamed, of another kind, or changed."""
    tree = dict(tree)
    for _ in range(rng.choice([0, 1, 3, 6])):
        path = rng.choice(sorted(path for path in tree if not path.endswith(RULES)))
        folder = rng.choice(sorted(path for path in tree if tree[path].kind == "folder"))
        fresh = f"{folder}/{rng.choice(NAMES)}".lstrip("/")
        edit = rng.choice(["drop", "rename", "add", "replace", "meta", "content"])
        if edit == "meta" or not path:
            tree[path] = replace(tree[path], **random_meta(rng, tree[path].kind))
        elif edit == "content" and tree[path].kind == "file":
            tree[path] = replace(tree[path], content=rng.choice(CONTENTS),
                                 time=LONG_AGO + rng.choice([-200, 200]))
        elif edit == "drop":
            take_out(tree, path)
        elif edit == "rename" and fresh not in tree and not fresh.startswith(path + "/"):
            tree.update(below(fresh, take_out(tree, path)))
        else:
            path = path if edit == "replace" else fresh
            take_out(tree, path)
            tree.update(below(path, random_tree(rng, kinds, 1)) if rng.maybe(0.4)
                        else {path: random_node(rng, kinds)})
    return tree


def random_rule(rng):
    prefix = rng.choice(["-", "-", "-", "+", "+", "P", "H", "S", "R", "-p", "-s", "-r", "-!", "-/",
                         "exclude", "protect,p"])
    return f"{prefix} {rng.choice(PATTERNS)}"


def rule_file(rng):
    rules = [random_rule(rng) for _ in range(rng.randint(1, 3))] + rng.some(0.1, "!", "# remark")
    rng.shuffle(rules)
    return Node("file", "\n".join(rules).encode())


def filter_options(rng, scene, source, is_whole):
    words = []
    for _ in range(rng.choice([0, 0, 0, 1, 2, 4])):
        words.append(rng.choice([f"--exclude={rng.choice(PATTERNS)}",
                                 f"--include={rng.choice(PATTERNS)}",
                                 f"--filter={random_rule(rng)}"]))
    if is_whole and rng.maybe(0.2):
        for folder in [path for path in source if source[path].kind == "folder"]:
            if rng.maybe(0.5):
                source[f"{folder}/{RULES}".lstrip("/")] = rule_file(rng)
        words.insert(rng.randint(0, len(words)), rng.choice(
            ["-F", "-FF", "--filter=: .rsync-filter", "--filter=:ne .rsync-filter"]))
    if rng.maybe(0.05):
        scene.trees["rules"] = rule_file(rng)
        words.append("--filter=. rules")
    return words + rng.some(0.05, "-C")


def keeping_options(rng):
    words = [rng.choice(["-a"] * 4 + ["-r", "-rt", "-rlpt", "-rlD", "-dlt", "-t", "-rE"])]
    words += rng.some(0.15, "--no-p", "--no-t", "--no-links", "--no-o", "--no-D", "--no-r", "-O",
                      "-J")
    words += rng.some(0.1, "--chmod=D755,F640", "--chmod=ug+w,Fo-rwx,+X", "--chmod=g=u,a-x,Du+x")
    words += rng.some(0.1, "-k", "--safe-links", "--copy-unsafe-links", "-L")
    for_root = rng.some(0.1, "--chown=7:8", "--chown=:daemon", "--usermap=0-1:9,*:bin",
                        "--groupmap=4321:1,daemon:5", "--numeric-ids")
    return words + for_root * support.IS_ROOT


def updating_options(rng):
    words = rng.some(0.5, "--delete", "--delete", "--delete-excluded", "--delete-before",
                     "--delete-after", "--delete-delay", "--force")
    words += rng.some(0.3, "-c", "-u", "-I", "--size-only", "--modify-window=1", "--existing",
                      "--ignore-existing", "--max-size=1k", "--min-size=2", "-@-1")
    words += rng.some(0.15, "--inplace", "--delay-updates", "--partial-dir=.part", "-S", "-z",
                      "--temp-dir=$WORK")
    words += rng.some(0.15, "--link-dest=../old", "--copy-dest=../old", "--compare-dest=../old")
    words += rng.some(0.1, "-b", "--backup-dir=../kept") + rng.some(0.2, "--suffix=.old")
    words += rng.some(0.1, "-m") + rng.some(0.03, "--mkpath") + rng.some(0.15, "-n")
    return words + rng.some(0.05, "--remove-source-files")


def sources(rng, scene, source):
    """The sources, and the folder below the destination that `source` lands in."""
    inner = sorted(path for path in source if path)
    picks = [f"src/{path}" + ("/" if source[path].kind == "folder" and rng.maybe(0.4) else "")
             for path in rng.sample(inner, min(len(inner), rng.randint(1, 3)))]
    form = rng.choice(["contents"] * 5 + ["folder"] * 2 + ["picks", "relative", "two", "listed"])
    scene.has_picks = form not in ("contents", "folder")
    if form == "listed":
        scene.trees["list"] = Node("file", "\n".join(pick[4:] for pick in picks).encode())
        scene.words.append("--files-from=list")
        return ["src"], ""
    if form == "relative":
        scene.words += ["-R"] + rng.some(0.2, "--no-implied-dirs")
        if rng.maybe(0.5):
            return [pick.replace("src/", "src/./") for pick in picks], ""
        return picks, "src"
    return {"contents": ([rng.choice(["src/", "src/.", "./src//"])], ""),
            "folder": (["src"], "src"),
            "picks": (picks + rng.some(0.1, "src/missing"), ""),
            "two": (["src/", rng.choice(["more/", "more"])], "")}[form]


def add_hard_links(rng, scene, trees, landing):
    """In the source, and where a copy has the same file, perhaps in that too."""
    files = sorted(path for path, node in trees["src"].items() if node.kind == "file")
    scene.words += ["-H", "--no-inc-recursive"]  # without which rsync 3.5.0 may hang
    for number, first in enumerate(rng.sample(files, min(len(files), 2))):
        trees["src"][f"link{number}"] = Node("link", first)
        for name in ("old", "dest"):
            there = f"{landing}/{first}".lstrip("/")
            if trees.get(name, {}).get(there) == trees["src"][first] and rng.maybe(0.5):
                trees[name][f"{landing}/link{number}".lstrip("/")] = Node("link", there)


def placed(rng, names, dest):
    way = rng.choice(["local", "push", "pull"])
    if way == "pull":
        names = [name.replace(".txt", ".t*").replace("/d-1", "/d-[0-9]") for name in names]
        return [f"host:{name}" for name in names] + [dest]
    return names + [f"host:{dest}" if way == "push" else dest]


def avoid_known_differences(scene):
    def drop(*prefixes):
        scene.words = [word for word in scene.words if not word.startswith(prefixes)]

    if scene.has(*REFERENCES):
        scene.words.insert(-1, "-p")
        drop("-b", "--backup-dir")
    if scene.has("-H"):
        scene.words.insert(-1, "-t")
        drop("--existing")
    if scene.has("-FF", "--filter=:ne"):
        drop("--delete-after")
    if scene.has_picks or scene.has("--compare-dest"):
        drop("--remove-source-files")
    if "more/" in scene.words or "host:more/" in scene.words:
        drop("-m")
    if not scene.has("-a"):
        for path, node in scene.trees.items():
            scene.trees[path] = replace(node, mode=node.mode & 0o777)


def make_scene(seed):
    rng, scene = Chooser(seed), Scene()
    kinds = ["file"] * 6 + ["folder"] * 3 + rng.choice([[], ["symlink"] * 2, ["symlink", "fifo"]])
    source = random_tree(rng, kinds)
    scene.words = keeping_options(rng) + updating_options(rng)
    names, landing = sources(rng, scene, source)
    scene.words += filter_options(rng, scene, source, not scene.has_picks)
    scene.words += rng.some(0.9, "-i", "-i", "-ii", "-v")
    trees = {"src": source, "more": edited(rng, source, kinds),
             "outside": {"": Node("folder", mode=0o755), "file": Node("file", b"outside")}}
    for name in ["old"] + ["dest"] * rng.maybe(0.85):
        copy = edited(rng, source, kinds)
        if landing:
            copy = {"": random_node(rng, ["folder"]), **below(landing, copy)}
        trees[name] = copy
    if rng.maybe(0.15):
        add_hard_links(rng, scene, trees, landing)
    for name, tree in trees.items():
        scene.trees.update(below(name, tree))
    dests = ["dest", "dest/"] * 4 + ["dest/new/"] + ["dest/a"] * ("dest" in trees)
    scene.words += placed(rng, names, rng.choice(dests))
    avoid_known_differences(scene)
    return scene


def build(scene, top):
    top.mkdir()
    for path, node in sorted(scene.trees.items()):
        if node.kind == "file":
            (top / path).write_bytes(node.content)
        elif node.kind == "symlink":
            os.symlink(node.content, top / path)
        elif node.kind != "link":
            (os.mkdir if node.kind == "folder" else os.mkfifo)(top / path)
    for path, node in scene.trees.items():
        if node.kind == "link":
            os.link(top / path.split("/")[0] / node.content, top / path)
    for path, node in scene.trees.items():
        if node.kind == "link":
            continue
        if support.IS_ROOT:
            os.lchown(top / path, node.owner, node.owner)
        if node.kind != "symlink":
            os.chmod(top / path, node.mode)
        os.utime(top / path, ns=(node.time * 10**9 + node.time_ns,) * 2, follow_symlinks=False)

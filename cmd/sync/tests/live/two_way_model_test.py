"""Random edits on both sides, with cuts and kills, against the model in model.py. Each content that
a user writes is unique, so it shows if one is lost. SEEDS=5000 in the environment tries more."""
import os
import random
import signal

import live
import model
import support
import trees
from shim import Fault

SEEDS = range(int(os.environ.get("SEEDS", 12)))
STEPS = 8
NAMES = ("a", "b", "c", "d")
FATAL_CALLS = "renameat renameat2 unlinkat mkdirat fchmodat linkat symlinkat pwrite64 fsync"


class Users:
    """They edit both sides. `wanted` has each content that none of them has replaced or deleted."""

    def __init__(self, rng, roots):
        self.rng, self.roots = rng, roots
        self.wanted, self.count = set(), 0
        self.avoided = [set(), set()]

    def new_content(self, old=b""):
        self.count += 1
        data = b"%d:" % self.count + (old or self.rng.randbytes(self.rng.choice((0, 30, 9000))))
        self.wanted.add(data)
        return data

    def is_avoided(self, side, path):
        return any(f"{path}/".startswith(f"{other}/") or other.startswith(f"{path}/")
                   for other in self.avoided[side])

    def new_path(self, side, tree):
        folder = self.rng.choice([""] + [path for path in tree if model.is_folder(tree[path])
                                         and path.count("/") < 2])
        path = os.path.join(folder, self.rng.choice(NAMES))
        return None if self.is_avoided(side, path) else path

    def remove(self, side, tree, path):
        if path in tree:
            self.wanted -= {version.content for version in
                            (tree[path], *model.below(tree, path).values())}
            trees.remove(self.roots[side] / path)

    def edit(self, side):
        root, rng = self.roots[side], self.rng
        tree = model.read(root)
        path = self.new_path(side, tree)
        old = rng.choice(sorted(tree) or [None])
        old = old if old and not self.is_avoided(side, old) else None
        deed = rng.choice(("write",) * 4 + ("folder", "folder", "edit", "edit", "rename", "rename",
                                            "delete", "chmod", "symlink", "copy", "same"))
        if path and deed in ("write", "folder", "symlink"):
            self.remove(side, tree, path)
            made = {"folder": trees.FOLDER, "symlink": trees.Symlink(rng.choice(NAMES))}
            trees.write(root, {path: made[deed] if deed in made else self.new_content()})
        elif old and deed == "delete":
            self.remove(side, tree, old)
        elif old and deed == "chmod" and tree[old].kind != "symlink":
            (root / old).chmod(rng.choice((0o700, 0o755, 0o775)))
        elif old and deed == "edit" and tree[old].kind == "file":
            self.wanted.discard(tree[old].content)
            (root / old).write_bytes(self.new_content(tree[old].content))
        elif old and deed == "same" and tree[old].kind == "file":
            self.write_on_other_side(side, old, tree[old].content)
        elif old and path and not f"{path}/".startswith(f"{old}/") and not old.startswith(path):
            self.remove(side, tree, path)
            (os.rename if deed == "rename" else trees.copy)(root / old, root / path)

    def write_on_other_side(self, side, path, data):
        other = model.read(self.roots[1 - side])
        if path in other and other[path].kind == "file" and not self.is_avoided(1 - side, path):
            self.wanted.discard(other[path].content)
            (self.roots[1 - side] / path).write_bytes(data)


class Model(live.Case):
    def begin(self, seed):
        for folder in (self.first, self.second, self.states):
            trees.remove(folder)
        self.roots = (self.first, self.second)
        for root in self.roots:
            root.mkdir()
        self.rng = random.Random(seed)
        self.users = Users(self.rng, self.roots)

    def edit_both_sides(self):
        for _ in range(self.rng.randrange(1, 12)):
            self.users.edit(self.rng.randrange(2))

    def sides(self):
        return [model.read(root) for root in self.roots]

    def words(self, link=()):
        """Either side may be the client's."""
        near, far = self.rng.sample(self.roots, 2)
        return ["sync", "--force", "-e", self.pipe(*link), near, f"host:{far}"]

    def run_whole(self, *flags):
        report = self.drecon_json(*self.words(), *flags, code=None)
        self.assertEqual(report["exit_code"], any(not conflict["winner"]
                                                  for conflict in report["conflicts"]), report)
        return set(live.conflicts(report))

    def run_interrupted(self, *flags):
        rng = self.rng
        if rng.random() < 0.4:
            cut = f"--cut-{rng.choice(('up', 'down'))}={int(60 * 1.5 ** rng.uniform(0, 10))}"
            self.drecon(*self.words([cut]), *flags, code=None)
        else:
            fault = Fault(self, FATAL_CALLS, at=rng.randrange(1, 25),
                          signal=rng.choice((signal.SIGKILL, signal.SIGKILL, signal.SIGTERM)))
            fault.start([self.program, *self.words(), *flags], rng.choice(("near", "far"))).finish()

    def assert_nothing_lost(self):
        held = {version.content for side in self.sides() for version in side.values()}
        self.assertEqual({data[:10] for data in self.users.wanted - held}, set())

    def assert_converges(self):
        self.run_whole("--prefer", self.rng.choice(("first", "second")))
        self.assert_nothing_lost()
        self.assert_same_tree(times=False)
        report = self.drecon_json(*self.words(), "-v")
        self.assertEqual((report["changes"], report["conflicts"]), ([], []))

    def test_no_version_is_lost_and_the_sides_converge(self):
        for seed in SEEDS:
            with self.subTest(seed=seed):
                self.begin(seed)
                for _ in range(STEPS):
                    self.edit_both_sides()
                    flags = self.rng.choice(([], [], ["--prefer=newer"], ["--prefer=first"]))
                    (self.run_interrupted if self.rng.random() < 0.6 else self.run_whole)(*flags)
                    self.assert_nothing_lost()
                self.assert_converges()

    def learn_from_interruption(self, base, before):
        """Gives the new base, in which what has arrived counts as agreed, and the paths whose step
        is half done. Until the next whole run, users keep off the paths at which no program could
        know whether a change has arrived: they may have undone just that."""
        merged, learnt, half_done = model.Merge(base, before).base, dict(base), set()
        for side, after in enumerate(self.sides()):
            for path in merged.keys() | base.keys():
                wanted = merged.get(path)
                held, sent = before[side].get(path), before[1 - side].get(path)
                is_due = wanted not in (held, base.get(path))
                if is_due or held == sent != base.get(path):
                    self.users.avoided[side].add(path)
                if not is_due:
                    continue
                if after.get(path) == wanted == sent:
                    learnt[path] = wanted
                elif after.get(path) != held or wanted != sent:
                    self.users.avoided[1 - side].add(path)
                    half_done.add(path)
        return {path: version for path, version in learnt.items() if version}, half_done

    def test_each_run_ends_as_the_model_says_and_a_cut_makes_no_false_conflict(self):
        for seed in SEEDS:
            with self.subTest(seed=seed):
                self.begin(seed)
                base = {}
                for _ in range(STEPS):
                    self.edit_both_sides()
                    sides = self.sides()
                    if self.rng.random() < 0.5:
                        base, sides = self.interrupt_and_edit(base, sides)
                    merge = model.Merge(base, sides)
                    self.assert_run_gives(merge)
                    base, self.users.avoided = merge.base, [set(), set()]

    def assert_run_gives(self, merge):
        found, sides = self.run_whole(), self.sides()
        wrong = found ^ merge.conflicts
        for side, expected in zip(sides, merge.sides):
            wrong |= {path for path, _ in side.items() ^ expected.items()}
        self.assertEqual(wrong, set())

    def interrupt_and_edit(self, base, before):
        """Gives a base and two sides that stand for what is there after that."""
        self.run_interrupted()
        base, half_done = self.learn_from_interruption(base, before)
        self.edit_both_sides()
        sides = self.sides()
        for path in half_done:  # as a folder without its mode; it ends as if it had not begun
            for side in (0, 1):
                sides[side].pop(path, None)
                sides[side].update({path: before[side][path]} if path in before[side] else {})
        return base, sides


if __name__ == "__main__":
    support.main()

"""Whatever is done to a tree, a push or a pull makes the copy equal, and says truly what it did.
For a longer search, set SEEDS to a number."""
import os
import random

import support
import trees
from random_trees import RandomTree

SEEDS = int(os.environ.get("SEEDS", 9))


def covers(change, path):
    """A renamed or deleted folder, or one that changed its kind, stands for all that is in it."""
    whole = change["action"] in ("renamed", "deleted") or "kind" in change.get("differs", ())
    return any(path == name or (whole and path.startswith(name + "/"))
               for name in (change["path"], change.get("from")) if name)


class RandomTrees(support.Case):
    def check_update(self, run, flags):
        before = trees.snapshot(self.dest)
        foretold = run("-n", *flags)
        self.assert_same_tree(before, self.dest)
        done = run("-v", *flags)
        after = trees.snapshot(self.dest)
        self.assert_same_tree(self.source, after)
        self.assertCountEqual(foretold["changes"], done["changes"])

        changed = {path for path in before | after if before.get(path) != after.get(path)}
        for path in changed:
            self.assertTrue(any(covers(change, path) for change in done["changes"]), path)
        for change in done["changes"]:
            self.assertTrue(any(covers(change, path) for path in changed), change)

    def check_seeds(self, seeds, *flags):
        for seed in seeds:
            with self.subTest(seed=seed):
                trees.remove(self.source)
                trees.remove(self.dest)
                rng = random.Random(seed)
                run = rng.choice([self.push, self.pull])
                all_flags = ("--delete", "--force", f"--seed={seed}", *flags)
                tree = RandomTree(rng, self.source).grow(rng.choice([3, 20, 60]))
                run(*all_flags)
                self.assert_same_tree()

                tree.edit(rng.choice([1, 5, 25]))
                self.check_update(run, all_flags)
                tree.edit(rng.choice([0, 8]))
                RandomTree(rng, self.dest).edit(4)
                self.check_update(run, all_flags)

    def test_the_default_protocol(self):
        self.check_seeds(range(SEEDS))

    def test_every_other_protocol(self):
        for number, protocol in enumerate(["descent", "ims", "cascade", "cgk", "search"], 1):
            with self.subTest(protocol):
                first = number * SEEDS
                self.check_seeds(range(first, first + SEEDS // 3), f"--protocol={protocol}")

    def test_one_thread_and_many(self):
        self.check_seeds([1000], "--threads=1")
        self.check_seeds([1001], "--threads=7")


if __name__ == "__main__":
    support.main()

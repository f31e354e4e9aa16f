"""What the end-to-end tests of sketches share."""
import random

import support
import trees
from random_trees import noise

METHODS = ("hybrid", "ims", "cascade", "cascade-fast", "cascade-cgk", "plain")


def damage(tree, edits, seed):
    """Inserts, deletes or changes one byte, `edits` times."""
    rng = random.Random(seed)
    files = sorted(path for path in tree.rglob("*.bin"))
    for path in rng.choices(files, k=edits):
        data = bytearray(path.read_bytes())
        at = rng.randrange(len(data))
        data[at:at + 1] = rng.choice((b"", bytes([data[at] ^ 1]), bytes([0, data[at]])))
        path.write_bytes(data)


class Case(support.Case):
    """`source` starts with 100 kB that do not compress, and `dest` is a copy of it."""

    def setUp(self):
        super().setUp()
        self.file = self.work / "sketch"
        trees.write(self.source, {f"part-{i % 3}/{i}.bin": noise(4000, i) for i in range(25)})
        trees.copy(self.source, self.dest)

    def sketch(self, *flags, source=None, **options):
        words = (source or self.source, "-o", self.file, *flags)
        return self.drecon_json("sketch", *words, **options)["stats"]

    def apply(self, *flags, dest=None, **options):
        return self.drecon_json("apply", *flags, self.file, dest or self.dest, **options)

    def assert_repaired(self, dest=None):
        self.assert_same_tree(self.source, dest, times=False)

    def assert_untouched(self, *flags, code, says):
        before = trees.snapshot(self.dest)
        self.assert_one_line(self.drecon("apply", *flags, self.file, self.dest, code=code), *says)
        self.assert_same_tree(before, self.dest)

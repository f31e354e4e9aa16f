"""The other tests are only as good as these tools."""
import os
import random
import shlex

import support
import trees
from random_trees import RandomTree
from sshd import Sshd, needs_sshd


class Support(support.Case):
    def test_a_seed_always_gives_the_same_tree(self):
        for root in (self.source, self.dest):
            RandomTree(random.Random(1), root).grow(40).edit(60)
        self.assertGreater(len(trees.snapshot(self.source)), 10)
        self.assert_same_tree()

    def test_each_kind_of_difference_is_seen(self):
        trees.write(self.source, {"d/f": "one"})
        trees.set_time(self.source / "d/f", 5)
        changes = {"content": lambda path: (path.write_text("two"), trees.set_time(path, 5)),
                   "mode": lambda path: path.chmod(0o600),
                   "time": lambda path: trees.set_time(path, 6),
                   "missing": os.unlink}
        for aspect, change in changes.items():
            change(trees.copy(self.source, self.work / aspect) / "d/f")
            with self.assertRaisesRegex(AssertionError, f"'d/f'.* {aspect}"):
                self.assert_same_tree(self.source, self.work / aspect)

    def test_the_pipe_counts_and_cuts(self):
        done = self.command(*shlex.split(self.pipe()), "host", "tr -d a", input=b"banana")
        self.assertEqual((done.out, self.link_bytes()), ("bnn", (6, 3)))
        self.command(*shlex.split(self.pipe("--cut-up=2")), "host", "cat >got", input=b"banana",
                     code=255)
        self.assertEqual((self.work / "got").read_text(), "ba")
        done = self.command(*shlex.split(self.pipe("--cut-down=3")), "host", "yes", code=255)
        self.assertEqual(done.out, "y\ny")

    def test_root_can_be_dropped(self):
        self.drop_root()
        self.assertNotEqual(self.command("id", "-u").out, "0\n")
        self.assertIn("drecon", self.drecon("--version").out)

    @needs_sshd
    def test_a_login_finds_the_built_drecon(self):
        done = self.command(*shlex.split(Sshd(self).key()), "host", "command -v drecon")
        self.assertEqual(done.out, support.DRECON + "\n")


if __name__ == "__main__":
    support.main()

"""Push and pull through a real OpenSSH server, with free and with confined keys."""
import random

import support
import trees
from random_trees import RandomTree
from sshd import Sshd, needs_sshd


@needs_sshd
class Ssh(support.Case):
    def setUp(self):
        super().setUp()
        self.sshd = Sshd(self)
        self.tree = RandomTree(random.Random(1), self.source).grow(30)
        self.jail = trees.write(self.work / "jail", {"inside/a": "public"})
        self.outside = trees.write(self.work / "outside", {"secret": "secret"})

    def test_push_update_and_pull(self):
        self.env["DRECON_RSH"] = self.sshd.key()
        remote = f"{self.sshd.user}@127.0.0.1:~/it's $HOME {{a,b}}"
        self.drecon("push", "source", remote)
        self.tree.edit(15)
        self.drecon("push", "--delete", "--force", "source", remote)
        self.assert_same_tree(self.source, self.home / "it's $HOME {a,b}")
        self.drecon("pull", remote, "dest")
        self.assert_same_tree()

    def test_a_refused_login_is_explained(self):
        done = self.drecon("push", "-e", self.sshd.key(authorized=False), "source",
                           f"127.0.0.1:{self.dest}", code=5)
        self.assert_one_line(done, "cannot connect", "Permission denied")

    def test_a_key_confined_to_a_root_stays_inside(self):
        self.env["DRECON_RSH"] = self.sshd.key(f"drecon serve --root {self.jail}")
        self.drecon("push", "source", "127.0.0.1:/copy")
        self.assert_same_tree(self.source, self.jail / "copy")

        self.drecon("push", "source", "127.0.0.1:../outside", code=3)
        self.drecon("pull", "--remote-drecon=drecon", f"127.0.0.1:{self.outside}", "dest", code=3)
        self.assertEqual(trees.read(self.outside), {"secret": "secret"})
        self.assertFalse(self.dest.exists())

    def test_a_read_only_key_can_only_pull(self):
        self.env["DRECON_RSH"] = self.sshd.key(f"drecon serve --root {self.jail} --read-only")
        before = trees.snapshot(self.jail)
        self.drecon("pull", "127.0.0.1:inside", "dest")
        self.assert_same_tree(self.jail / "inside")
        self.assert_one_line(self.drecon("push", "source", "127.0.0.1:new", code=3), "read-only")
        self.assert_same_tree(before, self.jail)


if __name__ == "__main__":
    support.main()

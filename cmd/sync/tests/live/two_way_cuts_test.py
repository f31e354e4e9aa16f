"""drecon sync: a run that is cut short, and sides that change while it runs."""
import os
import signal

import live
import support
import trees
from live import changes, conflicts, noise
from shim import Fault

CALLS = "renameat renameat2 rename unlinkat mkdirat fchmodat pwrite64 fsync"


class Cuts(live.Case):
    def diverge(self):
        for folder in (self.first, self.second, self.states):
            trees.remove(folder)
        self.synced({f"{side}/{name}": side + name for side in "ab"
                     for name in ("edited", "gone", "old")})
        for root, folder in ((self.first, "a"), (self.second, "b")):
            trees.write(root / folder, {"edited": "first edit", "new/inner": "new"})
            (root / folder / "new").chmod(0o775)
            (root / folder / "gone").unlink()
            (root / folder / "old").rename(root / folder / "moved")

    def assert_carries_on(self):
        """Each user goes on working on what may or may not have crossed."""
        for root, folder in ((self.first, "a"), (self.second, "b")):
            trees.write(root / folder, {"edited": "second edit"})
            (root / folder / "moved").unlink()
        self.sync()
        self.assert_sides({f"{side}/{name}": text for side in "ab"
                           for name, text in (("edited", "second edit"), ("new/inner", "new"))})
        self.assert_same_tree(times=False)
        self.assertEqual((self.second / "a/new").stat().st_mode & 0o777, 0o775)

    def test_a_kill_of_either_end_at_each_step(self):
        for end in ("near", "far"):
            for at in range(1, 100):
                with self.subTest(end=end, at=at):
                    self.diverge()
                    fault = Fault(self, CALLS, at=at, signal=signal.SIGKILL)
                    fault.start([self.program, "sync", *self.places()], end).finish()
                    self.assert_carries_on()
                if not fault.strikes():
                    break
            self.assertGreater(at, 10)

    def test_a_cut_of_the_link_at_many_points(self):
        self.diverge()
        self.sync()
        for way, total in zip(("up", "down"), self.link_bytes()):
            for at in range(5, total, total // 12):
                with self.subTest(way=way, at=at):
                    self.diverge()
                    self.sync(link=[f"--cut-{way}={at}"], code=None)
                    self.assert_carries_on()

    def test_what_arrived_before_a_cut_may_be_edited_there(self):
        self.synced({"kept": "1"})
        trees.write(self.first, {"a": "small", "z": noise(1, 1 << 20)})
        self.sync(link=["--cut-up=500000"], code=12)
        self.assertEqual((self.second / "a").read_text(), "small")
        trees.write(self.second, {"a": "edited there"})
        self.assertEqual(changes(self.sync()), {"first updated a", "second created z"})
        self.assertLess(self.link_bytes()[0], 800_000)
        self.assert_same_tree(times=False)


class Meanwhile(live.Case):
    def sync_meanwhile(self, change, call, at, code, *flags):
        """Calls `change` while the far end is stopped before a call."""
        fault = Fault(self, call, at=at, signal=signal.SIGSTOP)
        fault.start([self.program, "sync", *flags, *self.places()], "far")
        pid = fault.wait_for_stop()
        self.assertTrue(pid)
        change()
        os.kill(pid, signal.SIGCONT)
        return fault.finish(code)

    def each_moment(self):
        """After the plan; and between the last look at a name and the call that takes it."""
        return [("pwrite64", 1)] + [("renameat2", 1)] * (not support.IS_PORTABLE)

    def test_an_edit_is_not_replaced(self):
        for call, at in self.each_moment():
            for flags in ([], ["--backup-dir=../old"]):
                with self.subTest(call=call, flags=flags):
                    self.setUp()
                    self.synced({"f": "base"})
                    trees.write(self.first, {"f": "from first"})
                    done = self.sync_meanwhile(lambda: live.save(self.second / "f", "meanwhile"),
                                               call, at, 1, *flags)
                    self.assertIn("conflict f: was edited", done.out)
                    self.assert_sides({"f": "from first"}, {"f": "meanwhile"})

    def test_an_edit_is_not_deleted(self):
        for call, at in self.each_moment():
            with self.subTest(call=call):
                self.setUp()
                self.synced({"d/f": "base", "kept": "1"})
                trees.remove(self.first / "d")
                self.sync_meanwhile(lambda: trees.write(self.second, {"d/f": "meanwhile"}), call,
                                    at, 0)
                self.assert_sides({"d/f": "meanwhile", "kept": "1"})

    def test_a_new_file_is_not_replaced(self):
        self.synced({"kept": "1"})
        trees.write(self.first, {"f": "from first"})
        self.sync_meanwhile(lambda: trees.write(self.second, {"f": "meanwhile"}), "pwrite64", 1, 1)
        self.assertEqual(conflicts(self.sync(code=1)), {"f": "created"})

    def test_a_file_that_changes_before_it_is_sent_crosses_as_it_is_then(self):
        self.synced({"f": "base"})
        trees.write(self.second, {"f": "first edit"})
        self.sync_meanwhile(lambda: trees.write(self.second, {"f": "later edit"}), "pwrite64", 1, 0)
        self.assert_sides({"f": "later edit"})
        trees.write(self.first, {"f": "reply"})
        self.assertEqual(changes(self.sync()), {"second updated f"})


if __name__ == "__main__":
    support.main()

"""drecon sync --watch."""
import os
import random
import signal

import live
import support
import trees
from live import changes, conflicts, cost, files, lines, save


class TwoWayWatch(live.Case):
    def test_saves_cross_both_ways_as_deltas_and_none_comes_back(self):
        self.synced({**files(300, "many/"), "f": lines(5000)})
        watch = self.watch("sync")
        for i, (here, there) in enumerate([(self.first, "second"), (self.second, "first")] * 3):
            since = len(watch.batches)
            save(here / "f", lines(5000, i))
            batch = watch.batch_with("f", since)
            self.assertIn(f"{there} updated f", changes(batch))
            self.wait_for_text(watch, getattr(self, there) / "f", lines(5000, i))
            self.drain(watch, getattr(self, there))
            if i:
                self.assertLess(cost(batch), 800)
        self.assertEqual(sum(change["path"] == "f" for batch in watch.batches
                             for change in batch["changes"]), 6)

    def test_a_conflict_is_told_once_and_the_watch_goes_on(self):
        trees.write(self.first, {"f": "a"})
        trees.write(self.second, {"f": "b"})
        watch = self.watch("sync")
        (self.second / "f").touch()
        self.drain(watch, self.second)
        self.assertEqual([conflicts(batch) for batch in watch.batches if batch["conflicts"]],
                         [{"f": "created"}])
        save(self.second / "f", "a")
        self.drain(watch, self.second)
        save(self.first / "f", "later")
        self.wait_for_text(watch, self.second / "f", "later")

    def test_folders_come_move_and_go_on_either_side(self):
        self.synced(files(30))
        watch = self.watch("sync")
        for change in (lambda: trees.write(self.second, files(5, "a/b/")),
                       lambda: (self.first / "a").rename(self.first / "moved"),
                       lambda: trees.write(self.second, {"moved/b/f1": "edit"}),
                       lambda: trees.remove(self.second / "moved")):
            change()
            watch.wait_until(lambda: self.are_equal(times=False))
        self.assert_sides(files(30))

    def test_a_wiped_side_ends_it(self):
        self.synced(files(30))
        watch = self.watch("sync")
        for name in files(30):
            (self.second / name).unlink()
        watch.finish(25)
        self.assertGreaterEqual(len(os.listdir(self.first)), 15)

    def test_ignore_files_are_read_again(self):
        self.synced({"f": "1", ".gitignore": "*.o\n"}, "--gitignore")
        watch = self.watch("sync", "--gitignore")
        trees.write(self.second, {"a.o": "2"})
        self.drain(watch, self.second)
        self.assertFalse((self.first / "a.o").exists())
        save(self.second / ".gitignore", "")
        self.wait_for_text(watch, self.first / "a.o", "2")

    def test_a_hub_serves_several_partners_without_losing_a_link(self):
        self.synced({"f": "0"})
        third = self.work / "third"
        watches = [self.watch("sync"), live.Watch(self, self.program, "sync", self.first, third)]
        for text, root in enumerate([self.first, self.second, third] * 2, 1):
            (root / "f").write_text(str(text))
            for other in (self.first, self.second, third):
                self.wait_for_text(watches[0], other / "f", str(text))
        self.assertEqual([watch.errors for watch in watches], [[], []])

    def test_it_reconnects_and_loses_no_deletion(self):
        self.synced(files(3))
        watch = self.watch("sync", link=["--pid=far.pid"])
        os.kill(int((self.work / "far.pid").read_text()), signal.SIGKILL)
        (self.second / "f0").unlink()
        trees.write(self.first, {"f1": "edit"})
        watch.wait_until(lambda: self.are_equal(times=False))
        self.assert_sides({"f1": "edit", "f2": "file 2"})

    def test_a_link_that_falls_silent_is_noticed_while_idle(self):
        self.synced(files(3))
        watch = self.watch("sync", "--timeout=1", link=["--stall-down=120"])
        watch.wait_until(lambda: any("trying again" in line for line in watch.errors))

    def test_state_that_is_lost_meanwhile_gives_the_union(self):
        self.synced(files(3))
        watch = self.watch("sync")
        for state in self.states.iterdir():
            state.unlink()
        (self.first / "f0").unlink()
        self.wait_for_text(watch, self.first / "f0", "file 0")

    def test_no_save_is_lost_when_both_sides_are_busy(self):
        """Each side's user keeps to its own files, whose last versions must all be there."""
        self.synced({"kept": "1"})
        watch = self.watch("sync", "--force")
        rng, expected = random.Random(1), {"kept": "1"}
        for step in range(600):
            root = rng.choice((self.first, self.second))
            name = f"d{rng.randrange(3)}/{root.name}{rng.randrange(8)}"
            if name in expected and rng.random() < 0.2:
                (root / name).unlink()
                del expected[name]
            else:
                expected[name] = lines(100) + str(step)
                trees.write(root, {name: expected[name]})
            if step % 20 == 0:
                self.command("sleep", "0.02")
        watch.wait_until(lambda: self.are_equal(times=False))
        self.assert_sides(expected)
        self.assertEqual([batch for batch in watch.batches if batch["conflicts"]], [])


if __name__ == "__main__":
    support.main()

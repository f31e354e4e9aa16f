"""Sources that change, disks that fill or lose power, narrow pipes, repetitive files, silence."""
import os
import random
import shutil
import signal

import mounts
import random_trees
import support
import trees
from effort import sample
from scenario import Scenario, contents
from shim import Fault

MIB = 1 << 20


class ChangingSource(support.Case):
    """The sender is stopped just before it reads, and the file is changed under it."""

    def setUp(self):
        super().setUp()
        self.old = random.Random(1).randbytes(600_000)
        self.new = random_trees.edited(random.Random(2), self.old, 5)
        self.file = self.source / "busy"

    def start_push(self, **fault):
        trees.remove(self.cache)
        trees.write(self.source, {"busy": self.new, "calm": "new"})
        trees.write(self.dest, {"busy": self.old, "calm": "old"})
        words = [self.program, "push", "--delete", "--threads=1", "-e", self.pipe(), "source",
                 "host:dest"]
        return Fault(self, **fault).start(words, "near")

    def each_read(self, change):
        """Yields the outcome and the copy, for a change before each of some reads."""
        census = self.start_push()
        census.finish(0)
        for at in sample(random.Random(self.id()), range(1, census.calls()["pread64"] + 1), 4):
            fault = self.start_push(call="pread64", at=at, signal=signal.SIGSTOP)
            if pid := fault.wait_for_stop():
                change()
                os.kill(pid, signal.SIGCONT)
            done = fault.finish()
            self.assertEqual(sorted(os.listdir(self.dest)), ["busy", "calm"], at)
            self.assertEqual((self.dest / "calm").read_text(), "new", at)
            yield at, done, (self.dest / "busy").read_bytes()

    def check_retried(self, changed):
        for at, done, copy in self.each_read(lambda: self.file.write_bytes(changed)):
            self.assertEqual(done.returncode, 0, f"read {at}: {done.err}")
            self.assertTrue(copy in (self.new, changed), f"read {at}")

    def test_a_file_that_grows_is_read_again(self):
        self.check_retried(b"more" + self.new + b"and more")

    def test_a_file_that_shrinks_is_read_again(self):
        self.check_retried(self.new[1000:200_000])

    def test_a_file_that_changes_in_place_is_read_again(self):
        self.check_retried(self.new[::-1])

    def test_a_file_that_vanishes_keeps_its_copy(self):
        for at, done, copy in self.each_read(self.file.unlink):
            self.assertIn(done.returncode, (0, 24), f"read {at}: {done.err}")
            self.assertTrue(copy == (self.old if done.returncode else self.new), f"read {at}")
            self.assertEqual("busy" in done.err, done.returncode == 24)

    def test_a_file_that_never_rests_keeps_its_copy(self):
        fault = self.start_push(call="pread64", signal=signal.SIGSTOP)
        stops = 1
        while pid := fault.wait_for_stop(stops):
            self.file.write_bytes(bytes(stops) + self.new)
            os.kill(pid, signal.SIGCONT)
            stops += 1
            self.assertLess(stops, 500, "it never gives up")
        self.assertIn("busy", fault.finish(23).err)
        self.assertTrue((self.dest / "busy").read_bytes() == self.old)
        self.assertEqual((self.dest / "calm").read_text(), "new")


class FullDisk(Scenario):
    def setUp(self):
        super().setUp()
        self.disk = mounts.tmpfs(self, self.work / "disk", "2m")
        self.dest = self.disk / "parent/dest"
        self.reset()

    def test_the_disk_fills_at_any_point(self):
        failures = 0
        for pages in range(0, 24, 3):
            verb = ["push", "pull"][pages % 2]
            with self.subTest(verb=verb, free_pages=pages):
                self.reset()
                filler = self.disk / "filler"
                filler.write_bytes(bytes(shutil.disk_usage(self.disk).free - 4096 * pages))
                done = self.command(*self.words(verb, "--delete"), code=None)
                filler.unlink()
                if done.returncode:
                    failures += 1
                    self.assertEqual(done.returncode, 11, done.err)
                    self.assert_one_line(done, "No space left")
                    self.assertTrue((self.dest / "deleted/file").exists())
                self.assert_recovers(done, verb, "--delete")
        self.assertGreater(failures, 2)

    def test_it_stops_at_once_names_the_file_and_gives_the_space_back(self):
        trees.write(self.source, {"edited": random.Random(1).randbytes(40 * MIB)})
        done = self.command(*self.words("push", "--delete", shell=self.pipe()), code=11)
        self.assert_one_line(done, "edited", "No space left")
        self.assertLess(sum(self.link_bytes()), 20 * MIB)
        self.assert_old_or_new()
        self.assertGreater(shutil.disk_usage(self.disk).free, MIB)


class PowerLoss(Scenario):
    """A copy of a mounted disk's image lacks all that was not flushed."""

    def setUp(self):
        super().setUp()
        self.dest = mounts.whole_seconds(self, self.work / "disk") / "parent/dest"
        self.reset()
        for path in [self.source, *self.source.rglob("*")]:
            trees.set_time(path, 10**18)
        self.wanted = trees.snapshot(self.source)
        self.command("sync", "--file-system", self.dest)

    def lose_power(self):
        image = shutil.copy(self.work / "disk.img", self.work / "copy.img")
        self.dest = mounts.loop(self, self.work / "after", image) / "parent/dest"

    def test_all_is_on_the_disk_at_exit_0(self):
        self.command(*self.words("push", "--delete"))
        self.lose_power()
        self.assert_done(deleting=True)

    @support.linux_only("renameat2, and so unlinks sooner")
    def test_names_reach_the_disk_only_after_their_data(self):
        fault = Fault(self, "unlinkat", at=1, signal=signal.SIGKILL)
        done = fault.start(self.words("push", "--delete"), "far").finish(12)
        self.assertEqual(contents(self.dest)["edited"], self.new["edited"])
        self.command("sync", self.dest)  # a commit of the journal, which holds names but no data
        self.lose_power()
        self.assert_recovers(done, "push", "--delete")


class Flow(support.Case):
    def test_small_pipes_cause_no_deadlock(self):
        rng = random.Random(1)
        trees.write(self.dest, {f"{i}-{'x' * 100}": rng.randbytes(2000) for i in range(300)})
        trees.write(self.source, {f"{i}-{'y' * 100}": rng.randbytes(2000) for i in range(300)})
        old = trees.copy(self.dest, self.work / "old")
        self.push_piped("-v", "--delete", "--force", link=["--pipe-bytes=4096"])
        self.assert_same_tree()
        self.drecon("pull", "-e", self.pipe("--pipe-bytes=4096"), "-v", "--delete", "--force",
                    "host:old", "dest")
        self.assert_same_tree(old)

    def test_a_flood_of_warnings_causes_no_deadlock(self):
        trees.write(self.source, {f"{i}-{'x' * 200}": "new" for i in range(500)})
        trees.write(self.source, {"large": random.Random(1).randbytes(2 * MIB)})
        trees.write(self.dest, {f"{i}-{'x' * 200}/in the way": "" for i in range(500)})
        self.drecon("push", "-e", self.pipe("--pipe-bytes=4096"), "source", "host:dest", code=23)
        self.assert_same_tree(self.source / "large", self.dest / "large")

    def test_a_flood_on_standard_error_causes_no_deadlock(self):
        trees.write(self.source, {"file": random.Random(1).randbytes(MIB)})
        shell = self.script("noisy", "flood() { yes noise | head -c 300000 >&2; }\n"
                                     "flood; flood & drecon serve; wait; flood")
        self.drecon("push", "-e", shell, "source", "host:dest")
        self.assert_same_tree()

    def test_repetitive_files_take_linear_time(self):
        """Quadratic work on files of this size would outlast the wait for any command."""
        for period in (b"a", b"ab", b"short period"):
            with self.subTest(period=period):
                data = period * (8 * MIB // len(period))
                trees.write(self.dest, {"file": random_trees.edited(random.Random(1), data, 20)})
                trees.write(self.source, {"file": random_trees.edited(random.Random(2), data, 20)})
                self.push_piped()
                self.assertLess(sum(self.link_bytes()), MIB // 8)
                self.assert_same_tree()


class Timeouts(support.Case):
    def test_a_slow_flush_is_no_dead_link(self):
        trees.write(self.source, {"a": "one"})
        words = [self.program, "push", "--timeout=2", "-e", self.pipe(), "source", "host:dest"]
        fault = Fault(self, call="fsync", at=1, delay=3).start(words, "far")
        fault.finish(0)
        self.assertEqual(len(fault.strikes()), 1)
        self.assert_same_tree()

    def test_a_server_gives_up_on_a_silent_client_and_frees_its_lock(self):
        trees.write(self.source, {"a": "one"})
        trees.write(self.dest, {"a": "two"})
        pid_file = self.work / "far.pid"
        words = [self.program, "push", "--timeout=1", "-e", self.pipe(f"--pid={pid_file}"),
                 "source", "host:dest"]
        fault = Fault(self, call="pread64", at=1, signal=signal.SIGSTOP).start(words, "near")
        client = fault.wait_for_stop()
        try:
            self.wait_until(lambda: pid_file.exists() and pid_file.read_text())
            self.wait_until(lambda: not os.path.exists(f"/proc/{int(pid_file.read_text())}"))
            self.push()
        finally:
            os.kill(client, signal.SIGCONT)
        fault.finish(30)
        self.assert_same_tree()


if __name__ == "__main__":
    support.main()

"""push --watch: what it sends, what it says, and how it ends."""
import os
import signal

import live
import support
import trees
from live import cost, files, lines, noise, save
from shim import Fault
from support import actions


class Sending(live.Case):
    def check_saves(self, *flags):
        watch = self.watch("push", "--delete", *flags)
        self.drain(watch)
        for i in range(3):
            since = len(watch.batches)
            save(self.source / "src/edited.js", lines(5000, i * 1000))
            batch = watch.batch_with("src/edited.js", since)
            self.assertEqual(batch["stats"]["round_trips"], 1)
            self.assertLessEqual(cost(batch), 800)
            self.assertEqual((self.dest / "src/edited.js").read_text(), lines(5000, i * 1000))

    def test_a_save_takes_one_flight_and_few_bytes(self):
        trees.write(self.source, {**files(1000, "src/"), "src/edited.js": lines(5000)})
        self.check_saves()
        self.assert_same_tree()

    def test_long_rules_are_not_sent_again(self):
        rules = "".join(f"{noise(i, 10).hex()}\n" for i in range(300))
        trees.write(self.source, {".gitignore": rules, "src/edited.js": lines(5000)})
        (self.work / "rules").write_text(rules[::-1])
        self.check_saves("--gitignore", "--exclude-from=rules")

    @support.linux_only("events")
    def test_the_work_for_a_save_does_not_grow_with_the_tree(self):
        trees.write(self.source, {**files(2000), "edited": "1"})
        fault = Fault(self)
        watch = self.watch("push", "--delete", env=fault.env)
        self.drain(watch)
        before = sum(fault.calls().values())
        save(self.source / "edited", "2")
        watch.batch_with("edited")
        self.assertLess(sum(fault.calls().values()) - before, 1000)

    def test_a_destination_that_has_strayed_still_gets_the_save(self):
        trees.write(self.source, {"f": lines(5000), "d/g": "1"})
        watch = self.watch("push", "--delete")
        self.drain(watch)
        trees.write(self.dest, {"f": lines(4000)})
        trees.remove(self.dest / "d")
        trees.write(self.source, {"f": lines(5000, 7), "d/g": "2"})
        watch.wait_until(self.are_equal)

    def test_renames_and_modes_send_no_contents(self):
        trees.write(self.source, {"large": noise(1, 1 << 20),
                                  **{f"d/f{i}": noise(i, 2000) for i in range(300)}})
        watch = self.watch("push", "--delete")
        for change in (lambda: (self.source / "large").rename(self.source / "moved"),
                       lambda: (self.source / "d").rename(self.source / "e"),
                       lambda: (self.source / "moved").chmod(0o600)):
            change()
            watch.wait_until(self.are_equal)
        self.drain(watch)
        self.assertLess(sum(map(cost, watch.batches[1:])), 6000)

    def test_a_single_file(self):
        trees.write(self.work, {"source": "1"})
        watch = self.watch("push")
        for text in "23":
            save(self.source, text)
            self.wait_for_text(watch, self.dest, text)

    def test_hard_links(self):
        trees.write(self.source, {"a/f": "1", "b": trees.FOLDER})
        watch = self.watch("push", "-H")
        for change in (lambda: os.link(self.source / "a/f", self.source / "b/g"),
                       lambda: (self.source / "b/g").write_text("2")):
            change()
            watch.wait_until(lambda: self.are_equal(hard_links=True))

    def test_options_of_a_push_hold_for_each_batch(self):
        for flags in (["--quick"], ["--hash=sha256"], ["--inplace"], ["-u"], ["-m"], ["-c"],
                      ["--chmod=F644"], ["--backup-dir=../old"], ["--delay-updates"]):
            with self.subTest(flags=flags):
                self.setUp()
                trees.write(self.source, {"d/f": lines(500), "d/gone": "1"})
                watch = self.watch("push", "--delete", *flags)
                trees.write(self.source, {"d/f": lines(501, 3), "new/f": "2"})
                (self.source / "d/gone").rename(self.source / "moved")
                watch.wait_until(lambda: self.are_equal(times=False))
                self.assertEqual(watch.errors, [])
                watch.stop(None)


class Selecting(live.Case):
    def test_nothing_is_deleted_without_delete(self):
        trees.write(self.source, {"f": "1"})
        watch = self.watch("push")
        (self.source / "f").rename(self.source / "g")
        watch.batch_with("g")
        self.assertEqual(trees.read(self.dest), {"f": "1", "g": "1"})

    def test_excluded_entries_are_neither_sent_nor_deleted(self):
        trees.write(self.source, {"f": "1", "d/mine.o": "2"})
        trees.write(self.dest, {"d/mine.o": "theirs", "d/other.o": "theirs"})
        watch = self.watch("push", "--delete", "--exclude=*.o")
        trees.write(self.source, {"new.o": "3"})
        trees.remove(self.source / "d")
        self.drain(watch)
        self.assertEqual(trees.read(self.dest),
                         {"f": "1", "d/mine.o": "theirs", "d/other.o": "theirs"})

    def test_ignore_files_are_read_again(self):
        trees.write(self.source, {".gitignore": "build/\n", "build/out": "1", "a.log": "2"})
        watch = self.watch("push", "--delete", "--gitignore")
        save(self.source / ".gitignore", "*.log\n")
        self.wait_for_text(watch, self.dest / "build/out", "1")
        trees.write(self.source, {"build/out": "3", "a.log": "4"})
        trees.write(self.work / "env", {".gitignore": "*\n", "lib": "5"})
        (self.work / "env").rename(self.source / "env")
        self.drain(watch)
        self.assertEqual(trees.read(self.dest), {".gitignore": "*.log\n", "build/out": "3",
                                                 "a.log": "2", "env": trees.FOLDER})

    def test_the_guard_ends_a_watch_whose_source_is_wiped(self):
        for count in (3, 30):
            with self.subTest(count=count):
                self.setUp()
                trees.write(self.source, files(count, "d/"))
                watch = self.watch("push", "--delete")
                (self.source / "d").rename(self.work / "away")
                watch.finish(25)
                self.assertEqual(trees.read(self.dest), files(count, "d/"))

    def test_the_guard_adds_up_the_losses_of_several_batches(self):
        trees.write(self.source, {**files(12, "a/"), **files(12, "b/"), **files(12, "c/")})
        watch = self.watch("push", "--delete")
        (self.source / "a").rename(self.work / "a")
        watch.batch_with("a")
        (self.source / "b").rename(self.work / "b")
        watch.finish(25)
        self.assertEqual(sorted(os.listdir(self.dest)), ["b", "c"])

    def test_force_lifts_the_guard(self):
        trees.write(self.source, files(30, "d/"))
        watch = self.watch("push", "--delete", "--force")
        trees.remove(self.source / "d")
        watch.wait_until(self.are_equal)


class Running(live.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {"f": "1"})

    def test_it_prints_a_line_for_each_batch(self):
        out = self.work / "out"
        with out.open("w") as file:
            process = self.start(self.program, "push", "--watch", self.source, self.dest,
                                 stdout=file)
        self.wait_until(lambda: out.read_text().count("\n") == 1)
        (self.source / "f").chmod(0o600)
        self.wait_until(lambda: out.read_text().count("\n") == 2)
        self.assertRegex(out.read_text(),
                         r"\n(\d\d:?){3} Changes: 1 adjusted; \d+ B on the link, in [\d.]+ s\n\Z")
        process.terminate()
        self.finish(process, None)

    def test_a_signal_ends_it_in_order(self):
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            watch = self.watch("push")
            watch.stop(0, number)
            self.assertEqual(watch.errors, [])
            self.assertTrue(self.link_bytes())
            (self.work / "pipe.log").unlink()

    def test_a_signal_within_a_batch_says_that_it_was_stopped(self):
        watch = self.watch("push", "--bwlimit=100")
        trees.write(self.source, {"large": noise(1, 4 << 20)})
        watch.wait_until(lambda: any(name.startswith(".drecon-") for name in os.listdir(self.dest)))
        watch.stop(20)

    def test_a_link_that_drops_is_made_again_and_all_is_reconciled(self):
        watch = self.watch("push", "--delete", link=["--pid=far.pid"])
        trees.write(self.dest, {"f": "strayed", "stray": "2"})
        os.kill(int((self.work / "far.pid").read_text()), signal.SIGKILL)
        watch.wait_until(lambda: self.are_equal() and len(watch.batches) == 3)
        self.assertEqual([batch["exit_code"] for batch in watch.batches], [0, 12, 0])
        self.assertEqual(actions(watch.batches[2]) - {"adjusted ."}, {"updated f", "deleted stray"})

    def test_it_backs_off_while_the_host_is_away(self):
        shell = self.script("shell",
                            f'[ -e away ] && exit 255\nexec {self.pipe("--pid=far.pid")} "$@"')
        watch = live.Watch(self, self.program, "push", "-e", shell, self.source,
                           f"host:{self.dest}")
        (self.work / "away").touch()
        os.kill(int((self.work / "far.pid").read_text()), signal.SIGKILL)
        watch.wait_until(lambda: len(watch.errors) >= 3)
        self.assertEqual([line.split("; ")[-1] for line in watch.errors[:3]],
                         [f"trying again in {pause} s\n" for pause in (0.5, 1, 2)])
        trees.write(self.source, {"f": "2"})
        (self.work / "away").unlink()
        self.wait_for_text(watch, self.dest / "f", "2")

    def test_a_machine_that_has_slept_connects_anew(self):
        """A wait that takes a dozen seconds longer than it should is all that a sleep shows."""
        watch = self.watch("push", "--delete")
        self.drain(watch)
        trees.write(self.dest, {"f": "strayed"})
        while not (watch.errors and "has slept" in watch.errors[0]):
            self.assertLess(len(watch.batches), 20)
            watch.process.send_signal(signal.SIGSTOP)
            self.command("sleep", "11.5")
            watch.process.send_signal(signal.SIGCONT)
            self.command("sleep", "1.5")
        self.wait_for_text(watch, self.dest / "f", "1")

    def test_what_has_failed_is_tried_again(self):
        self.drop_root()
        watch = self.watch("push")
        trees.write(self.dest, {"g/in the way": "1"})
        self.command("touch", self.source / "g")
        watch.wait_until(lambda: watch.batches[-1]["exit_code"] == 23)
        trees.remove(self.dest / "g")
        self.wait_for_text(watch, self.dest / "g", "")

    def test_a_first_connection_that_fails_is_not_repeated(self):
        done = self.drecon("push", "--watch", "-e", "false", self.source, "host:dest", code=5)
        self.assertNotIn("trying again", done.err)

    def test_options_that_cannot_go_with_it(self):
        for verb, flag in (("push", "-n"), ("push", "--unpack"), ("push", "--basis=old"),
                           ("pull", "-v"), ("push", "--remove-source-files"),
                           ("push", "--protocol=ims")):
            self.assert_one_line(self.drecon(verb, "--watch", flag, "source", "dest", code=2),
                                 "--watch")
        self.assertFalse(self.dest.exists())


if __name__ == "__main__":
    support.main()

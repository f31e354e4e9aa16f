"""--watch: events that are lost, late, misleading or never sent."""
import mmap
import os
import signal
import subprocess
from pathlib import Path

import live
import mounts
import support
import trees
from live import files, save
from shim import Fault


class Events(live.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {"f": "1", "d/inner": "2"})

    def while_stopped(self, watch, change):
        """All its events then come at once, when what they tell of is long past."""
        watch.process.send_signal(signal.SIGSTOP)
        change()
        watch.process.send_signal(signal.SIGCONT)
        watch.wait_until(self.are_equal)

    @support.linux_only("events")
    def test_a_queue_that_overflows_has_the_tree_scanned_and_names_the_setting(self):
        most = int(Path("/proc/sys/fs/inotify/max_queued_events").read_text())
        if most > 1 << 20:
            self.skipTest("the queue is too long to fill")

        def flood():
            for _ in range(most // 2 + 1):
                os.utime(self.source / "f")
                os.utime(self.source / "d/inner")
            trees.write(self.source, {"unseen/f": "3"})
        watch = self.watch("push", "--delete")
        self.while_stopped(watch, flood)
        self.assertIn("fs.inotify.max_queued_events", watch.errors[0])
        trees.write(self.source, {"unseen/f": "4"})
        self.wait_for_text(watch, self.dest / "unseen/f", "4")

    @support.linux_only("events")
    def test_watches_or_queues_that_run_out_have_it_poll_and_name_the_setting(self):
        for limit, most, setting in (("watches", 2, "max_user_watches"),
                                     ("instances", 0, "max_user_instances")):
            with self.subTest(limit):
                limited = ["unshare", "-Ur", "sh", "-c",
                           f'echo {most} >/proc/sys/user/max_inotify_{limit} && exec "$@"', "-"]
                if self.command(*limited, "true", code=None).returncode:
                    self.skipTest("needs user namespaces")
                watch = live.Watch(self, *limited, self.program, "push", "--delete", *self.places())
                for text in "34":
                    trees.write(self.source, {f"{limit}/deep/f": text})
                    self.wait_for_text(watch, self.dest / limit / "deep/f", text)
                [notice] = watch.errors
                self.assertIn(f"fs.inotify.{setting}", notice)
                watch.stop(None)

    def test_a_new_folder_that_fills_before_it_is_watched(self):
        watch = self.watch("push", "--delete")
        self.while_stopped(watch, lambda: trees.write(self.source, files(5, "x/y/z/")))
        trees.write(self.source, {"x/y/z/f1": "later"})
        self.wait_for_text(watch, self.dest / "x/y/z/f1", "later")

    def test_a_folder_that_could_not_be_read_is_watched_once_it_can(self):
        self.drop_root()
        watch = self.watch("sync")
        self.command("mkdir", "-m", "0", self.source / "closed")
        watch.wait_until(lambda: watch.errors)
        (self.source / "closed").chmod(0o755)
        watch.batch_with("closed")
        self.drain(watch)
        trees.write(self.source, {"closed/f": "3"})
        self.drain(watch)
        self.assertEqual(live.text_of(self.dest / "closed/f"), "3")

    def test_a_folder_that_was_renamed_is_watched_under_its_new_name(self):
        watch = self.watch("push", "--delete")
        (self.source / "d").rename(self.source / "e")
        watch.wait_until(self.are_equal)
        trees.write(self.source, {"e/inner": "later"})
        self.wait_for_text(watch, self.dest / "e/inner", "later")

    def test_editors_that_save_by_renaming(self):
        def keep_a_backup_meanwhile():
            (self.source / "f").rename(self.source / "f~")
            (self.source / "f").write_text("new")
            (self.source / "f~").unlink()
        watch = self.watch("push", "--delete")
        self.while_stopped(watch, keep_a_backup_meanwhile)
        self.while_stopped(watch, lambda: save(self.source / "f", "newer"))
        self.drain(watch)
        self.assertLessEqual({change["path"] for batch in watch.batches[1:]
                              for change in batch["changes"]},
                             {".", "f", "mark1"})

    def test_a_folder_that_becomes_a_symlink_is_not_followed(self):
        def replace():
            trees.write(self.source, {"d/inner": "edit"})
            trees.remove(self.source / "d")
            (self.source / "d").symlink_to(self.work / "outside")
        trees.write(self.work, {"outside/inner": "secret"})
        watch = self.watch("push", "--delete")
        self.while_stopped(watch, replace)
        self.assertTrue((self.dest / "d").is_symlink())
        self.assertEqual(trees.read(self.work / "outside"), {"inner": "secret"})

    def test_a_source_that_is_replaced(self):
        watch = self.watch("push", "--delete")
        trees.write(self.work / "next", {"f": "new"})
        self.source.rename(self.work / "old")
        (self.work / "next").rename(self.source)
        watch.wait_until(self.are_equal)
        trees.write(self.source, {"f": "newer"})
        self.wait_for_text(watch, self.dest / "f", "newer")

    def test_constant_writes_starve_neither_the_rest_nor_themselves(self):
        watch = self.watch("push", "--delete")
        self.start("sh", "-c",
                   "exec >>source/log; while :; do echo more; : >source/busy; sleep 0.001; done",
                   stdout=subprocess.DEVNULL)
        watch.batch_with("log")
        for text in "34":
            save(self.source / "f", text)
            self.wait_for_text(watch, self.dest / "f", text)
        watch.batch_with("log", len(watch.batches))

    def test_its_own_output_in_the_source_wakes_nothing(self):
        out = self.source / "out"
        with out.open("w") as file:
            self.start(self.program, "push", "--watch", "--delete", "-v", "--log-file=source/log",
                       self.source, self.dest, stdout=file, stderr=file)
        for name in ("one", "two", "three"):
            trees.write(self.source, {name: name})
            self.wait_until(lambda: f"created  {name}" in out.read_text())
            (self.source / name).unlink()
            self.wait_until(lambda: f"deleted  {name}" in out.read_text())
        self.assertNotRegex(out.read_text().partition("deleted  one")[2], "out|log")

    @support.linux_only("events")
    def test_an_idle_watch_does_next_to_nothing(self):
        trees.write(self.source, files(500))
        fault = Fault(self)
        watch = self.watch("push", "--delete", env=fault.env)
        self.drain(watch)
        before = fault.calls()
        self.command("sleep", "1")
        self.assertLessEqual((fault.calls() - before).keys(), {"poll", "read"})

    def test_a_write_through_a_memory_map_is_found_by_the_periodic_scan(self):
        with open(self.source / "f", "r+b") as file, mmap.mmap(file.fileno(), 0) as mapped:
            watch = self.watch("push", "--rescan=1")
            mapped[:] = b"9"
            mapped.flush()
            self.wait_for_text(watch, self.dest / "f", "9")

    @support.needs_root
    def test_a_new_mount_is_found_by_the_periodic_scan_and_can_be_unmounted(self):
        trees.write(mounts.tmpfs(self, self.work / "disk"), {"mounted": "3"})
        watch = self.watch("push", "--delete", "--rescan=1")
        self.command("mount", "--bind", "disk", self.source / "d")
        watch.wait_until(lambda: self.are_equal() and len(watch.batches) > 1)
        self.wait_until(lambda: not self.command("umount", self.source / "d", code=None).returncode)
        self.wait_for_text(watch, self.dest / "d/inner", "2")

    @support.needs_root
    def test_a_change_behind_a_file_system_that_only_shows_it(self):
        """As on a network file system, which another machine writes to."""
        origin = self.source
        self.first = mounts.through_fuse(self, self.work / "shown", origin)
        watch = self.watch("push", "--rescan=1")
        trees.write(origin, {"d/inner": "from elsewhere"})
        self.wait_for_text(watch, self.dest / "d/inner", "from elsewhere")

    @support.needs_root
    def test_a_rename_that_changes_only_the_case_where_case_is_ignored(self):
        self.second = mounts.ignoring_case(self, self.work / "disk") / "dest"
        watch = self.watch("push", "--delete", "--no-perms", "--no-owner", "--no-group",
                           "--no-times")
        (self.source / "f").rename(self.source / "F")
        self.drain(watch)
        self.assertEqual(trees.read(self.second), {"F": "1", "d/inner": "2"})


if __name__ == "__main__":
    support.main()

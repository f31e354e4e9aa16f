"""drecon diff lists differences truly, cheaply, and without touching either tree."""
import contextlib
import os
import pty
import random

import support
import trees
from random_trees import RandomTree, noise
from sshd import Sshd, needs_sshd

LISTING = ["added    fresh", "changed  edited", "metadata mode  (mode)", "removed  gone",
           "renamed  old -> new"]


class Diff(support.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.dest, {"edited": noise(200_000), "gone": "gone", "mode": "m",
                                "old": noise(3000, 1), "same": "same"})
        trees.copy(self.dest, self.source)

    def make_differences(self):
        trees.write(self.source, {"edited": noise(200_000, 2), "fresh": noise(100_000, 3)})
        (self.source / "gone").unlink()
        (self.source / "mode").chmod(0o600)
        (self.source / "old").rename(self.source / "new")
        trees.set_time(self.source, self.dest.stat().st_mtime_ns)

    def lines(self, *words, code=1, **options):
        return sorted(self.drecon("diff", *words, code=code, **options).out.splitlines())

    def on_terminal(self, *flags, **env):
        ours, theirs = pty.openpty()
        process = self.start(self.program, "diff", *flags, "source", "dest", stdout=theirs,
                             env={"TERM": "xterm", "NO_COLOR": None, **env})
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
            while text := terminal.read(4096):
                shown += text
        self.finish(process, code=1)
        return shown.decode()

    def test_equal_trees_give_silence_and_0(self):
        self.assertEqual(self.lines("source", "dest", code=0), [])
        report = self.drecon_json("diff", "source", "dest")
        self.assertEqual((report["changes"], report["differences"], report["exit_code"]),
                         ([], 0, 0))

    def test_each_kind_of_difference_is_listed_and_nothing_changes(self):
        self.make_differences()
        before = [trees.snapshot(self.source), trees.snapshot(self.dest)]
        self.assertEqual(self.lines("source", "dest"), LISTING)
        self.assertEqual([trees.snapshot(self.source), trees.snapshot(self.dest)], before)

    def test_either_side_may_be_remote_and_no_contents_move(self):
        self.make_differences()
        for places in (["source", f"host:{self.dest}"], [f"host:{self.source}", "dest"]):
            self.assertEqual(self.lines("-e", self.pipe(), *places), LISTING)
            self.assertLess(sum(self.link_bytes()), 2000)

    def test_json_has_the_changes_that_a_push_would_make(self):
        self.make_differences()
        report = self.drecon_json("diff", "source", "dest", code=1)
        self.assertEqual((report["ok"], report["exit_code"], report["differences"]), (True, 1, 5))
        self.assertCountEqual(report["changes"], self.push("-v", "--delete")["changes"])

    def test_quiet_answers_by_the_exit_code(self):
        self.assertEqual(self.lines("-q", "source", "dest", code=0), [])
        trees.set_time(self.source / "same", 10**18)
        self.assertEqual(self.lines("-q", "source", "dest"), [])
        self.assertEqual(self.lines("source", "dest"), ["metadata same  (time)"])
        self.assertEqual(self.lines("--no-times", "source", "dest", code=0), [])

    def test_colour_is_for_terminals(self):
        self.make_differences()
        self.assertIn("\033[32madded   \033[0m fresh", self.on_terminal())
        self.assertIn("Differences: 1 added, 1 changed, 1 renamed", self.on_terminal())
        self.assertNotIn("\033", self.on_terminal(NO_COLOR="1"))
        self.assertNotIn("\033", self.on_terminal("--color=never"))
        self.assertIn("\033[31mremoved \033[0m gone",
                      self.lines("--color=always", "source", "dest"))

    def test_names_cannot_act_on_the_terminal(self):
        trees.write(self.source, {"a\033[2J\nb": "x"})
        self.assertEqual(self.lines("--no-times", "source", "dest"),
                         [r"added    a\#033[2J\#012b"])

    def test_filters_hide_entries_on_both_sides(self):
        self.make_differences()
        self.assertEqual(self.lines("--exclude", "gone", "--exclude=[fm]*", "source", "dest"),
                         ["changed  edited", "renamed  old -> new"])

    def test_an_empty_source_and_a_change_of_kind_are_just_differences(self):
        (self.source / "same").unlink()
        trees.write(self.source, {"same/inner": "x"})
        self.assertIn("changed  same/  (kind)", self.lines("source", "dest"))
        self.assertIn("changed  same  (kind)", self.lines("dest", "source"))
        trees.write(self.work / "empty", {})
        self.assertEqual(len(self.lines("--no-times", "empty", "dest")), 5)

    def test_a_missing_destination_is_not_made(self):
        self.assertIn("added    same", self.lines("source", "no/such/place"))
        self.assertFalse((self.work / "no").exists())

    def test_two_files(self):
        self.assertEqual(self.lines("source/same", "dest/same", code=0), [])
        self.assertRegex(self.lines("source/same", "dest/gone")[0], "^changed ")

    def test_an_archive_as_the_source(self):
        self.make_differences()
        self.command("tar", "--format=pax", "-czf", "source.tgz", "source")
        self.assertEqual(self.lines("--unpack", "--strip-components=1", "source.tgz", "dest"),
                         LISTING)

    @support.needs("git")
    def test_a_commit_as_the_source(self):
        git = ("git", "-C", "source", "-c", "user.name=test", "-c", "user.email=test@example.com")
        for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "all"]):
            self.command(*git, *words)
        trees.write(self.source, {"same": "not committed"})
        trees.write(self.dest, {"gone": "edited there"})
        self.assertEqual(self.lines("--no-times", "--git", "HEAD", "source", "dest"),
                         ["changed  gone"])

    def test_failures_are_not_1(self):
        self.assert_one_line(self.drecon("diff", "absent", "dest", code=3), "absent")
        for words in (["source"], ["a", "b", "c"], ["a:x", "b:y"], ["--delete", "source", "dest"],
                      ["--color=pink", "source", "dest"], ["--threads=x", "source", "dest"]):
            self.assert_one_line(self.drecon("diff", *words, code=2))
            self.assertEqual(self.drecon_json("diff", *words, code=2)["exit_code"], 2)

    @needs_sshd
    def test_through_ssh(self):
        sshd = Sshd(self)
        self.make_differences()
        remote = f"{sshd.user}@127.0.0.1:{self.dest}"
        self.assertEqual(self.lines("-e", sshd.key(), "source", remote), LISTING)

    def test_random_trees_differ_until_they_are_pushed(self):
        for seed in range(5):
            with self.subTest(seed=seed):
                RandomTree(random.Random(seed), self.source).grow(10).edit(10)
                report = self.drecon_json("diff", "source", "dest", code=1)
                pushed = self.push("-v", "--delete", "--force")
                self.assertCountEqual(report["changes"], pushed["changes"])
                self.drecon("diff", "source", "dest")


class Estimate(support.Case):
    def estimate(self, code, *flags):
        report = self.drecon_json("diff", "--estimate", *flags, "-e", self.pipe(), "source",
                                  f"host:{self.dest}", code=code)
        self.assertLess(sum(self.link_bytes()), 1000)
        return report["estimated_differences"]

    def test_it_is_near_the_truth_and_small_whatever_the_difference(self):
        trees.write(self.source, {f"{i % 30}/{i}": str(i) for i in range(2000)})
        trees.copy(self.source, self.dest)
        self.assertEqual(self.estimate(0), 0)
        for count in (1, 30, 1000):
            trees.write(self.source, {f"{i % 30}/{i}": f"new {i}" for i in range(count)})
            self.assertAlmostEqual(self.estimate(1, f"--seed={count}"), count, delta=count / 2)

    def test_added_files_count_as_much_as_changed_ones(self):
        trees.write(self.source, {str(i): str(i) for i in range(300)})
        trees.write(self.dest, {f"other {i}": f"other {i}" for i in range(100)})
        self.assertAlmostEqual(self.estimate(1, "--seed=1"), 400, delta=150)

    def test_as_text(self):
        trees.write(self.source, {"a": "a"})
        trees.copy(self.source, self.dest)
        self.assertEqual(self.drecon("diff", "--estimate", "source", "dest").out,
                         "0 entries differ\n")
        trees.write(self.source, {"b": "b"})
        self.assertEqual(self.drecon("diff", "--estimate", "source", "dest", code=1).out,
                         "about 1 entry differs\n")


if __name__ == "__main__":
    support.main()

"""What push and pull print, for people and for programs."""
import contextlib
import os
import pty

import support
import trees
from random_trees import noise


class Output(support.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.dest, {"edited": "old", "gone": "gone", "mode": "m", "old": noise(3000)})
        for name in os.listdir(self.dest):
            trees.set_time(self.dest / name, 10**18)
        trees.copy(self.dest, self.source)
        trees.write(self.source, {"edited": "newer", "d/new": "new", "link": trees.Symlink("mode")})
        (self.source / "gone").unlink()
        (self.source / "mode").chmod(0o600)
        (self.source / "old").rename(self.source / "moved")
        trees.set_time(self.source, 10**18)

    def say(self, *flags, **options):
        return self.drecon("push", "--delete", *flags, "source", "dest", **options)

    def on_terminal(self, *flags):
        ours, theirs = pty.openpty()
        process = self.start(self.program, "push", *flags, "source", "dest", stdout=theirs,
                             stderr=theirs)
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
            while text := terminal.read(4096):
                shown += text
        self.finish(process)
        return shown.decode()

    def test_off_a_terminal_success_is_silent(self):
        done = self.say("-avzrh", "-q")
        self.assertEqual(done.out + done.err, "")
        self.assert_same_tree()
        done = self.say()
        self.assertEqual(done.out + done.err, "")

    def test_verbose_lists_what_a_dry_run_foretold(self):
        foretold = self.say("-n").out
        self.assertCountEqual(foretold.splitlines(), [
            "adjusted ./", "created  d/", "created  d/new", "created  link -> mode",
            "updated  edited", "deleted  gone", "adjusted mode", "renamed  old -> moved"])
        self.assertEqual(self.say("-v").out, foretold)
        self.assertEqual(self.say("-v").out, "")

    def test_changes_are_itemised(self):
        self.assertCountEqual(self.say("-i").out.splitlines(), [
            ".d..t...... ./", "cd+++++++++ d/", ">f+++++++++ d/new", "cL+++++++++ link -> mode",
            ">fcst...... edited", "*deleting   gone", ".f...p..... mode",
            "*renaming   old -> moved"])

    def test_stats_count_the_changes(self):
        text = self.say("--stats").out
        self.assertIn("3 created, 1 updated, 1 renamed, 2 adjusted, 1 deleted", text)
        self.assertRegex(text, r"Tree size: +3,009 bytes")
        self.assertRegex(text, r"Reused: +3,000 bytes")

    def test_json_describes_each_change(self):
        report = self.push("--delete", "-v")
        self.assertEqual([report[key] for key in ("ok", "exit_code", "command", "error")],
                         [True, 0, "push", None])
        self.assertIn({"action": "adjusted", "kind": "file", "path": "mode", "differs": ["mode"]},
                      report["changes"])
        self.assertIn({"action": "created", "kind": "symlink", "path": "link", "target": "mode"},
                      report["changes"])

    def test_the_stated_bytes_are_those_on_the_link(self):
        stats = self.push_piped()["stats"]
        self.assertEqual((stats["sent_bytes"], stats["received_bytes"]), self.link_bytes())

    def test_json_names_a_failure_and_where_it_happened(self):
        error = self.drecon_json("pull", "-e", self.pipe(), "host:absent", "dest", code=3)["error"]
        self.assertEqual((error["kind"], error["path"], error["remote"]),
                         ("unusable", "absent", True))

    def test_a_terminal_gets_one_closing_line_unless_quiet(self):
        self.assertRegex(self.on_terminal(), r"(\A|\r)Changes: [^\n]* on the link [^\n]*\n\Z")
        self.assertEqual(self.on_terminal("-q"), "")

    def test_only_a_terminal_gets_progress_during_long_work(self):
        trees.write(self.source, {"big": noise(3_000_000)})
        self.assertRegex(self.on_terminal("--bwlimit=3M"),
                         r"\rtransferring +\d+/\d+ files +\S+ .?B/3.0 MB +\S+ .?B/s +0:0\d left")
        trees.remove(self.dest)
        self.assertEqual(self.say("--bwlimit=6M").err, "")

    def test_progress_on_request_goes_to_a_log_in_whole_lines(self):
        done = self.say("-P")
        self.assertRegex(done.err, r"\A[a-z]+ing[^\r]*\n\Z")

    def test_lost_output_is_a_failure(self):
        with open("/dev/full", "w") as full:
            self.assert_one_line(self.say("-v", stdout=full, code=11), "standard output")


if __name__ == "__main__":
    support.main()

"""Reaching the far end, and losing it."""
import os
import signal
import time

import support
import trees
from random_trees import noise


class FarEnd(support.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {"a": "one", "d/b": "two"})

    def shell(self, before=""):
        """A remote shell that notes its arguments, runs `before`, and then serves."""
        return self.script("a shell", f'printf "%s\\n" "$@" >words\n{before}\nexec drecon serve')

    def push_by(self, before, *flags, dest="host:dest", **options):
        return self.drecon("push", "-e", f"'{self.shell(before)}'", *flags, "source", dest,
                           **options)

    def words(self):
        return (self.work / "words").read_text().splitlines()

    def test_ssh_is_the_default_and_can_be_replaced(self):
        (self.work / "bin").mkdir()
        self.shell().rename(self.work / "bin/ssh")
        self.env["PATH"] = f"{self.work}/bin:{self.env['PATH']}"
        self.drecon("push", "source", "host:dest")
        self.assertEqual(self.words(), ["host", "drecon", "serve"])

        self.env["DRECON_RSH"] = "ssh -o 'A B'"
        self.drecon("push", "--remote-drecon=sudo drecon", "source", "host:dest")
        self.assertEqual(self.words(), ["-o", "A B", "host", "sudo drecon", "serve"])
        self.drecon("push", "-e", "ssh -p 2", "source", "host:dest")
        self.assertEqual(self.words(), ["-p", "2", "host", "drecon", "serve"])

    def test_an_ipv6_host_loses_its_brackets(self):
        self.push_by("", dest="user@[::1]:dest")
        self.assertEqual(self.words(), ["-l", "user", "::1", "drecon", "serve"])
        self.assert_same_tree()

    def test_a_host_that_looks_like_an_option_or_an_empty_path_is_refused(self):
        for dest in ("-v:dest", "me@-v:dest", "host:"):
            self.assert_one_line(self.push_by("", "--", dest=dest, code=2), dest)
        self.assertFalse((self.work / "words").exists())

    def test_remote_paths_never_meet_a_shell(self):
        for path in ("two words", "it's \"so\"", "$HOME", "{a,b}", "*", "a;b`c`", "-x", "a\nb"):
            self.drecon("push", "-e", self.pipe(), "source", f"host:{path}")
            self.assert_same_tree(self.source, self.work / path)

    def test_a_tilde_is_the_remote_home(self):
        self.push_by("HOME=$PWD/far", dest="host:~/my copy")
        self.assert_same_tree(self.source, self.work / "far/my copy")

    def test_a_banner_is_skipped(self):
        for banner in ("echo Welcome to drecon; echo", "printf '\\033[1mno newline'", "seq 2000"):
            trees.remove(self.dest)
            self.assertEqual(self.push_by(banner).err, "")
            self.assert_same_tree()

    def test_stray_text_is_shown_if_no_greeting_follows(self):
        done = self.push_by("printf 'This account is \\033[5mclosed\\n'; exit 1", code=5)
        self.assert_one_line(done, "This account is", "closed")
        self.assertNotIn("\033", done.err)

    def test_endless_stray_text_is_given_up_on(self):
        self.assertIn("chatter", self.push_by("exec yes chatter", code=5).err)

    def test_a_missing_drecon_is_named_with_the_mend(self):
        done = self.drecon("push", "-e", self.pipe(), "--remote-drecon=no-such-drecon", "source",
                           "me@host:dest", code=5)
        self.assert_one_line(done, "not installed on host", "drecon install-remote me@host")

    def test_a_missing_remote_shell_is_named(self):
        self.assert_one_line(self.drecon("push", "-e", "no-such-shell", "source", "host:dest",
                                         code=5), "no-such-shell")

    def test_what_the_far_end_says_is_passed_on_escaped(self):
        done = self.push_by("printf 'low on \\033space\\n' >&2")
        self.assertEqual(done.err, "host: low on \\#033space\n")

    def test_a_dead_link_gives_one_line(self):
        trees.write(self.source, {"big": noise(3_000_000)})
        done = self.drecon("push", "-e", self.pipe("--cut-up=100000"), "source", "host:dest",
                           code=12)
        self.assertRegex(done.err, r"(\A|\n)drecon: [^\n]*link[^\n]*\n\Z")

    def test_a_silent_link_times_out(self):
        done = self.push_by("exec sleep 100", "--timeout=1", code=30)
        self.assert_one_line(done, "--timeout")

    def test_bwlimit_holds_both_directions(self):
        trees.write(self.source, {"big": noise(400_000)})
        for run in (self.push, self.pull):
            trees.remove(self.dest)
            started = time.monotonic()
            run("--bwlimit=1MB")
            self.assertGreater(time.monotonic() - started, 0.25)
            self.assert_same_tree()

    def test_a_signal_stops_the_run_and_the_remote_shell(self):
        pid_file = self.work / "pid"
        shell = self.shell("echo $$ >pid.new; mv pid.new pid; exec cat 3>&1 >/dev/null")
        for number in (signal.SIGINT, signal.SIGTERM):
            process = self.start(self.program, "push", "-e", f"'{shell}'", "source", "host:dest")
            self.wait_until(pid_file.exists)
            process.send_signal(number)
            self.assert_one_line(self.finish(process, code=20), "signal")
            self.assertRaises(ProcessLookupError, os.kill, int(pid_file.read_text()), 0)
            pid_file.unlink()


if __name__ == "__main__":
    support.main()

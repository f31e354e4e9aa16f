"""What programs parse, held against what the real rsync prints."""
import re

import rsyncing
import support
import trees

LONG_AGO_NS = 1_500_000_000 * 10**9


@support.needs("rsync")
class BesideRsync(rsyncing.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {"same": "same", "d/edited": "x" * 12345, "new\nline": "new",
                                  "link": trees.Symlink("same"), "e/\u00e9": ""})
        self.old = trees.write(self.work / "old", {"same": "same", "d/edited": "", "gone": "gone"})
        for top in (self.source, self.old):
            for path in [top, *top.rglob("*")]:
                trees.set_time(path, LONG_AGO_NS)

    def outputs(self, *words, read=lambda done: done.out, code=0):
        """rsync's and drsync's, for each direction."""
        for places in (("source/", "dest"), ("source/", "host:dest"), ("host:source/", "dest")):
            pair = []
            for program in ("rsync", "drsync"):
                trees.remove(self.dest)
                trees.copy(self.old, self.dest)
                pair.append(read(self.command(program, "-e", self.shell, *words, *places,
                                              code=code)))
            yield pair

    def assert_alike(self, *words, vary="$^", **options):
        """`vary` matches what may differ."""
        for theirs, ours in self.outputs(*words, **options):
            self.assertNotEqual(theirs, "")
            self.assertEqual(re.sub(vary, "~", ours), re.sub(vary, "~", theirs))

    def test_lines_come_in_the_same_order(self):
        for flags in ("-ai", "-aii", "-ain", "-ai8", "-av", "-avn"):
            self.assert_alike(flags, "--delete", vary=r"sent .*/sec|speedup is \S+")

    def test_formats(self):
        self.assert_alike("-a", "--no-t", "--out-format=<<CHANGED>>%i %n%L")
        self.assert_alike("-a", "--delete", "--out-format=%o|%-12n|%G|%M|%%")
        self.assert_alike("-a", "--out-format=%B %n" + " %U" * support.IS_ROOT)
        self.assert_alike("-rt", "--info=nonreg0", "-O", "--exclude=e", "--out-format=%10l %'l %n")

    def test_stats(self):
        for flags in ("-a", "-ah", "-an"):
            self.assert_alike(flags, "--delete", "--stats", vary=(
                r"(?<=data: )\S+|(?<=list size: )\S+|(?<=time: )\S+|(?<=sent: )\S+|"
                r"(?<=received: )\S+|sent .*/sec|speedup is \S+"))

    def test_progress(self):
        for theirs, ours in self.outputs("-aP"):
            finals = [re.findall(r"(?m)^(\S.*)\n(?:.*\r)? +([\d,]+) 100% +[\d.]+[kMG]B/s +"
                                 r"\d+:\d\d:\d\d \(xfr#(\d+), (?:to|ir)-chk=\d+/(\d+)\)$", text)
                      for text in (theirs, ours)]
            self.assertEqual(len(finals[0]), 3)
            self.assertEqual(*finals)

    def test_progress_of_the_whole(self):
        for pair in self.outputs("-a", "--info=progress2"):
            self.assertEqual(*(re.findall(r"\r +(\S+) +(\d+)% +\S+/s +\S+ (\(\S+ \S+\))\s*\Z", text)
                               for text in pair))
            self.assertIn("(xfr#3, to-chk=0/8)", pair[1])

    def test_a_log_file(self):
        def read_log(_):
            text = (self.work / "log").read_text()
            (self.work / "log").unlink()
            return "\n".join(re.findall(r"(?m)^\d{4}/\d\d/\d\d \d\d:\d\d:\d\d \[\d+\] ([*.<>c].*)",
                                        text))
        self.assert_alike("-aq", "--log-file=log", read=read_log)

    def test_listings(self):
        for words in (("source/",), ("-r", "source"), ("--list-only", "-a", "host:source/d", "x"),
                      ("host:source/s*",), ("-rh", "source/d/")):
            self.assertEqual(self.drsync("-e", self.shell, *words).out,
                             self.command("rsync", "-e", self.shell, *words).out)

    def test_absolute_sources_under_relative(self):
        for dest in ("dest", "host:dest"):
            pair = []
            for program in ("rsync", "drsync"):
                trees.remove(self.dest)
                pair.append(self.command(program, "-aiR", "-e", self.shell, self.source / "d",
                                         dest).out)
            self.assertIn(f" {self.source}/d/edited\n", pair[1])
            self.assertEqual(*pair)

    def test_exit_codes(self):
        for line, code in (("-a missing dest", 23), ("-a source/ no/such/folder", 11),
                           ("--delete source/ dest", 1), ("-a --max-size=big source/ dest", 1),
                           ("-a --exclude-from=missing source/ dest", 11),
                           ("-a --delete --max-delete=0 source/ old", 25),
                           ("-a source/same source/d old/gone", 3), ("-a a:x b:y", 1),
                           ("-a --chmod=q source/ dest", 1), ("-a -f q source/ dest", 1)):
            for program in ("rsync", "drsync"):
                self.command(program, *line.split(), code=code)


class Alone(rsyncing.Case):
    def test_the_version_says_what_this_is(self):
        text = self.drsync("--version").out
        self.assertIn(self.drecon("--version").out.split()[1], text)
        self.assertIn("not rsync", text)
        self.assertEqual(self.drecon("rsync", "-V").out, text)

    def test_a_reader_that_leaves_is_no_failure_and_a_full_disk_is(self):
        trees.write(self.source, {"a": "a"})
        run = self.start("drsync", "-av", "source/", "dest")
        run.stdout.close()
        self.assertEqual(run.wait(support.PATIENCE_S), 0)
        self.assert_same_tree()
        with open("/dev/full", "w") as full:
            self.drsync("-av", "source/", "dest", stdout=full, code=11)

    def test_names_cannot_steer_a_terminal(self):
        trees.write(self.source, {"a\x1b[2Jb": ""})
        self.assertEqual(self.lines("-r", "--out-format=%n", "source/", "dest")[-1], r"a\#033[2Jb")


if __name__ == "__main__":
    support.main()

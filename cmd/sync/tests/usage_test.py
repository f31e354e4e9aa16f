"""Help, and command lines that are wrong."""
import re

import support
import trees

TUNING = {"--" + name for name in """block-size blocking-io checksum-choice checksum-seed compress
    compress-choice compress-level compress-threads contimeout fsync fuzzy max-alloc no-motd
    inc-recursive no-inc-recursive no-i-r no-whole-file
    outbuf preallocate secluded-args skip-compress trust-sender whole-file""".split()}


class Help(support.Case):
    def test_each_command_has_help_with_examples(self):
        overview = self.drecon("--help").out
        for command in ("push", "pull", "serve"):
            self.assertRegex(overview, rf"\n  {command} ")
            text = self.drecon(command, "--help").out
            self.assertRegex(text, rf"(?s)\AUsage: drecon {command} .*Examples:.*drecon {command}")
            self.assertEqual(self.drecon(command, "-h").out, text)
            self.assertEqual(self.drecon("help", command).out, text)

    def test_the_version_is_printed(self):
        self.assertRegex(self.drecon("--version").out, r"\Adrecon \d+\.\d+\.\d+\n\Z")

    def test_the_manual_names_every_option(self):
        manual = (support.TESTDATA.parent / "docs/command-line.md").read_text()
        for command in ("push", "serve"):
            text = self.drecon(command, "--help").out
            for option in re.findall(r"(?m)^  (?:-\w,|   ) (--\S+)", text):
                self.assertRegex(manual, rf"`{option}[` ]")


class WrongUsage(support.Case):
    def refused(self, words, *parts):
        trees.write(self.source, {"a": "a"})
        done = self.drecon(*words.split(), code=2)
        self.assert_one_line(done, *parts)
        self.assertEqual(done.out, "")
        self.assertFalse(self.dest.exists())

    def test_a_mistyped_command_or_option_gets_a_suggestion(self):
        self.refused("psuh source dest", "did you mean 'push'")
        self.refused("push --delte source dest", "did you mean --delete")
        self.refused("serve --readonly", "did you mean --read-only")

    def test_one_source_and_one_destination_are_needed(self):
        self.refused("", "a command is needed")
        self.refused("push source", "a source and a destination")
        self.refused("push source source dest", "3 places")

    def test_the_direction_must_fit_the_command(self):
        self.refused("push -e false host:a dest", "drecon pull")
        self.refused("pull -e false source host:a", "drecon push")
        self.refused("push -e false host:a host:b", "both places are remote")

    def test_a_bad_value_names_its_option(self):
        for option in ("--bwlimit=fast", "--timeout=-1", "--threads=100000", "--max-delete=x",
                       "--seed=1.5", "--backup-dir=", "--rsh=", "--protocol=31"):
            self.refused(f"push {option} source dest", option.split("=")[0])

    def test_kinds_of_source_that_conflict_are_refused(self):
        self.refused("push --unpack --git=HEAD source dest", "cannot be combined")
        self.refused("push --strip-components=1 source dest", "needs --unpack")
        self.refused("pull --git=HEAD source dest", "drecon push")
        self.refused("push --unpack --exclude-from=- - dest", "standard input")

    def test_an_rsync_option_that_drecon_lacks_is_refused_by_name(self):
        self.refused("push -avR source dest", "rsync's -R", "--files-from")
        self.refused("push --fake-super source dest", "rsync's --fake-super", "drsync")

    @support.needs("rsync")
    def test_no_option_of_rsync_is_ignored_unless_it_only_tunes(self):
        theirs = set(re.findall(r"(?m)^--[a-z0-9][\w-]*", self.command("rsync", "--help").out))
        ours = set(re.findall(r"--[\w-]+", self.drecon("push", "--help").out))
        self.assertGreater(len(theirs - ours - TUNING), 30)
        for option in theirs - ours - TUNING - {"--del", "--ignore-non-existing"}:
            self.refused(f"push {option} source dest", option)

    def test_info_takes_what_has_a_meaning_here(self):
        self.refused("push --info=stats2,backup source dest", "--info", "drsync")
        text = self.drecon("push", "--stats", "--info=NAME,stats0", "source", "dest").out
        self.assertEqual(text.split(), ["created", "./", "created", "a"])

    def test_json_reports_wrong_usage_too(self):
        for command in ("push", "psuh"):
            report = self.drecon_json(command, "--banana", code=2)
            self.assertEqual((report["ok"], report["exit_code"], report["error"]["kind"]),
                             (False, 2, "usage"))


if __name__ == "__main__":
    support.main()

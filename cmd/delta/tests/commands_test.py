"""delta, patch and inspect as commands: their files, errors and reports, and the golden files."""
import gzip
import hashlib
import json
import os
import pty
import resource
import signal

import support
from deltas import DeltaCase, tar_pair
from random_trees import noise

GOLDEN = support.TESTDATA / "golden" / "delta"
USAGE, UNUSABLE, DISK, MALFORMED, MISFIT, STOPPED = 2, 3, 11, 12, 13, 20


class CommandTest(DeltaCase):
    def setUp(self):
        super().setUp()
        self.old, self.new = tar_pair()
        self.stats = self.make(self.old, self.new)["stats"]
        self.delta = (self.work / "delta").read_bytes()

    def assert_fails(self, words, code, *parts, **options):
        before = sorted(os.listdir(self.work))
        self.assert_one_line(self.drecon(*words.split(), code=code, **options), *parts)
        self.assertEqual(sorted(os.listdir(self.work)), before)

    def test_any_two_files(self):
        for old, new in ((b"", b""), (b"", b"new"), (b"old", b""), (noise(999), noise(999, 1))):
            self.round_trip(old, new, most_bytes=len(new) + 64, notice="no smaller")

    def test_a_delta_that_saves_nothing_says_why(self):
        other = noise(9000, 1)
        for new, words in ((b"short", "too small"), (other, "share almost nothing"),
                           (self.sh("xz --lzma2=preset=0,lc=4", self.new)[:-9], "reproduced")):
            with self.subTest(words):
                warning = self.make(noise(9000), new)["warnings"][-1]
                self.assertRegex(warning["message"], f"no smaller.*{words}")
                self.assertEqual(warning["path"], "new")
        self.assertEqual(self.drecon("delta", "-q", "old", "new", "-o", "delta").err, "")

    def test_the_wrong_base_is_named(self):
        self.assert_fails("patch delta delta -o out", MISFIT, "wrong base", "another size")
        self.assert_fails("patch new delta -o out", MISFIT, "new:", "already")
        (self.work / "old").write_bytes(b"x" + self.old[1:])
        self.assert_fails("patch old delta -o out", MISFIT, "old:", "other contents")

    def test_a_truncated_delta_is_told_from_a_damaged_one(self):
        for length in (0, 3, 12, 40, len(self.delta) - 1):
            (self.work / "bad").write_bytes(self.delta[:length])
            self.assert_fails("patch old bad -o out", MALFORMED, "bad:", "truncated")
        for at in (6, 30, 60, len(self.delta) - 5, len(self.delta) - 1):
            bad = self.delta[:at] + bytes([self.delta[at] ^ 16]) + self.delta[at + 1:]
            (self.work / "bad").write_bytes(bad)
            self.assert_fails("patch old bad -o out", MALFORMED, "bad:", "damaged")
        self.assert_fails("patch delta old -o out", MALFORMED, "not a drecon delta")

    def test_a_failure_keeps_the_earlier_output(self):
        (self.work / "out").write_bytes(b"earlier")
        self.assert_fails("patch new delta -o out", MISFIT)
        self.assert_fails("patch old delta -o out", DISK, "out:", preexec_fn=lambda:
                          resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
        self.assert_holds("out", b"earlier")

    def test_only_a_patched_base_may_be_replaced(self):
        os.link(self.work / "new", self.work / "alias")
        for words in ("delta old new -o old", "delta old new -o alias", "patch old delta -o delta"):
            self.assert_fails(words, USAGE, "replace an input")
        (self.work / "old").chmod(0o750)
        (self.work / "current").symlink_to("old")
        self.drecon("patch", "current", "delta", "-o", "current")
        self.assert_holds("old", self.new)
        self.assertEqual((self.work / "old").stat().st_mode & 0o777, 0o750)

    def test_pipes(self):
        self.assertEqual(self.drecon("delta", "old", "-", "-o", "-", input=self.new).stdout,
                         self.delta)
        for words, data in (("old -", self.delta), ("- delta", self.old)):
            done = self.drecon("patch", *words.split(), "-o", "-", input=data)
            self.assertTrue(done.stdout == self.new)
        self.drecon("patch", "old", "delta", "-o", os.devnull)
        self.assertTrue(os.stat(os.devnull).st_rdev)

    def test_wrong_usage(self):
        self.assert_fails("delta old new", USAGE, "-o DELTA")
        self.assert_fails("delta old -o out", USAGE, "too few")
        self.assert_fails("delta old new more -o out", USAGE, "'more'")
        self.assert_fails("delta - - -o out", USAGE, "only one")
        self.assert_fails("delta --json old new -o -", USAGE, "standard output")
        self.assert_fails("delta old missing -o out", UNUSABLE, "missing:")
        self.assert_fails("delta old home -o out", UNUSABLE, "folder")
        self.assert_fails("delta old new -o home", UNUSABLE, "home:")
        self.assert_fails("delta old new -o missing/out", UNUSABLE, "missing/out:")

    def test_a_signal_stops_it_while_it_waits_for_input(self):
        os.mkfifo(self.work / "fifo")
        process = self.start(self.program, "delta", "old", "fifo", "-o", "out")
        with open(self.work / "fifo", "wb"):
            process.send_signal(signal.SIGINT)
            self.finish(process, STOPPED)
        self.assertFalse((self.work / "out").exists())

    def test_a_signal_stops_it_while_nobody_reads_its_output(self):
        process = self.start(self.program, "patch", "old", "delta", "-o", "-")
        os.read(process.stdout.fileno(), 1)
        process.terminate()
        self.assertEqual(process.wait(support.PATIENCE_S), STOPPED)

    def test_it_is_quiet_but_on_a_terminal_or_when_asked(self):
        words = "patch", "old", "delta", "-o", "out"
        done = self.drecon(*words)
        self.assertEqual(done.out + done.err, "")
        done = self.drecon(*words, "-P")
        self.assertRegex(done.err, r"\Ahashing .*kB")
        self.assertIn("verified", done.out)
        ours, theirs = pty.openpty()
        with open(ours, "rb", 0) as screen, open(theirs, "wb") as terminal:
            self.drecon(*words, stderr=terminal)
            self.assertIn(b"verified", screen.read(4096))
            self.assert_fails("delta old new -o -", USAGE, "terminal", stdout=terminal)

    def test_json_and_inspect_agree(self):
        facts = self.drecon_json("inspect", "delta")["stats"]
        self.assertEqual((facts["format"], facts["version"], facts["file_bytes"]),
                         ("delta", 1, self.stats["delta_bytes"]))
        self.assertEqual((facts["old_bytes"], facts["new_xxh128"]),
                         (len(self.old), self.stats["new_xxh128"]))
        self.assertRegex(self.drecon("inspect", "delta").out, f"new bytes: +{len(self.new):,}\n")
        report = self.drecon_json("patch", "new", "delta", "-o", "out", code=MISFIT)
        self.assertEqual((report["ok"], report["error"]["kind"], report["error"]["path"]),
                         (False, "misfit", "new"))
        self.assert_fails("inspect old", MALFORMED, "not a delta")

    def test_uncompressed_writes_the_inner_file(self):
        for line in ("cat", "gzip; echo tail", "zstd", "xz --lzma2=preset=0,lc=4"):
            with self.subTest(line):
                self.make(self.sh(line, self.old), self.sh(line, self.new))
                self.drecon("patch", "--uncompressed", "old", "delta", "-o", "out")
                self.assert_holds("out", self.new)


class GoldenTest(DeltaCase):
    """These deltas must be read for good. testdata/golden/delta/README.md says what each is."""

    def patch(self, name, *flags, code=0):
        return self.drecon("patch", *flags, GOLDEN / "old.gz", GOLDEN / name, "-o", "out",
                           code=code)

    def assert_published(self, name):
        line = f"{hashlib.sha256((self.work / 'out').read_bytes()).hexdigest()}  {name}\n"
        self.assertIn(line, (GOLDEN / "SHA256SUMS").read_text())

    def test_valid_deltas_give_their_files(self):
        for name in ("plain", "gzip-9", "gzip-1", "zopfli", "node", "go", "members"):
            with self.subTest(name):
                self.patch(f"{name}.delta")
                self.assert_published(name)
        for name in ("xz", "zstd", "bzip2"):
            with self.subTest(name):
                self.patch(f"{name}.delta", "--uncompressed")
                self.assert_published("plain")

    def test_invalid_deltas_are_refused(self):
        for name, words in (("truncated", "truncated"), ("damaged", "checksum"),
                            ("newer", "breaks its format"), ("version-3", "upgrade"),
                            ("bad-stream", "breaks its format"),
                            ("bad-recipe", "breaks its format"), ("bomb", "breaks its format")):
            with self.subTest(name):
                self.assert_one_line(self.patch(f"invalid-{name}.delta", code=MALFORMED), words)
                self.assertFalse((self.work / "out").exists())

    def test_another_library_leaves_a_way_out(self):
        done = self.patch("other-library.delta", code=MISFIT)
        self.assert_one_line(done, "xz library", "--uncompressed")
        self.assertFalse((self.work / "out").exists())
        report = json.loads(self.patch("other-library.delta", "--json", code=MISFIT).stdout)
        self.assertEqual(report["error"]["reason"], "other_library")
        self.patch("other-library.delta", "--uncompressed")
        self.assert_published("plain")

    def test_those_of_version_2(self):
        old = GOLDEN / "v2/old.tar.gz"
        for name in "segments", "segments-gzip", "raw-segment", "light":
            with self.subTest(name):
                self.drecon("patch", old, GOLDEN / f"v2/{name}.delta", "-o", "out")
                self.assert_published(f"v2/{name}")
        for name in "outline", "segment-recipe", "census", "light", "bomb":
            with self.subTest(name):
                done = self.drecon("patch", old, GOLDEN / f"v2/invalid-{name}.delta", "-o", "out",
                                   code=MALFORMED)
                self.assert_one_line(done, "breaks its format")
        error = self.drecon_json("patch", old, GOLDEN / "v2/other-library.delta", "-o", "out",
                                 code=MISFIT)["error"]
        self.assertEqual(error["reason"], "other_library")

    def test_they_apply_to_what_is_inside_the_old_file(self):
        inner = gzip.decompress((GOLDEN / "old.gz").read_bytes())
        for name in ("plain", "gzip-9", "zopfli", "members", "xz", "zstd", "bzip2"):
            with self.subTest(name):
                self.drecon("patch", "--uncompressed", "-", GOLDEN / f"{name}.delta", "-o", "out",
                            input=inner)
                self.assert_published("plain")


if __name__ == "__main__":
    support.main()

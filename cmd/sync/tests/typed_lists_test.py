"""Lists and numbers as people and their editors write them."""
import codecs
import time

import support
import trees
from random_trees import noise

LIST = "*.o\n\n# a comment\ncafé\n"
FORMS = {
    "plain": LIST.encode(),
    "byte-order mark": LIST.encode("utf-8-sig"),
    "CRLF": LIST.replace("\n", "\r\n").encode(),
    "UTF-16 LE": codecs.BOM_UTF16_LE + LIST.replace("\n", "\r\n").encode("utf-16-le"),
    "UTF-16 BE": codecs.BOM_UTF16_BE + LIST.encode("utf-16-be"),
    "no last newline": LIST.rstrip().encode(),
}


class Lists(support.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {name: "x" for name in ("*.o", "café", "# a comment", "a\nb")})

    def taken(self, *flags, **options):
        report = self.push("-n", *flags, **options)
        self.notices = [warning["message"] for warning in report["warnings"]]
        return {change["path"] for change in report["changes"]} - {"."}

    def test_every_form_of_a_list_means_the_same(self):
        for form, data in FORMS.items():
            with self.subTest(form):
                trees.write(self.work, {"list": data})
                self.assertEqual(self.taken("--exclude-from=list"), {"# a comment", "a\nb"})
                self.assertEqual(self.taken("--include-from=list", "--exclude=*"), {"*.o", "café"})
                self.assertEqual(self.taken("--files-from=-", input=data), {"*.o", "café"})
                self.assertEqual(self.notices, [])

    def test_from0_takes_entries_exactly(self):
        self.assertEqual(self.taken("--files-from=-", "--from0", input=b"a\nb\0# a comment\0"),
                         {"a\nb", "# a comment"})

    def test_an_empty_list_of_files_takes_nothing(self):
        self.assertEqual(self.taken("--files-from=-", input=b""), set())

    def test_a_line_that_probably_misses_gets_a_notice(self):
        for line, hint in (("café ".encode(), "blank"), ("café".encode("latin-1"), "UTF-8")):
            self.assertIn("café", self.taken("--exclude-from=-", input=b"x\n" + line))
            self.assertRegex(self.notices[0], f"line 2: .*{hint}")

    def test_an_unusable_list_stops_the_run(self):
        trees.write(self.work, {"nuls": b"a\0b\0", "upward": "a\n../b\n"})
        for name, hint in (("absent", "No such file"), ("nuls", "--from0"), ("upward", "line 2"),
                           ("source", "directory")):
            done = self.drecon("push", f"--files-from={name}", "source", "dest", code=2)
            self.assert_one_line(done, name, hint)
        self.assertFalse(self.dest.exists())


class Rates(support.Case):
    def test_every_spelling_of_a_rate_limits_the_link(self):
        for rate, per_s in (("10M", 10 << 20), ("10m", 10 << 20), ("10MB", 10**7),
                            ("10MiB", 10 << 20), ("1.5m", 3 << 19)):
            trees.remove(self.dest)
            trees.write(self.source, {"a": noise(per_s // 5)})
            started = time.monotonic()
            self.push(f"--bwlimit={rate}")
            self.assertGreater(time.monotonic() - started, 0.1, rate)


if __name__ == "__main__":
    support.main()

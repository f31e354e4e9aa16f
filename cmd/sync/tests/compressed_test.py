"""On a slow link, push matches on what is inside compressed files."""
import bz2
import gzip
import lzma
import random
import zlib

import support
import trees
from containers import picture_pair, png_of, tar_of, zip_of
from random_trees import edited, noise, text

SLOW = "--bwlimit=300"
DUMP = text(random.Random(1), 600_000)
EDITED = DUMP[:999] + b"one more line\n" + DUMP[999:]
# The question has some 2,000 bytes. Compressed, DUMP has 150,000.
MOST_BYTES = 6000


def gz(data, level=6):
    return gzip.compress(data, level, mtime=0)


class ContainerTest(support.Case):
    def lay_out(self, old, new):
        for top, files in (self.dest, old), (self.source, new):
            if top.exists():
                trees.remove(top)
            trees.write(top, files)

    def cost(self, old, new, *flags, **options):
        """Pushes one file, or several if they are dicts. Returns the bytes on the link."""
        self.lay_out(*((old, new) if isinstance(old, dict) else ({"file": old}, {"file": new})))
        report = self.push_piped("--delete", "--force", *flags, **options)
        self.assert_same_tree()
        self.assertEqual(report["stats"]["redone_files"], 0)
        self.warnings = [warning["message"] for warning in report["warnings"]]
        return sum(self.link_bytes())

    def test_one_line_in_each_kind_of_file(self):
        packers = {"gzip": gz, "gzip -1": lambda data: gz(data, 1), "bzip2": bz2.compress,
                   "xz": lambda data: lzma.compress(data, preset=1),
                   "members": lambda data: gz(data[:300_000]) + gz(data[300_000:]),
                   "layers": lambda data: tar_of({"base": gz(noise(50_000)), "top": gz(data)}),
                   "document": lambda data: zip_of({"picture": noise(50_000), "text.xml": data})}
        for name, pack in packers.items():
            with self.subTest(name):
                self.assertLess(self.cost(pack(DUMP), pack(EDITED), "--bwlimit=100"), MOST_BYTES)
        self.assertLess(self.cost(*map(png_of, picture_pair()), "--bwlimit=100"), MOST_BYTES)

    def test_an_edit_anywhere_in_a_stream_with_any_blocks(self):
        """Only the blocks from the edit on, or around it, are compressed again."""
        def flushed(data):
            packer = zlib.compressobj(wbits=31)
            return b"".join(packer.compress(line) + packer.flush(zlib.Z_FULL_FLUSH)
                            for line in data.split(b"|")) + packer.flush()
        old = b"|".join(DUMP[at:at + 150_000] for at in range(0, len(DUMP), 150_000))
        for seed in range(6):
            for pack in gz, flushed:
                with self.subTest(pack.__name__, seed=seed):
                    new = edited(random.Random(seed), old)
                    self.assertLess(self.cost(pack(old), pack(new), SLOW), 2 * MOST_BYTES)

    def test_among_other_files_and_under_a_new_name(self):
        old = {"a": DUMP[:9000], "dump-1.gz": gz(DUMP), "m.gz": gz(DUMP[::-1]), "z": noise(9000)}
        new = {"a": EDITED[:9000], "dump-2.gz": gz(EDITED), "m.gz": gz(b"x" + DUMP[::-1]),
               "new.gz": gz(b"new"), "z": noise(9001)}
        for flags in [], ["--update"], ["--backup-dir", self.work / "backups"], ["--hash=sha256"]:
            with self.subTest(flags):
                self.assertLess(self.cost(old, new, SLOW, *flags), MOST_BYTES)

    def test_a_basis_leaves_such_files_to_it(self):
        old = {"a": DUMP[:9000], "dump.gz": gz(DUMP)}
        basis = trees.write(self.work / "basis", old)
        new = {"a": EDITED[:9000], "dump.gz": gz(EDITED)}
        self.assertLess(self.cost(old, new, SLOW, "--basis", basis), MOST_BYTES)

    def test_pull(self):
        self.lay_out({"file": gz(DUMP)}, {"file": gz(EDITED)})
        stats = self.pull(SLOW)["stats"]
        self.assert_same_tree()
        self.assertLess(stats["sent_bytes"] + stats["received_bytes"], MOST_BYTES)
        self.assertEqual(stats["matched_bytes"] + stats["literal_bytes"], len(gz(EDITED)))

    def test_a_slow_link_is_noticed_without_a_limit(self):
        link = "--up-rate=20000", "--delay-ms=20"
        self.assertLess(self.cost(gz(DUMP), gz(EDITED), link=link), 2 * MOST_BYTES)

    def test_a_far_link_whose_rate_is_not_known(self):
        """Whichever way the timing of the question goes, the descent is under way already."""
        self.cost(gz(DUMP), gz(EDITED), link=["--delay-ms=20"])

    def test_the_guard_on_deletion_may_start_the_run_again_during_the_question(self):
        old = {f"old-{i}": DUMP[i * 999:][:999] for i in range(30)}
        new = {f"new-{name}": data + b"more" for name, data in old.items()}
        for flags, link in ([SLOW], []), ([], ["--delay-ms=20"]):
            self.lay_out({"dump.gz": gz(DUMP), **old}, {"dump.gz": gz(EDITED), **new})
            self.push_piped("--delete", *flags, link=link)
            self.assert_same_tree()

    def test_a_fast_link_gets_the_packed_bytes(self):
        for flags, link in ([], ()), (["--bwlimit=100M"], ["--delay-ms=20"]):
            self.assertGreater(self.cost(gz(DUMP), gz(DUMP[1:], 1), *flags, link=link), 100_000)

    def test_what_does_not_pay_goes_the_usual_way_in_the_same_pass(self):
        odd = [{"id": lzma.FILTER_LZMA2, "preset": 0, "lc": 4}]
        for name, new in (("unrelated", gz(text(random.Random(2), 200_000))),
                          ("damaged", gz(EDITED[:200_000])[:-9]),
                          ("not reproducible", lzma.compress(EDITED[:200_000], filters=odd))):
            with self.subTest(name):
                self.assertLess(self.cost(gz(DUMP), new, SLOW), len(new) + MOST_BYTES)

    def test_without_room_for_scratch_files_it_goes_the_usual_way(self):
        """A scratch keeps up to 48 MiB in memory."""
        old = gz(bytes(50 << 20) + DUMP[:100_000], 1)
        self.env["TMPDIR"] = str(self.work / "missing")
        self.cost(old, gz(EDITED[:100_000]), SLOW)
        self.assertRegex(" ".join(self.warnings), "scratch file.*as they stand")
        self.cost(gz(DUMP[:100_000]), old, SLOW)
        self.assertRegex(" ".join(self.warnings), "scratch file.*as they stand")


if __name__ == "__main__":
    support.main()

"""Sketches that were written once must be read, or refused, in the same way for good."""
import hashlib

import support
import trees
from sketching import Case

GOLDEN = support.TESTDATA / "golden/sketch"


def fixed_bytes(count):
    return hashlib.shake_128(str(count).encode()).digest(count)


def write_small(root):
    trees.write(root, {f"files/{i}": fixed_bytes(i - 90) for i in range(100, 200)})
    trees.write(root, {"link": trees.Symlink("files"), "empty": trees.FOLDER})
    (root / "files/100").chmod(0o755)


def outdate_small(root):
    (root / "files/101").rename(root / "files/1O1")
    (root / "files/159").write_bytes(fixed_bytes(159 - 90)[1:])


class Golden(Case):
    def setUp(self):
        super().setUp()
        self.start_again()

    def start_again(self):
        for root in (self.source, self.dest):
            trees.remove(root)
            write_small(root)
        outdate_small(self.dest)

    def test_each_method(self):
        for method in ("plain", "hybrid", "ims", "cascade", "cascade-fast", "cascade-cgk"):
            with self.subTest(method):
                self.start_again()
                self.file = GOLDEN / f"{method}.sketch"
                self.assertEqual(self.apply("--delete")["stats"]["method"], method)
                self.assert_repaired()

    def test_filters_and_no_modes(self):
        trees.write(self.dest, {"a.log": "kept"})
        (self.dest / "files/100").chmod(0o600)
        self.file = GOLDEN / "filtered.sketch"
        self.assertEqual(support.actions(self.apply("--delete")),
                         {"renamed files/1O1 files/101", "updated files/159"})

    def test_a_single_file_with_a_table_that_is_not_folded(self):
        data = fixed_bytes(70_000)
        trees.write(self.dest, {"image": data[:1000] + data[17_000:]})
        self.file = GOLDEN / "single-file.sketch"
        self.apply()
        self.assertEqual((self.dest / "image").read_bytes(), data)

    def test_invalid_files_change_nothing(self):
        reasons = {"truncated": "truncated", "damaged": "damaged", "newer": "newer",
                   "unknown-method": "breaks", "huge-table": "breaks", "bad-file-name": "breaks",
                   "dot-dot": "breaks", "below-symlink": "outside its folders",
                   "path-twice": "twice"}
        self.assertEqual({path.stem for path in GOLDEN.glob("invalid/*")}, set(reasons))
        for name, says in reasons.items():
            with self.subTest(name):
                self.file = GOLDEN / f"invalid/{name}.sketch"
                self.assert_untouched("--delete", "--force", code=12, says=(says,))
                self.assertFalse((self.work / "escaped").exists())


if __name__ == "__main__":
    support.main()

"""push --basis."""
import random

import support
import trees
from random_trees import noise, relinked


def edited(data):
    """Too finely for a descent to find much."""
    data = bytearray(data)
    data[::200] = bytes(len(data[::200]))
    return bytes(data)


class Basis(support.Case):
    def setUp(self):
        super().setUp()
        self.rng = random.Random(7)
        self.files = {f"d{i % 3}/f{i}": self.rng.randbytes(4000) for i in range(30)}
        self.old = trees.write(self.work / "old", self.files)
        trees.copy(self.old, self.dest)
        trees.copy(self.old, self.source)
        self.changed = list(self.files)[:10]
        trees.write(self.source, {name: edited(self.files[name]) for name in self.changed})

    def stats(self, *flags):
        stats = self.push_piped("--delete", *flags)["stats"]
        self.assert_same_tree()
        self.assertEqual(stats["redone_files"], 0)
        return stats

    def test_changed_and_new_files_go_as_one_delta(self):
        (self.source / "d2/f29").unlink()
        trees.write(self.source, {"renamed": edited(self.files["d2/f29"]), "empty": ""})
        stats = self.stats("--basis", self.old)
        self.assertEqual((stats["delta_bytes"], stats["literal_bytes"]), (44000, 0))
        self.assertLess(sum(self.link_bytes()), 2000)
        self.stats("--basis", self.old)
        self.assertLess(sum(self.link_bytes()) - len(str(self.dest)), 200)

    def test_an_archive(self):
        self.command("tar", "czf", "old.tgz", "old")
        stats = self.stats("--basis=old.tgz", "--strip-components=1")
        self.assertEqual(stats["delta_bytes"], 40000)

    def test_a_single_file(self):
        name = self.changed[0]
        report = self.drecon_json("push", "--basis", self.old / name, self.source / name,
                                  self.dest / name)
        self.assertEqual(report["stats"]["delta_bytes"], 4000)
        self.assertEqual((self.dest / name).read_bytes(), edited(self.files[name]))

    def test_files_that_do_not_match_the_basis_go_by_descent(self):
        name = self.changed[3]
        trees.write(self.dest, {name: edited(self.files[name]) + b"own", "extra": "x"})
        stats = self.stats("--basis", self.old)
        self.assertEqual(stats["delta_bytes"], 36000)
        self.assertGreater(stats["matched_bytes"], 3000)

    def test_a_wrong_basis_only_costs_bytes(self):
        wrong = trees.write(self.work / "wrong", {name: "other" for name in self.files})
        self.assertEqual(self.stats("--basis", wrong)["delta_bytes"], 0)

    def test_much_new_text_goes_by_descent(self):
        big = self.rng.randbytes(3 << 20)
        for tree in (self.old, self.dest):
            trees.write(tree, {"big": big, "rewritten": "old"})
        trees.write(self.source, {"big": big + b"!", "rewritten": self.rng.randbytes(3 << 20)})
        stats = self.stats("--basis", self.old)
        self.assertEqual((stats["delta_bytes"], stats["literal_bytes"]),
                         (40001 + len(big), 3 << 20))

    def test_a_program_goes_as_a_delta_though_few_of_its_blocks_match(self):
        program = noise(5 << 20)
        trees.write(self.old, {"app": program})
        trees.write(self.source, {"app": relinked(program, 40)})
        for link in ["--bwlimit=200"], []:
            with self.subTest(link):
                trees.remove(self.dest)
                trees.copy(self.old, self.dest)
                self.assertEqual(self.stats("--basis", self.old, *link)["literal_bytes"], 0)
                self.assertLess(sum(self.link_bytes()), len(program) / 25)

    def test_a_basis_that_changes_after_its_scan_harms_nothing(self):
        name = self.changed[2]
        spoil = f"cp {self.old / self.changed[5]} {self.old / name}"
        shell = self.script("late", f"(dd bs=1 count={self.opening_bytes()} 2>/dev/null >start;"
                                    f"{spoil}; cat start -) | {self.program} serve")
        report = self.drecon_json("push", "-e", shell, "--basis", self.old, self.source,
                                  f"host:{self.dest}")
        self.assertGreater(report["stats"]["redone_files"], 0)
        self.assert_same_tree()

    def opening_bytes(self):
        """What the client says before it waits, which it does after both scans."""
        self.drecon("push", "-e", self.pipe(), "--basis", self.old, self.old, f"host:{self.dest}")
        return self.link_bytes()[0] - 10

    def test_a_dry_run_and_wrong_usage_change_nothing(self):
        self.assertEqual(len(self.push("-n", "--basis", self.old)["changes"]), 10)
        self.push("--basis=absent", code=3)
        self.push("--basis", self.old, "--protocol=cgk", code=2)
        self.pull("--basis", self.old, code=2)
        self.assert_same_tree(self.old, self.dest)


if __name__ == "__main__":
    support.main()

"""The ways in which a sync tool can destroy the only copy."""
import re
import resource

import support
import trees
from random_trees import noise
from trees import FOLDER, Symlink


def files(count, folder="."):
    return {f"{folder}/{i}": f"file {i}" for i in range(count)}


class Deleting(support.Case):
    def test_nothing_is_deleted_unasked(self):
        trees.write(self.source, {"a": "a"})
        trees.write(self.dest, {"d/b": "b"})
        self.push()
        self.assertEqual(trees.read(self.dest), {"a": "a", "d/b": "b"})

    def assert_refused_until_forced(self):
        before = trees.snapshot(self.dest)
        for command in ("push", "pull"):
            done = self.drecon(command, "--delete", "source", "dest", code=25)
            self.assert_one_line(done, "--force")
            self.assert_same_tree(before, self.dest)
        self.push("--delete", "-n", code=25)
        self.push("--delete", "--force")
        self.assert_same_tree()

    def test_an_empty_source_is_refused(self):
        self.source.mkdir()
        trees.write(self.dest, {"a": "a"})
        self.assert_refused_until_forced()

    def test_losing_over_half_is_refused_before_any_change(self):
        trees.write(self.source, files(9) | {"0": "file 0", "new": "new"})
        trees.write(self.dest, files(20))
        self.assert_refused_until_forced()

    def test_half_or_a_small_tree_may_go(self):
        for kept, count in ((10, 20), (1, 19)):
            trees.remove(self.source)
            trees.write(self.source, files(kept))
            trees.write(self.dest, files(count))
            self.push("--delete")
            self.assert_same_tree()

    def test_a_move_is_no_loss(self):
        trees.write(self.source, files(30, "new"))
        trees.write(self.dest, files(30, "old"))
        self.push("--delete")
        self.assert_same_tree()

    def test_a_newly_excluded_file_stays_with_its_folder(self):
        trees.write(self.source, {"a": "a", "x.log": "new"})
        for run in (self.push, self.pull):
            trees.write(self.dest, {"x.log": "old", "d/e/y.log": "y", "d/e/z": "z"})
            run("--delete", "--exclude=*.log")
            self.assertEqual(trees.read(self.dest), {"a": "a", "x.log": "old", "d/e/y.log": "y"})

    def test_an_excluded_file_does_not_move_with_a_renamed_folder(self):
        trees.write(self.source, files(200, "new"))
        trees.write(self.dest, files(200, "old") | {"old/x.log": "x"})
        self.push("--delete", "--exclude=*.log")
        self.assertEqual(trees.read(self.dest), trees.read(self.source) | {"old/x.log": "x"})

    def test_what_cannot_be_read_keeps_its_copy(self):
        old = {"closed/d/a": "old a", "unsearchable/b": "old b", "file": "old c"}
        trees.write(self.source, {name: "new" for name in old} | {"fine": "new"})
        for name, mode in (("closed", 0), ("unsearchable", 0o444), ("file", 0)):
            (self.source / name).chmod(mode)
        for run in (self.push, self.pull):
            trees.remove(self.dest)
            trees.write(self.dest, old | {"fine": "old"})
            self.drop_root()
            report = run("--delete", "--force", code=23)
            self.command("chmod", "-R", "u+rwX", "dest")
            self.assertEqual(trees.read(self.dest), old | {"fine": "new"})
            named = " ".join(warning["path"] for warning in report["warnings"])
            for name in ("closed", "unsearchable", "file"):
                self.assertIn(name, named)

    def test_an_unreadable_source_deletes_nothing(self):
        trees.write(self.source, {"a": "a"}).chmod(0)
        trees.write(self.dest, {"a": "a"})
        self.drop_root()
        self.push("--delete", "--force", code=3)
        self.assertEqual(trees.read(self.dest), {"a": "a"})


class FailedRename(support.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.dest, {"old": noise(100_000), "other": "other"})
        trees.write(self.source, {"d/new": noise(100_000) + noise(300_000, 1), "other": "other"})

    def tearDown(self):
        self.assertEqual((self.dest / "old").read_bytes(), noise(100_000))
        self.assertFalse((self.dest / "d/new").exists())

    def test_the_old_name_outlives_a_cut_link(self):
        self.push_piped("--delete", link=["--cut-up=200000"], code=12)

    def test_the_old_name_outlives_a_failed_write(self):
        self.push("--delete", code=11,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (150_000,) * 2))

    def test_the_old_name_outlives_an_unreadable_new_one(self):
        (self.source / "d/new").chmod(0)
        self.drop_root()
        self.push("--delete", code=23)

    @support.needs_root
    def test_the_old_name_outlives_a_closed_target_folder(self):
        trees.write(self.source, {"d/new": noise(100_000)})
        self.drop_root()
        (self.dest / "d").mkdir()
        self.push("--delete", code=23)


class Overlap(support.Case):
    def test_a_folder_becomes_a_symlink_to_its_sibling(self):
        trees.write(self.source, {"b/x": "b's x", "b/y": "b's y", "a": Symlink("b"),
                                  "c": Symlink("b")})
        trees.write(self.dest, {"b/x": "b's x", "b/y": "b's y", "a/x": "a's x", "c/y": "c's y"})
        self.push("--delete")
        self.assert_same_tree()

    def test_a_symlink_to_a_sibling_becomes_a_folder(self):
        trees.write(self.source, {"a/x": "a's x"})
        trees.write(self.dest, {"b/x": "b's x", "a": Symlink("b")})
        self.push()
        self.assertEqual(trees.read(self.dest), {"a/x": "a's x", "b/x": "b's x"})

    def try_every_way(self, source, dest):
        """Each run may be refused, but none may lose or multiply anything."""
        shell = self.script("shell", "exec drecon serve")
        for words in (["push", source, dest], ["pull", source, dest],
                      ["push", source, f"host:{dest}"], ["pull", f"host:{source}", dest]):
            done = self.drecon(*words, "-e", shell, "--delete", "--force", code=None)
            self.assertIn(done.returncode, (0, 3), done.err)

    def test_the_same_tree_under_two_names(self):
        trees.write(self.work, {"source/a": "a", "source/d/b": "b", "alias": Symlink("source")})
        before = trees.snapshot(self.source)
        self.try_every_way("source", "alias")
        self.try_every_way("source/a", "source")
        self.assert_same_tree(before, self.source)

    def test_the_destination_inside_the_source(self):
        trees.write(self.source, {"a": "a", "copy": FOLDER})
        self.try_every_way("source", "source/copy")
        self.assertIn(trees.read(self.source),
                      ({"a": "a", "copy": FOLDER}, {"a": "a", "copy/a": "a"}))

    def test_the_source_inside_the_destination(self):
        trees.write(self.dest, {"d/inner/a": "a", "d/inner/d/inner/a": "another"})
        before = trees.snapshot(self.dest / "d/inner")
        self.try_every_way("dest/d/inner", "dest")
        self.assert_same_tree(before, self.dest / "d/inner")


@support.needs("strace")
class PowerLoss(support.Case):
    def tell_push(self):
        """What the receiver does, in order: write, flush, give the name, delete, save the cache."""
        trees.write(self.source, {"file": noise(100_000)})
        shell = self.script("traced", "exec strace -f -y -qq -o trace -e trace=%file,%desc,sync "
                                      "drecon serve")
        self.drecon("push", "--delete", "-e", shell, "source", "host:dest",
                    env={"ASAN_OPTIONS": "detect_leaks=0"})  # that cannot work under ptrace

        dest, cache = re.escape(str(self.dest)), re.escape(str(self.cache))
        letters = {"w": rf"\bp?writev?\w*\(\d+<{dest}/", "c": rf"\bp?writev?\w*\(\d+<{cache}/",
                   "n": rf'\b(rename|link)\w*\(.*<{dest}>, "file"',
                   "d": rf'\bunlinkat\(\d+<{dest}>, "gone"',
                   "f": rf"\b(fsync|fdatasync|syncfs)\(\d+<{dest}"}
        return "".join(letter for line in (self.work / "trace").read_text().splitlines()
                       for letter, call in letters.items() if re.search(call, line))

    def test_data_is_flushed_before_the_cache_or_the_exit_code_vouches_for_it(self):
        self.assertRegex(self.tell_push(), r"\Aw+f*nf+c*\Z")

    def test_data_is_flushed_before_it_replaces_the_old_copy(self):
        trees.write(self.dest, {"file": "old"})
        self.assertRegex(self.tell_push(), r"\Ac*w+f+nf+c*\Z")

    def test_a_new_name_is_flushed_before_the_old_one_goes(self):
        trees.write(self.dest, {"gone": noise(90_000)})
        self.assertRegex(self.tell_push(), r"\Ac*w+f*nf+df+c*\Z")


if __name__ == "__main__":
    support.main()

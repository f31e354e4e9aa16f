"""`drecon sketch`: sizing, methods, sources and filters."""
import os

import support
import trees
from random_trees import noise
from sketching import METHODS, Case, damage


class Sizing(Case):
    def test_one_sketch_repairs_replicas_that_are_each_stale_in_their_own_way(self):
        self.assertLess(self.sketch("--edits", 20)["sketch_bytes"], 2000)
        for seed in range(3):
            replica = self.work / f"replica-{seed}"
            trees.copy(self.source, replica)
            damage(replica, 20, seed)
            self.apply(dest=replica)
            self.assert_repaired(replica)

    def test_every_method_repairs_a_replica(self):
        for method in METHODS:
            with self.subTest(method):
                damage(self.dest, 3, seed=1)
                self.assertEqual(self.sketch("--edits", 4, "--method", method)["method"], method)
                self.assertGreater(self.apply()["stats"]["updated"], 0)
                self.assert_repaired()

    def test_a_missing_file_needs_new_bytes(self):
        (self.dest / "part-0/3.bin").unlink()
        self.sketch("--edits", 5)
        self.apply(code=13)
        self.sketch("--edits", 1, "--new-bytes", "4K")
        self.assertEqual(support.actions(self.apply()), {"created part-0/3.bin"})
        self.assert_repaired()

    def test_samples_and_a_replica_as_near_are_repaired(self):
        samples = [self.work / "near", self.work / "far"]
        for sample, edits in zip(samples, (2, 60)):
            trees.copy(self.source, sample)
            damage(sample, edits, seed=edits)
        damage(self.dest, 60, seed=3)
        before = trees.snapshot(samples[1])
        stats = self.sketch("--for", samples[0], "--for", samples[1])
        self.assertLess(stats["sketch_bytes"], 8000)
        self.assert_same_tree(before, samples[1])
        for replica in (*samples, self.dest):
            self.apply(dest=replica)
            self.assert_repaired(replica)

    def test_the_compressed_tree_is_taken_when_it_is_smaller(self):
        self.assertEqual(self.sketch("--edits", 100_000)["method"], "plain")
        self.apply(dest=self.work / "new/replica")
        self.assert_repaired(self.work / "new/replica")

    def test_the_same_tree_and_seed_give_the_same_bytes(self):
        def bytes_of(tree, *flags):
            return self.drecon("sketch", tree, "--edits", 3, "-o", "-", *flags).stdout

        trees.set_time(self.dest / "part-0/0.bin", 5)
        self.assertEqual(bytes_of(self.source), bytes_of(self.dest))
        self.assertNotEqual(bytes_of(self.source), bytes_of(self.source, "--seed", 1))

    def test_inspect_states_the_budget(self):
        made = self.sketch("--edits", 7, "--new-bytes", 300)
        seen = self.drecon_json("inspect", self.file)["stats"]
        self.assertEqual([seen[key] for key in ("format", "edit_budget", "new_bytes", "entries")],
                         ["sketch", 7, 300, 29])
        self.assertEqual(seen["tree_hash"], made["tree_hash"])


class Sources(Case):
    @support.needs("git")
    def test_commits_serve_as_source_and_sample(self):
        git = ("git", "--git-dir=repository", "--work-tree=source", "-c", "user.name=test",
               "-c", "user.email=test@example.org")
        self.command("git", "init", "--bare", "repository")
        for seed in (1, 2):
            damage(self.source, 3, seed)
            self.command(*git, "add", ".")
            self.command(*git, "commit", "-m", "Edit")
        stats = self.sketch("--git", "HEAD", "--for", "HEAD~", source="repository")
        self.assertEqual(stats["method"], "hybrid")
        self.apply()
        self.assert_repaired()

    def test_filters_travel_with_the_sketch(self):
        trees.write(self.source, {"a.log": "ours", ".gitignore": "build/\n", "build/x": "ours"})
        trees.write(self.dest, {f"build/{i}": "theirs" for i in range(50)})
        trees.write(self.dest, {f"{i}.log": "theirs" for i in range(50)})
        self.sketch("--edits", 1, "--new-bytes", 30, "--exclude", "*.log", "--gitignore")
        self.assertEqual(support.actions(self.apply("--delete")), {"created .gitignore"})

    def test_a_sketch_inside_its_source_leaves_itself_out(self):
        for name in ("part-0/a\\b.sketch", "[a]\\*.sketch"):
            with self.subTest(name):
                self.file = self.source / name
                self.sketch("--edits", 1)
                self.sketch("--edits", 1)
                self.assertEqual(self.apply()["changes"], [])
                self.file.unlink()

    def test_without_modes_a_replica_keeps_its_own(self):
        for path in self.dest.rglob("*.bin"):
            path.chmod(0o600)
        damage(self.dest, 1, seed=1)
        trees.write(self.source, {"new/file": "text"})
        self.sketch("--edits", 3, "--new-bytes", 50, "--no-perms")
        self.apply()
        self.assert_same_tree(modes=False, times=False)
        modes = {path.stat().st_mode & 0o777 for path in self.dest.rglob("*.bin")}
        self.assertEqual(modes, {0o600})
        self.assertEqual((self.dest / "new/file").stat().st_mode & 0o777, 0o644)
        self.assertEqual((self.dest / "new").stat().st_mode & 0o777, 0o755)

    def test_a_single_file_repairs_a_file_or_its_namesake_in_a_folder(self):
        data = noise(50_000)
        trees.write(self.work, {"image": data, "old": data[9:], "folder/image": b"x" + data})
        self.sketch("--for", "old", source="image")
        self.apply(dest="old")
        self.apply("--delete", dest="folder")
        self.assertEqual((self.work / "old").read_bytes(), data)
        self.assertEqual((self.work / "folder/image").read_bytes(), data)

    def test_archives_serve_as_source_and_sample(self):
        damage(self.dest, 5, seed=1)
        self.command("tar", "-czf", "new.tgz", "source")
        self.command("tar", "-cf", "old.tar", "dest")
        stats = self.sketch("--unpack", "--strip-components", 1, "--for", "old.tar",
                            source="new.tgz")
        self.assertEqual(stats["method"], "hybrid")
        self.apply()
        self.assert_repaired()


class Refusals(Case):
    def refuse(self, *words, code, says):
        done = self.drecon("sketch", "-o", self.file, *words, code=code)
        self.assert_one_line(done, says)
        self.assertFalse(self.file.exists())

    def test_wrong_usage(self):
        self.refuse(self.source, code=2, says="--edits")
        self.refuse(self.source, "--for", self.dest, "--new-bytes", 5, code=2, says="needs --edits")
        self.refuse(self.source, "--edits", "-1", code=2, says="--edits")
        self.refuse(self.source, "--edits", 1, "--method", "best", code=2, says="cascade-fast")
        self.refuse(self.source, "--edits", 1, "--unpack", "--git", "HEAD", code=2, says="--git")

    def test_a_missing_source_or_sample(self):
        self.refuse("nowhere", "--edits", 1, code=3, says="nowhere")
        self.refuse(self.source, "--for", "nowhere", code=3, says="nowhere")

    def test_a_budget_past_the_limits_of_a_method(self):
        self.refuse(self.source, "--edits", 10**9, "--method", "cascade", code=22, says="--method")

    def test_a_source_that_cannot_be_read_in_full(self):
        self.drop_root()
        (self.source / "part-1").chmod(0)
        done = self.drecon("sketch", self.source, "--edits", 1, "-o", self.file, code=3)
        self.assertIn("part-1", done.err)
        self.assertFalse(self.file.exists())

    def test_the_sketch_never_replaces_its_source(self):
        path = self.source / "part-0/0.bin"
        os.link(path, self.work / "other")
        for words in ((path, "--edits", 1), (self.dest / "part-0/0.bin", "--for", path)):
            self.drecon("sketch", *words, "-o", "other", code=2)
        self.assertEqual((self.work / "other").read_bytes(), noise(4000, 0))


if __name__ == "__main__":
    support.main()

"""A commit as the source of push, diff and sketch."""
import os
import random
import shutil

import repository
import support
import trees
from trees import Symlink

LFS_POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 9\n"


class Source(repository.Case):
    def test_only_what_is_committed_leaves(self):
        files = {"a": "one", "d/e/run": "#!/bin/sh", "d.txt": "", "link": Symlink("d/e"),
                 "odd \t\n\"näme": "x" * 70000}
        trees.write(self.source, files)
        (self.source / "d/e/run").chmod(0o700)
        self.commit()
        trees.write(self.source, {"a": "edited", "staged": "secret", "untracked": "secret"})
        self.git("add", "staged")
        self.push("--git", "HEAD")
        self.assert_holds(files)
        self.assertEqual([(self.dest / name).stat().st_mode & 0o777 for name in ("a", "d/e/run")],
                         [0o644, 0o755])

    def test_a_redeploy_touches_only_what_changed(self):
        self.commit({"same": "1", "edited": "1"})
        self.push("--git", "main")
        before = (self.dest / "same").stat()
        self.env["GIT_COMMITTER_DATE"] = "2033-01-01T00:00:00Z"
        self.commit({"edited": "2"})
        self.assertEqual(support.actions(self.push("--git", "main", "-v", "--quick")),
                         {"updated edited"})
        self.assertEqual((self.dest / "same").stat().st_ctime_ns, before.st_ctime_ns)
        self.push_piped("--git", "main")
        self.assertLess(sum(self.link_bytes()) - len(str(self.dest)), 200)

    def test_a_bare_repository_a_subfolder_and_a_filter(self):
        self.commit({"site/a": "1", "site/b.log": "2", "c": "3"})
        self.git("tag", "-am", "tag", "v1")
        self.drecon("push", "--git=v1", "--exclude=*.log", self.clone("bare", "--bare"), self.dest)
        self.assert_holds({"site/a": "1", "c": "3"})
        self.drecon("push", "--git=v1", "--delete", self.source / "site", self.dest)
        self.assert_holds({"a": "1", "b.log": "2"})

    def test_a_hooks_variables_do_not_override_the_source(self):
        self.commit({"a": "1"})
        other = self.clone("other")
        self.commit({"a": "2"}, cwd=other)
        self.push("--git", "HEAD", env={"GIT_DIR": other / ".git", "GIT_INDEX_FILE": "nowhere"})
        self.assert_holds({"a": "1"})

    def test_known_blobs_are_not_read_again(self):
        self.commit({"a": "1", "b": "2"})
        self.push("--git", "HEAD")
        self.commit({"b": "3"})
        (self.work / "spy").mkdir()
        git, log = shutil.which("git"), self.work / "blobs"
        self.script("spy/git", f'case "$*" in *cat-file*) {git} "$@" | tee -a {log};;\n'
                               f'*) exec {git} "$@";; esac')
        self.push("--git", "HEAD", "-n", env={"PATH": f"{self.work}/spy:{self.env['PATH']}"})
        self.assertEqual(log.read_text().split("\n")[1:], ["3", ""])

    def test_submodules_and_lfs_pointers_are_warned_of_every_time(self):
        first = self.commit({"big": LFS_POINTER})
        self.git("update-index", "--add", "--cacheinfo", f"160000,{first},vendor")
        self.git("commit", "-m", "submodule")
        trees.write(self.dest, {"vendor/own": "stays"})
        for _ in range(2):
            said = self.drecon("push", "--git=HEAD", "--delete", self.source, self.dest).err
            self.assertRegex(said, "big: is a Git LFS pointer")
            self.assertRegex(said, "vendor: is a submodule")
        self.assert_holds({"big": LFS_POINTER, "vendor/own": "stays"})

    def test_what_cannot_be_read_makes_no_destination(self):
        self.commit({"a": "1"})
        (self.source / "untracked").mkdir()
        for revision, source in (("nothing", self.source), ("--all", self.source),
                                 ("HEAD:a", self.source), ("HEAD", self.home),
                                 ("HEAD", self.source / "untracked"), ("HEAD", "absent")):
            self.assert_one_line(self.drecon("push", f"--git={revision}", source, self.dest,
                                             code=3))
        blob = self.git("rev-parse", "HEAD:a").out.strip()
        os.remove(self.source / ".git/objects" / blob[:2] / blob[2:])
        self.push("--git=HEAD", code=3)
        self.assertFalse(self.dest.exists())

    def test_a_path_that_git_would_not_check_out_is_refused(self):
        self.commit({"a": "1"})
        inner = self.git("rev-parse", "HEAD^{tree}").out.strip()
        for name in ("..", ".git"):
            tree = self.git("mktree", input=f"040000 tree {inner}\t{name}\n".encode()).out.strip()
            self.push("--git", self.git("commit-tree", "-m", "bad", tree).out.strip(), code=12)
        self.assertFalse(self.dest.exists())

    def test_the_repository_is_no_destination(self):
        self.commit({"a": "1"})
        for dest in (self.source, self.source / ".git", self.work):
            self.drecon("push", "--git=HEAD", "--delete", self.source, dest, code=3)
        self.git("fsck")

    def test_an_older_commit_is_a_basis(self):
        text = random.Random(1).randbytes(30000)
        self.commit({"a": text})
        self.push("--git=HEAD")
        self.commit({"a": text + b"more"})
        self.assertEqual(self.push("--git=HEAD", "--basis=HEAD~")["stats"]["delta_bytes"], 30004)
        self.assertEqual((self.dest / "a").read_bytes(), text + b"more")

    def test_diff_and_sketch(self):
        self.commit({"a": "1", "b": "2"})
        self.push("--git=HEAD")
        self.drecon("diff", "--git=HEAD", self.source, self.dest)
        self.commit({"b": "3"})
        self.assertRegex(self.drecon("diff", "--git=HEAD", self.source, self.dest, code=1).out,
                         r"\A[^\n]*\bb\n\Z")
        self.drecon("sketch", "--git=HEAD", "--for=HEAD~", self.source, "-o", "sketch")
        self.drecon("apply", "sketch", self.dest)
        self.assert_holds({"a": "1", "b": "3"})


if __name__ == "__main__":
    support.main()

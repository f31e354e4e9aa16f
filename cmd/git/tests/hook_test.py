"""drecon hook, through each kind of hook that git runs."""
import os

import repository
import support
import trees


class Hook(repository.Case):
    def hook(self, *words, **options):
        return self.drecon("hook", *words, **{"cwd": self.source, **options})

    def add_origin(self):
        origin = self.clone("origin", "--bare")
        self.git("remote", "add", "origin", origin)
        return origin

    def test_post_commit_deploys_its_branch_only(self):
        self.hook("install", "-e", self.pipe(), f"host:{self.dest}")
        self.assertEqual(self.git("config", "drecon.branch").out, "main\n")
        commit = self.commit({"a": "1"})
        self.assertIn("deployed commit", self.said)
        self.git("checkout", "-b", "topic")
        self.commit({"a": "2"})
        self.assertEqual(self.said, "")
        self.assert_holds({"a": "1"}, commit)

    def test_gits_variables_and_a_partial_commit(self):
        self.commit({"a": "1", "b": "1"})
        self.hook("install", "../dest")
        trees.write(self.source, {"a": "2", "b": "2"})
        self.git("add", "b")
        self.git(f"--git-dir={self.source}/.git", f"--work-tree={self.source}", "commit", "-m",
                 "only a", "a", cwd=self.work)
        self.assert_holds({"a": "2", "b": "1"})
        self.assertEqual(self.git("status", "--short").out, "M  b\n")

    def test_a_linked_worktree(self):
        self.commit({"a": "1"})
        linked = self.work / "linked"
        self.git("worktree", "add", "-b", "live", linked)
        self.hook("install", self.dest, cwd=linked)
        commit = self.commit({"a": "2"}, cwd=linked)
        self.commit({"a": "3"})
        self.assert_holds({"a": "2"}, commit)

    def test_hooks_path(self):
        self.commit({"d/a": "1"})
        self.git("config", "core.hooksPath", "../hooks")
        self.hook("install", self.dest, cwd=self.source / "d")
        self.assertEqual(self.commit(), self.deployed())
        self.hook("remove")
        self.assertEqual(os.listdir(self.work / "hooks"), [])

    def test_a_hooks_path_that_repositories_share(self):
        self.commit({"a": "1"})
        other = self.clone("other")
        self.git("config", "--global", "core.hooksPath", self.work / "hooks")
        self.hook("install", self.work / "elsewhere", cwd=other)
        self.hook("install", self.dest)
        self.hook("remove", cwd=other)
        self.commit(cwd=other)
        self.assertEqual(self.said, "")
        self.assertEqual(self.commit(), self.deployed())

    def test_an_existing_hook_still_runs_and_is_put_back(self):
        old = self.script("source/.git/hooks/post-commit", 'echo "I am ${0##*/}" >&2; exit 1')
        text = old.read_text()
        for _ in range(2):
            self.hook("install", self.dest)
        first = self.commit({"a": "1"})
        self.assertEqual(self.said.count("I am post-commit\n"), 1)
        self.hook("remove")
        self.assertEqual(old.read_text(), text)
        self.commit({"a": "2"})
        self.assert_holds({"a": "1"}, first)
        self.git("config", "drecon.destination", code=1)
        self.assertIn("has no hook", self.hook("run", code=2).err)

    def test_an_existing_hook_that_looks_for_its_own_file(self):
        hook = self.script("source/.git/hooks/post-commit", "")
        hook.write_text('#!/bin/bash\n[[ $BASH_SOURCE == "$0" ]] && echo I ran\n')
        self.hook("install", self.dest)
        self.commit()
        self.assertIn("I ran", self.said)

    def test_post_merge(self):
        self.commit({"a": "1"})
        clone = self.clone("clone")
        self.hook("install", self.dest, cwd=clone)
        self.hook("install", self.dest, "--on=post-merge", cwd=clone)
        self.assertFalse((clone / ".git/hooks/post-commit").exists())
        commit = self.commit({"a": "2"})
        self.git("pull", "--ff-only", cwd=clone)
        self.assert_holds({"a": "2"}, commit)

    def test_pre_push_deploys_what_is_pushed(self):
        self.commit({"a": "1"})
        self.add_origin()
        old = self.script("source/.git/hooks/pre-push", "")
        old.write_text(f'#!/bin/sh -e\n(echo "$1"; cat) >{self.work}/heard\n'
                       f'test ! -e {self.work}/veto\n')
        self.hook("install", self.dest, "--on", "pre-push")
        commit = self.commit({"a": "2"})
        self.commit({"a": "3"})
        self.git("push", "origin", "main:topic")
        for flag in ("--dry-run", "-vn"):
            self.git("push", flag, "origin", "main")
        (self.work / "veto").touch()
        self.git("push", "origin", "main", code=1)
        self.assertFalse(self.dest.exists())
        (self.work / "veto").unlink()
        self.git("push", "origin", "main~:main")
        self.assert_holds({"a": "2"}, commit)
        self.assertRegex((self.work / "heard").read_text(),
                         rf"\Aorigin\nmain~ {commit} refs/heads/main \w+\n\Z")

    @support.linux_only("the path of the running program")
    def test_post_receive_is_the_default_in_a_bare_repository(self):
        self.commit({"a": "1"})
        origin = self.add_origin()
        self.script("origin/hooks/post-receive", f"cat >{self.work}/heard")
        self.hook("install", self.dest, "--branch", "live", cwd=origin)
        self.commit({"b": "2"})
        self.git("push", "origin", "main")
        self.assertFalse(self.dest.exists())
        said = self.git("push", "origin", "main:live", "main:topic", env={"PATH": os.defpath}).err
        self.assertRegex(said, "remote: .*deployed commit")
        self.assertEqual((self.work / "heard").read_text().count("\n"), 2)
        self.assert_holds({"a": "1", "b": "2"})
        self.git("push", "origin", "+main~:live")
        self.git("push", "origin", ":live")
        self.assert_holds({"a": "1"})

    def test_a_failed_deploy_is_loud_and_harmless(self):
        self.hook("install", "-e", self.script("down", "exit 255"), f"host:{self.dest}")
        commit = self.commit({"a": "1"})
        self.assertIn("DEPLOY FAILED", self.said)
        self.git("fsck", "--strict")
        self.assertEqual(self.git("status", "--short").out, "")
        self.hook("run", code=5)
        self.git("config", "drecon.rsh", self.pipe())
        self.assertRegex(self.hook("run", "-n").out, r"created +a\n")
        self.assertFalse(self.dest.exists())
        self.hook("run")
        trees.write(self.dest, {"a": "edited"})
        self.assertIn("put right", self.hook("run").err)
        self.assert_holds({"a": "1"}, commit)

    def test_an_amended_commit_is_deployed_but_a_clone_that_is_behind_is_not(self):
        self.commit({"a": "1"})
        behind = self.clone("behind")
        for cwd in (self.source, behind):
            self.hook("install", self.dest, cwd=cwd)
        self.commit({"b": "2"})
        trees.write(self.source, {"b": "3"})
        self.git("commit", "-a", "--amend", "--no-edit")
        commit = self.commit({"c": "4"}, cwd=behind)
        self.assertIn("pull first", self.said)
        self.assert_holds({"a": "1", "b": "3"})
        self.hook("run", "--force", cwd=behind)
        self.assert_holds({"a": "1", "c": "4"}, commit)

    def test_wrong_usage_installs_nothing(self):
        for words in ((), ("install",), ("install", "a", "b"), ("install", "a", "--on=update"),
                      ("install", "a", "--branch=a..b"), ("install", "a", "-n"), ("run", "a")):
            self.assert_one_line(self.hook(*words, code=2))
        self.assert_one_line(self.hook("install", "a", cwd=self.home, code=3), "not a git")
        self.assertFalse((self.source / ".git/hooks/post-commit").exists())


if __name__ == "__main__":
    support.main()

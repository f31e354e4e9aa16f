"""git push through git-remote-drecon."""
import random
import shutil

import repository
import support
import trees
from repository import LEDGER
from random_trees import noise, relinked
from trees import Symlink


class Helper(repository.Case):
    def setUp(self):
        super().setUp()
        self.env["DRECON_RSH"] = str(self.script("rsh", 'shift; exec "$@"'))
        self.url = f"drecon::host:{self.dest}"

    def deploy(self, *words, **options):
        return self.git("push", self.url, *(words or ["main"]), **options).err

    def test_a_rebuilt_program_is_deployed_as_a_delta(self):
        self.env["DRECON_RSH"] = self.pipe()
        for program in noise(5 << 20), relinked(noise(5 << 20), 40):
            self.commit({"app": program})
            self.deploy()
            self.assertEqual((self.dest / "app").read_bytes(), program)
        self.assertLess(sum(self.link_bytes()), len(program) / 25)

    def test_push_list_and_push_again(self):
        files = {"a": "1", "d/b\\\n": "2", "link": Symlink("a")}
        first = self.commit(files)
        self.assertEqual(self.git("ls-remote", self.url).out, "")
        self.deploy("--dry-run", "main")
        self.assertFalse(self.dest.exists())
        self.assertIn("[new branch]", self.deploy())
        self.assert_holds(files, first)
        self.assertEqual(self.git("ls-remote", self.url, cwd=self.work).out,
                         f"{first}\tHEAD\n{first}\trefs/heads/main\n")
        self.assertIn("Everything up-to-date", self.deploy())

        second = self.commit({"a": "2"})
        self.assertRegex(self.deploy("--dry-run", "-v", "main"), r"updated +a\n")
        self.assert_holds(files, first)
        self.assertNotIn("drecon: ", self.deploy())
        self.assert_holds({**files, "a": "2"}, second)
        empty = self.commit()
        self.deploy()
        self.assertEqual(self.deployed(), empty)

    def test_a_push_logs_in_once_unless_the_link_has_died(self):
        logins = self.work / "logins"
        self.env["DRECON_RSH"] = str(self.script("rsh", f'echo $$ >>{logins}; shift; exec "$@"'))
        first = self.commit({"a": "1"})
        self.deploy()
        self.assert_holds({"a": "1"}, first)
        self.assertEqual(len(logins.read_text().split()), 1)

        hook = self.script("hook", f'far=$(tail -n 1 {logins}); kill -9 "$far"\n'
                                   'until ps -o stat= -p "$far" | grep -q Z; do sleep 0.01; done')
        hook.rename(self.source / ".git/hooks/pre-push")
        second = self.commit({"a": "2"})
        self.deploy()
        self.assert_holds({"a": "2"}, second)
        self.assertEqual(len(logins.read_text().split()), 3)

    def test_dropped_files_go_and_the_servers_own_stay(self):
        self.commit({"a": "1", "gone/b": "2", "uploads/keep": "", "old/c": "3"})
        own = {"uploads/photo": "p", "old/own": "o", "settings": "s", "copy": "1"}
        trees.write(self.dest, own)
        self.deploy()
        (self.dest / "uploads").chmod(0o777)
        commit = self.commit({"moved": "1"}, remove=["a", "gone", "old"])
        self.deploy()
        self.assert_holds({**own, "moved": "1", "uploads/keep": ""}, commit)
        self.assertEqual((self.dest / "uploads").stat().st_mode & 0o777, 0o777)
        commit = self.commit(remove=["moved", "uploads"])
        self.deploy()
        self.assert_holds(own, commit)

    def test_files_and_folders_trade_places(self):
        self.commit({"a": "1", "b/c": "2"})
        self.deploy()
        commit = self.commit({"a/d": "3", "b": "4"}, remove=["a", "b"])
        self.deploy()
        self.assert_holds({"a/d": "3", "b": "4"}, commit)

    def test_a_file_does_not_displace_uploads_and_that_deploy_can_be_undone(self):
        first = self.commit({"a": "1"})
        self.deploy()
        trees.write(self.dest, {"uploads/deep/photo": "p"})
        self.commit({"uploads": Symlink("/srv/uploads"), "a": "2"})
        self.assertIn("entries that must stay", self.deploy(code=1))
        self.assertEqual((self.deployed(), (self.dest / "a").read_text()), (first, "2"))

        # The recorded commit is now no longer "up-to-date".
        self.assertIn("has not finished", self.git("ls-remote", self.url).err)
        self.deploy(f"{first}:refs/heads/main")
        self.assert_holds({"a": "1", "uploads/deep/photo": "p"}, first)

    def test_edits_on_the_server_are_put_right_and_reported(self):
        files = {"edited": "1", "removed": "2", "flagged": "3", "same": "4"}
        self.commit(files)
        self.deploy()
        trees.write(self.dest, {"edited": "x", "new": "own"})
        (self.dest / "removed").unlink()
        (self.dest / "flagged").chmod(0o755)
        commit = self.commit({"new": "5"})
        said = self.deploy()
        self.assert_holds({**files, "new": "5"}, commit)
        self.assertEqual((self.dest / "flagged").stat().st_mode & 0o777, 0o644)
        for line in ("edited: was changed", "flagged: was changed", "removed: was removed",
                     "new: was the destination's own"):
            self.assertIn(line, said)
        self.assertNotIn("same", said)

        (self.source / "same").chmod(0o755)
        for _ in range(2):
            self.commit()
            self.assertNotIn("drecon: ", self.deploy())
        self.assertEqual((self.dest / "same").stat().st_mode & 0o777, 0o755)

    def test_a_clone_that_is_behind_is_refused_unless_forced(self):
        first = self.commit({"a": "1"})
        behind = self.clone("behind")
        second = self.commit({"b": "2"})
        self.deploy()
        for ref in ("main", "main:other"):
            self.assertIn("fetch first", self.deploy(ref, cwd=behind, code=1))
        self.git("fetch", cwd=behind)
        for ref in ("main", "main:other"):
            self.assertIn("non-fast-forward", self.deploy(ref, cwd=behind, code=1))
        self.deploy(f"--force-with-lease=main:{first}", "main", cwd=behind, code=1)
        self.assert_holds({"a": "1", "b": "2"}, second)
        self.deploy(f"--force-with-lease=main:{second}", "main", cwd=behind)
        self.assert_holds({"a": "1"}, first)

        self.commit({"c": "3"})
        self.deploy()
        self.deploy("--force", "main", cwd=behind)  # which has never seen that commit
        self.assert_holds({"a": "1"}, first)

    def test_a_deploy_in_between_is_noticed(self):
        self.commit({"a": "1"})
        other = self.clone("other")
        theirs = self.commit({"theirs": "2"}, cwd=other)
        self.script("source/.git/hooks/pre-push",
                    f"unset GIT_DIR; git -C {other} push {self.url} main")
        self.assertIn("deployed just now", self.deploy(code=1))
        self.assert_holds({"a": "1", "theirs": "2"}, theirs)

    def test_an_unreachable_remote_is_not_an_empty_one(self):
        self.commit({"a": "1"})
        self.env["DRECON_RSH"] = str(self.script("down", "echo no route >&2; exit 255"))
        self.assertIn("no route", self.git("ls-remote", self.url, code=128).err)
        self.deploy(code=128)

    def test_an_unusable_folder_is_not_an_empty_one(self):
        self.commit({"a": "1"})
        self.dest.write_text("a file")
        self.git("ls-remote", self.url, code=128)
        self.git("ls-remote", self.url + "/below", code=128)

    def test_a_confined_server(self):
        commit = self.commit({"a": "1"})
        for flags, path, code in (("--read-only", "/dest", 1), ("", "../dest", 128),
                                  ("", "/dest", 0)):
            self.assertFalse(self.dest.exists())
            shell = self.script("shell", f"exec drecon serve --root {self.work} {flags}")
            self.git("push", f"drecon::host:{path}", "main", code=code,
                     env={"DRECON_RSH": None, "GIT_SSH_COMMAND": shell})
        self.assert_holds({"a": "1"}, commit)

    def test_random_histories(self):
        rng, files, own = random.Random(4), {}, {"own": "o", "d/own": "o"}
        trees.write(self.dest, own)
        for _ in range(8):
            removed = [name for name in files if rng.random() < 0.4]
            files = {name: files[name] for name in files if name not in removed}
            for _ in range(6):
                name = rng.choice(["", "d/"]) + "/".join(rng.choices("ab", k=rng.randint(1, 3)))
                if not any(f"{name}/".startswith(f"{other}/") or other.startswith(f"{name}/")
                           for other in files):
                    files[name] = rng.choice(["same", str(rng.random()), Symlink("b")])
            commit = self.commit(files, remove=["a", "b", "d"])
            self.assertNotIn("drecon: ", self.deploy())
            self.assert_holds({**files, **own}, commit)

    def test_the_commit_is_recorded_only_after_all_else(self):
        first = self.commit({"a": "1"})
        self.deploy()
        noise = random.Random(2).randbytes(200000)
        second = self.commit({"a": noise})
        self.deploy(env={"DRECON_RSH": self.pipe("--cut-up=100000")}, code=1)
        self.assertEqual(self.deployed(), first)
        self.deploy()
        self.assertEqual((self.deployed(), (self.dest / "a").read_bytes()), (second, noise))
        self.assertEqual({path.name for path in self.dest.iterdir()}, {"a", LEDGER})

    def test_the_deployed_commit_is_the_basis(self):
        text = bytearray(random.Random(3).randbytes(100000))
        self.commit({"a": bytes(text)})
        self.deploy()
        text[::1000] = bytes(100)
        self.commit({"a": bytes(text)})
        self.env["DRECON_RSH"] = self.pipe()
        self.assertRegex(self.deploy("-v", "main"), r"As a delta: +100,000")
        self.assertLess(sum(self.link_bytes()), 1200)
        self.assertEqual((self.dest / "a").read_bytes(), text)

    def test_what_a_folder_cannot_do_is_explained(self):
        commit = self.commit({"a": "1"})
        self.deploy()
        self.assertIn("cannot be deleted", self.deploy(":main", code=1))
        self.assertIn("one ref at a time", self.deploy("main:x", "main:y", code=1))
        self.assertIn("cannot fetch", self.git("clone", self.url, self.work / "c", code=128).err)
        self.commit({LEDGER: "mine"})
        self.assertIn("needs for itself", self.deploy(code=1))
        self.assert_holds({"a": "1"}, commit)

    def test_the_work_tree_is_no_destination(self):
        self.commit({"a": "1"})
        trees.write(self.source, {"a": "unsaved"})
        self.assertIn("repository itself", self.git("push", "drecon::.", "main", code=1).err)
        self.assertEqual((self.source / "a").read_text(), "unsaved")

    def test_a_named_remote_an_annotated_tag_and_sha256(self):
        shutil.rmtree(self.source / ".git")
        self.git("init", "--object-format=sha256")
        commit = self.commit({"d/a": "1"})
        self.git("remote", "add", "live", self.url)
        self.git("push", "live", "main", cwd=self.source / "d")
        self.assertIn("Everything up-to-date", self.git("push", "live", "main").err)
        self.assertEqual(self.git("rev-parse", "live/main").out.strip(), commit)
        commit = self.commit({"b": "2"})
        self.git("tag", "-am", "tag", "v1")
        self.git("push", "live", "v1")
        self.assertIn("Everything up-to-date", self.git("push", "live", "v1").err)
        self.assert_holds({"d/a": "1", "b": "2"}, commit)

    def test_golden_ledgers(self):
        self.dest.mkdir()
        golden = support.TESTDATA / "golden/deployment"
        shutil.copy(golden / "valid", self.dest / LEDGER)
        self.assertIn(f"{self.deployed()}\trefs/heads/main", self.git("ls-remote", self.url).out)
        for name, words in (("damaged", "damaged"), ("escaping", "damaged"), ("newer", "newer")):
            shutil.copy(golden / f"invalid-{name}", self.dest / LEDGER)
            self.assertIn(words, self.git("ls-remote", self.url, code=128).err)


if __name__ == "__main__":
    support.main()

"""What drsync must not reach, lose or show."""
import os
import shlex

import rsyncing
import support
import trees
from trees import Symlink


class Symlinks(rsyncing.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {"d/a": "a"})
        self.outside = trees.write(self.work / "outside", {"kept": "kept"})

    def test_a_link_in_the_way_is_replaced_and_not_followed(self):
        trees.write(self.dest, {"d": Symlink("../outside")})
        self.drsync("-a", "--delete", "source/", "dest")
        self.assert_same_tree()
        self.assertEqual(trees.read(self.outside), {"kept": "kept"})

    def test_kept_links_lead_out_only_if_allowed(self):
        trees.write(self.dest, {"d": Symlink("../outside")})
        self.drsync("-aK", "source/", "dest", code=23)
        self.assertEqual(trees.read(self.outside), {"kept": "kept"})
        self.drsync("-aK", "--insecure-links", "source/", "dest")
        self.assertEqual(trees.read(self.outside), {"kept": "kept", "a": "a"})

    def test_a_kept_link_is_filled(self):
        trees.write(self.dest, {"d": Symlink("real"), "real": trees.FOLDER})
        self.drsync("-aK", "-e", self.shell, "source/", "host:dest")
        self.assertEqual(trees.read(self.dest), {"d": Symlink("real"), "real/a": "a"})

    @support.needs_root
    def test_another_users_link_is_no_way_to_the_destination(self):
        self.dest.symlink_to("outside")
        os.lchown(self.dest, 4321, 4321)
        self.assertNotEqual(self.drsync("-a", "source/", "dest/", code=None).returncode, 0)
        self.assertEqual(trees.read(self.outside), {"kept": "kept"})


class Confined(rsyncing.Case):
    def setUp(self):
        super().setUp()
        self.outside = trees.write(self.work / "outside", {"secret": "hidden"})
        self.jail = trees.write(self.work / "jail", {
            "in/a": "a", "in/out": Symlink("../../outside"),
            "in/leak": Symlink("../../outside/secret")})
        trees.write(self.source, {"a": "longer", "secret": "hidden", "out/b": "b"})
        self.before = trees.snapshot(self.outside, hard_links=True)

    def confined(self, *words, more=(), code=None):
        server = shlex.join(["exec", "drecon", "serve", "--root", str(self.jail), *more])
        done = self.drsync("-e", self.script("confined", server), *words, code=code)
        self.assertEqual(trees.snapshot(self.outside, hard_links=True), self.before)
        self.assertEqual(os.stat(self.outside / "secret").st_nlink, 1)
        return done

    def test_places_inside_work(self):
        self.confined("-a", "source/", "host:one", code=0)
        self.confined("-a", "--link-dest=../one", "source/", "host:two", code=0)
        self.assertTrue(os.path.samefile(self.jail / "one/a", self.jail / "two/a"))
        self.confined("-a", "host:t*/a", "host:one/out", "dest", code=0)
        self.assertEqual(trees.read(self.dest), {"a": "longer", "out/b": "b"})

    def test_no_option_writes_or_links_outside(self):
        for folder in (self.outside, "../../outside", "out"):
            for option in ("--link-dest", "--backup-dir", "--temp-dir", "--partial-dir"):
                trees.write(self.jail, {"in/a": "a"})
                self.confined("-ac", "--exclude=out", f"{option}={folder}", "source/", "host:in")
        self.confined("-aK", "--insecure-links", "--delete", "source/", "host:in")
        self.confined("-aR", "--no-implied-dirs", "--insecure-links", "source/./out/b", "host:in")

    def test_no_option_reads_outside(self):
        for words in (("host:../outside/",), ("host:in/out/",), ("host:in/out/secret",),
                      ("host:in/out/*",), ("host:../*/secret",), ("-R", "host:in/out/secret"),
                      ("-k", "host:in/"), ("-L", "host:in/"), ("--copy-unsafe-links", "host:in/"),
                      ("host:in/a", "host:in/out/"), ("--remove-source-files", "host:in/out/")):
            self.confined("-a", *words, "dest/")
            self.assertNotIn("hidden", trees.read(self.dest).values(), words)
            self.assertNotRegex(self.confined("-r", "--list-only", *words, "x").out, r" 6 .*secret")

    def test_a_read_only_server_removes_nothing(self):
        done = self.confined("-a", "--remove-source-files", "host:in/a", "dest/",
                             more=["--read-only"])
        self.assertNotEqual(done.returncode, 0)
        self.assertTrue((self.jail / "in/a").exists())


class Losses(rsyncing.Case):
    def test_an_unreadable_folder_stops_deletions_unless_told(self):
        trees.write(self.source, {"closed/a": "a", "open": "open"})
        trees.write(self.dest, {"closed/a": "a", "extra": "extra"})
        self.drop_root()
        (self.source / "closed").chmod(0)
        flags = ("-rt", "--delete", "source/", "dest")
        self.assertIn("skipping file deletion", self.drsync(*flags, code=23).out)
        self.assertEqual(set(trees.read(self.dest)), {"closed/a", "extra", "open"})
        self.drsync("--ignore-errors", *flags, code=23)
        self.assertEqual(set(trees.read(self.dest)), {"closed/a", "open"})

    def test_an_empty_source_empties_the_destination_and_a_missing_one_does_not(self):
        trees.write(self.dest, {"a": "a"})
        self.drsync("-a", "--delete", "source/", "dest", code=23)
        self.assertEqual(trees.read(self.dest), {"a": "a"})
        self.source.mkdir()
        self.drsync("-a", "--delete", "source/", "dest")
        self.assertEqual(trees.read(self.dest), {})

    def test_a_source_inside_the_destination_stays(self):
        trees.write(self.dest, {"new/a": "a"})
        self.drsync("-a", "--delete", "dest/new/", "dest", code=None)
        self.assertEqual(trees.read(self.dest)["new/a"], "a")

    def test_a_backup_never_takes_a_name_of_the_source(self):
        files = {name + tail: f"source's {name}{tail}" for name in "abc" for tail in ("", "~")}
        trees.write(self.source, files)
        trees.write(self.dest, {"a": "1", "b": "2", "b~": "3", "c": "4", "c~": files["c~"]})
        self.drsync("-abc", "source/", "dest")
        self.assertEqual(trees.read(self.dest),
                         {**files, "a~~": "1", "b~~~": "2", "b~~": "3", "c~~": "4"})

    def test_a_lone_files_backup_has_the_destinations_name(self):
        trees.write(self.work, {"source/a": "new", "dest/b": "older"})
        self.drsync("-b", "source/a", "dest/b")
        self.drsync("--backup-dir=kept", "--suffix=.1", "dest/b~", "dest/b")
        self.assertEqual(trees.read(self.dest), {"b": "older", "b~": "older", "kept/b.1": "new"})

    def test_a_rule_with_the_folders_name_holds(self):
        trees.write(self.source, {".env": "secret", "app": "app"})
        self.drsync("-a", "--exclude=/source/.env", "source", "dest")
        self.assertEqual(trees.read(self.dest), {"source/app": "app"})

    def test_an_unreadable_file_of_rules_lets_nothing_through(self):
        trees.write(self.source, {"d/.rsync-filter": "- .env", "d/.env": "secret"})
        self.drop_root()
        (self.source / "d/.rsync-filter").chmod(0)
        self.assertNotEqual(self.drsync("-aF", "source/", "dest", code=None).returncode, 0)
        self.assertFalse((self.dest / "d/.env").exists())

    def test_a_stray_blank_in_a_file_of_rules_is_pointed_out(self):
        trees.write(self.source, {".rsync-filter": "# remark \n- .env \n- b \n"})
        for option in ("-F", "--filter=. source/.rsync-filter"):
            self.assertRegex(self.drsync("-a", option, "source/", "dest").err,
                             r"\A.*rsync-filter: '- .env ' ends with a blank.*\n\Z")

    def test_rules_choose_attributes(self):
        trees.write(self.source, {"a": "a"})
        try:
            for name in ("user.public", "user.private"):
                os.setxattr(self.source / "a", name, b"value")
        except OSError:
            self.skipTest("needs extended attributes")
        if support.IS_PORTABLE:
            self.skipTest("the portable build lacks extended attributes")
        self.drsync("-aX", "-f", "-x user.private", "source/", "dest")
        self.assertEqual(os.listxattr(self.dest / "a"), ["user.public"])

    def test_remote_paths_meet_no_shell(self):
        trees.write(self.source, {"$(touch ran); x": "a"})
        self.drsync("-a", "-e", self.shell, "host:source/$(touch ran); x", "dest/")
        self.assertEqual(trees.read(self.dest), trees.read(self.source))
        self.assertFalse((self.work / "ran").exists())


if __name__ == "__main__":
    support.main()

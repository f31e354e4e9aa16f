"""What SOURCE and DEST mean."""
import os

import support
import trees


class Places(support.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {"a": "one", "d/b": "two"})

    def test_the_example_trees_differ_by_an_edit_a_rename_and_a_new_file(self):
        trees.copy(support.TESTDATA / "example/old", self.dest)
        self.source = support.TESTDATA / "example/new"
        changes = support.actions(self.push("--delete", "-v"))
        self.assertEqual({change for change in changes if not change.startswith("adjusted")},
                         {"updated recipes/bread.txt", "created recipes/dressing.txt",
                          "renamed recipes/soup.txt recipes/lentil-soup.txt"})
        self.assert_same_tree()

    def test_a_trailing_slash_changes_nothing_and_parents_are_made(self):
        for command in ("push", "pull"):
            for number, (source, slash) in enumerate([("source", ""), ("source/", ""),
                                                      ("source", "/"), ("source/.", "//")]):
                dest = f"{command}/{number}/copy"
                self.drecon(command, source, dest + slash)
                self.assert_same_tree(self.source, self.work / dest)

    def test_one_file_takes_the_given_name_or_lands_in_a_folder(self):
        for command in ("push", "pull"):
            folder = trees.write(self.work / command, {"kept": "kept", "old": "old"})
            for dest in (folder, folder / "new/name", folder / "old"):
                self.drecon(command, "--delete", "source/a", dest)
            self.assertEqual(trees.read(folder),
                             {"kept": "kept", "a": "one", "new/name": "one", "old": "one"})
            self.assert_same_tree(self.source / "a", folder / "old")

    def test_one_file_leaves_its_folders_mode_alone(self):
        self.dest.mkdir(0o700)
        self.drecon("push", "source/a", "dest")
        self.assertEqual(self.dest.stat().st_mode & 0o777, 0o700)

    def test_a_place_may_be_a_symlink_to_a_folder(self):
        trees.write(self.work, {"dest": trees.FOLDER, "from": trees.Symlink("source"),
                                "to": trees.Symlink("dest")})
        self.drecon("push", "from", "to")
        self.assert_same_tree()

    def test_odd_local_paths_stay_local(self):
        for dest in ("./a:b", "~", "-x"):
            self.drecon("push", "-e", "false", "--", "source", dest)
            self.assert_same_tree(self.source, self.work / dest)
        self.assertEqual(os.listdir(self.home), [])

    def test_a_missing_source_makes_nothing(self):
        for command in ("push", "pull"):
            self.assert_one_line(self.drecon(command, "absent", "dest", code=3), "absent",
                                 "No such file")
            self.assertFalse(self.dest.exists())

    def test_a_folder_cannot_replace_a_file_named_as_dest(self):
        self.dest.write_text("precious")
        for command in ("push", "pull"):
            self.assert_one_line(self.drecon(command, "source", "dest", code=3), "dest")
            self.assertEqual(self.dest.read_text(), "precious")

    def test_a_dry_run_does_not_make_the_destination(self):
        self.assertEqual(support.actions(self.drecon_json("push", "-n", "source", "dest/below")),
                         {"created .", "created a", "created d", "created d/b"})
        self.assertFalse(self.dest.exists())


if __name__ == "__main__":
    support.main()

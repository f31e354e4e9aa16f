"""serve --root, against ordinary requests that would lead out of it."""
import support
import trees


class Root(support.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {"a": "new"})
        self.outside = trees.write(self.work / "outside", {"secret": "secret"})
        self.jail = trees.write(self.work / "jail", {
            "inside/a": "public", "inside/up": trees.Symlink("../../outside"),
            "inside/file": trees.Symlink(f"{self.outside}/secret")})
        self.env["DRECON_RSH"] = self.script("confined", "exec drecon serve --root jail")
        self.before = trees.snapshot(self.outside)

    def assert_contained(self):
        self.assert_same_tree(self.before, self.outside)
        self.assertNotIn("secret", trees.read(self.dest).values())

    def test_relative_absolute_and_home_paths_all_start_at_the_root(self):
        for path in ("one", "/two", "~/three"):
            self.drecon("push", "source", f"host:{path}")
            self.assert_same_tree(self.source, self.jail / path.lstrip("~/"))

    def test_no_path_leads_out(self):
        for path in ("..", "../outside", "/../outside", "inside/../../outside", "inside/up",
                     "inside/up/", "inside/up/secret", "inside/up/new"):
            self.assert_one_line(self.drecon("push", "source", f"host:{path}", code=3))
            self.assert_one_line(self.drecon("pull", f"host:{path}", "dest", code=3))
            self.assert_contained()

    def test_a_symlink_named_as_the_file_is_not_followed_out(self):
        self.dest.mkdir()
        self.drecon("pull", "host:inside/file", "dest", code=None)
        self.drecon("push", "source/a", "host:inside/file", code=None)
        self.assert_contained()

    def test_copy_links_reads_nothing_outside(self):
        done = self.drecon("pull", "-L", "host:inside", "dest", code=None)
        self.assertNotEqual(done.returncode, 0)
        self.assert_contained()

    def test_backups_stay_inside(self):
        for number, folder in enumerate(("../../outside", self.outside, "up")):
            trees.write(self.source, {"a": f"version {number}"})
            self.drecon("push", f"--backup-dir={folder}", "source", "host:inside", code=None)
            self.assert_contained()

    def test_a_missing_root_is_reported_and_not_made(self):
        trees.remove(self.jail)
        self.assert_one_line(self.drecon("push", "source", "host:copy", code=3))
        self.assertFalse(self.jail.exists())

    def test_input_from_something_else_than_drecon_is_refused(self):
        done = self.drecon("serve", input=b"GET / HTTP/1.0\r\n\r\n", code=None)
        self.assertIn(done.returncode, (5, 12))


if __name__ == "__main__":
    support.main()

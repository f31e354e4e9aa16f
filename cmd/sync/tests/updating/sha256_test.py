"""--hash sha256 tells apart contents that have one XXH3 digest, even under one name."""
import support
import trees
import updates
from updates import EARLY, LATE, twins, write_at

ONE, OTHER = twins()
SHA256 = ("--hash", "sha256")


class OneName(updates.Case):
    def setUp(self):
        super().setUp()
        self.write_twins()

    def write_twins(self):
        write_at(self.dest, {"twin": ONE, "same": "1"}, EARLY)
        write_at(self.source, {"twin": OTHER, "same": "1"}, EARLY)

    def assert_is_updated(self):
        self.assertTrue((self.dest / "twin").read_bytes() == OTHER)


class Syncing(OneName):
    def test_each_protocol(self):
        for protocol in updates.PROTOCOLS:
            with self.subTest(protocol):
                self.write_twins()
                self.sync(*SHA256, "--protocol", protocol)
                self.assert_same_tree()

    def test_quick_with_another_time(self):
        trees.set_time(self.source / "twin", LATE)
        self.sync(*SHA256, "--quick")
        self.assert_same_tree()

    def test_a_move_that_kept_all_else(self):
        (self.source / "twin").rename(self.source / "moved")
        self.sync(*SHA256, "--delete")
        self.assert_same_tree()

    @support.linux_only("the cache")
    def test_each_hash_has_a_cache_of_its_own(self):
        self.warm_the_cache()
        self.sync(*SHA256)
        self.assert_same_tree()
        self.warm_the_cache()
        self.warm_the_cache(*SHA256)
        self.assertEqual([self.count_reads(*flags) for flags in ((), SHA256)], [0, 0])

    def test_a_dry_run(self):
        self.assertEqual(support.actions(self.sync_json(*SHA256, "-n")), {"updated twin"})


class SyncingPulled(Syncing):
    verb = "pull"


class OtherSources(OneName):
    def test_diff(self):
        self.drecon("diff", "source", "dest")  # so the two are indeed twins
        self.assertIn("twin", self.drecon("diff", *SHA256, "source", "dest", code=1).out)

    def test_an_archive(self):
        self.command("tar", "-czf", "source.tar.gz", "-C", "source", ".")
        self.drecon("push", *SHA256, "--unpack", "source.tar.gz", "dest")
        self.assert_is_updated()

    @support.needs("git")
    def test_a_commit(self):
        self.command("sh", "-ec", "git init -q; git add .; "
                     "git -c user.name=A -c user.email=a@example.org commit -qm one",
                     cwd=self.source)
        self.drecon("push", "--git", "HEAD", "source", "dest")  # which caches the other hash
        self.drecon("push", *SHA256, "--git", "HEAD", "source", "dest")
        self.assert_is_updated()

    def test_a_basis_that_the_destination_holds(self):
        self.sync(*SHA256, "--basis", trees.copy(self.dest, self.work / "basis"))
        self.assert_same_tree()

    def test_a_basis_that_the_destination_only_seems_to_hold(self):
        basis = trees.copy(self.source, self.work / "basis")
        write_at(self.source, {"twin": OTHER + b"more"}, LATE)
        self.sync(*SHA256, "--basis", basis)
        self.assert_same_tree()


if __name__ == "__main__":
    support.main()

"""A scripted peer sends bad paths, counts and orders to drecon's receiver and to its sender, as
their client and as their server."""
import support
import trees
from peer import CELLS, LIST, WITH_FILTER, Entry, Flag, Kind, Type, bomb, packed, text, varints
from stage import HUGE, ROOT, SECRET, Stage, nothing, sends, then


def sends_records(count, records):
    def script(peer):
        peer.introduce(count)
        peer.send(Type.CHANGES, bytes(24) + varints(count) + peer.outdate_all())
        peer.send(Type.ENTRIES, records)
    return script


class BadSender(Stage):
    def test_an_honest_script_is_obeyed(self):
        """So the others are refused for what they ask, and not for how they ask it."""
        for as_client in (True, False):
            entries = [Entry(b"a", Kind.FOLDER), Entry(b"a/%d" % as_client),
                       Entry(b"b", Kind.SYMLINK, b"a"),
                       Entry(b"c", Kind.HARD_LINK, b"a/%d" % as_client)]
            with self.guarded():
                done = self.play(*self.connect(True, as_client), sends(*entries))
            self.assertEqual(done.returncode, 0, done.err)
            self.assertEqual(trees.read(self.tree).keys(),
                             {f"a/{as_client:d}", "b", "c", "private/key"})

    def test_paths_that_leave_the_tree(self):
        paths = [b"..", b"../escaped", bytes(self.outside / "new"), b"file/../../escaped", b".",
                 b"./a", b"a/", b"a\0b", b"x" * 70_000]
        self.assert_refused(True, {path[:40]: sends(Entry(path)) for path in paths} | {
            "a folder named ..": sends(Entry(b"..", Kind.FOLDER), Entry(b"../escaped")),
            "one file named ..": sends(root=Entry(b""), file_name=b".."),
            "one file with a slash": sends(root=Entry(b""), file_name=b"link/secret"),
            "a folder as a symlink": sends(root=Entry(b"", Kind.SYMLINK, bytes(self.outside))),
        })

    def test_paths_below_symlinks(self):
        new_link = Entry(b"new", Kind.SYMLINK, bytes(self.outside))
        self.assert_refused(True, {
            "an old link": sends(Entry(b"link/secret")),
            "a new link": sends(new_link, Entry(b"new/secret")),
            "a link and a folder": sends(new_link, Entry(b"new", Kind.FOLDER), Entry(b"new/x")),
            "a folder and a link": sends(Entry(b"new", Kind.FOLDER), Entry(b"new/x"), new_link),
        })

    def test_excluded_paths(self):
        self.assert_refused(True, {
            "replaced": sends(Entry(b"private")),
            "entered": sends(Entry(b"private", Kind.FOLDER), Entry(b"private/key")),
            "made elsewhere": sends(Entry(b"a", Kind.FOLDER), Entry(b"a/private")),
        })

    @support.linux_only("O_PATH, without which inotify sees a lookup")
    def test_a_path_below_an_excluded_folder_that_is_not_listed(self):
        self.assert_refused(True, {"entered unlisted": sends(Entry(b"private/key"))})

    def test_hard_links_to_what_is_not_a_listed_file(self):
        targets = [b"../../outside/secret", bytes(self.outside / "secret"), b"link/secret",
                   b"private/key", b"", b"x"]
        self.assert_refused(True, {target: sends(Entry(b"x", Kind.HARD_LINK, target))
                                   for target in targets})

    def test_forbidden_content_is_not_copied_for_its_digest(self):
        def script(peer):
            self.assertEqual(sends(Entry(b"copy", data=SECRET))(peer), Type.WANT)
            peer.send(Type.PASS_END, b"\0")
        self.assert_refused(True, {"digest": script})

    def test_lists_out_of_order(self):
        self.assert_refused(True, {
            "backwards": sends(Entry(b"b"), Entry(b"a")),
            "twice": sends(Entry(b"a"), Entry(b"a")),
            "no root": sends(root=Entry(b"a")),
            "below a file": sends(Entry(b"a"), Entry(b"a/b")),
        })

    def test_huge_counts(self):
        def announces(size):
            return lambda peer: peer.list_entries([ROOT, Entry(b"a", Kind.FILE, b"a", size)])
        long_path = Entry(b"/".join([b"x" * 250] * 250))
        again = b"\0" + varints(len(long_path.path)) + bytes(3)
        self.assert_refused(True, {
            "message": lambda peer: peer.write(varints(Type.SOURCE, HUGE)),
            "entries": lambda peer: peer.introduce(2**40),
            "owners": lambda peer: peer.introduce(1, owners=varints(HUGE)),
            "ranks": then(lambda peer: peer.introduce(1), Type.CHANGES,
                          bytes(24) + varints(1, HUGE, HUGE)),
            "pairing": sends_records(2**25, packed(b"\x40" + varints(2**24) + bytes(2))),
            "compressed entries": sends_records(2**25, bomb()),
            "one long path, again and again": sends_records(
                2**25, packed(ROOT.record() + long_path.record() + again * 100_000) + b"?"),
            "file size": announces(HUGE),
            "blocks": then(announces(2**55), Type.PROBE, b"\6\xff\xff\xff"),
        }, codes=(12, 22))

    def test_messages_out_of_place(self):
        def listed(peer):
            peer.list_entries([ROOT, Entry(b"a")])
        self.assert_refused(True, {
            "unknown": then(nothing, 200),
            "content first": then(nothing, Type.CONTENT, b"data"),
            "a second request": then(nothing, Type.REQUEST, bytes(6) + text(b"/") + b"\0"),
            "an error that is none": then(nothing, Type.ERROR, bytes(3)),
            "entries before changes": then(lambda peer: peer.introduce(1), Type.ENTRIES),
            "more of a whole list": then(lambda peer: (peer.introduce(1), peer.outdate_all()),
                                         Type.MORE),
            "content for no file": then(listed, Type.CONTENT, b"data"),
            "metadata for no entry": then(listed, Type.META, packed(bytes(2))),
            "the receiver's word": then(listed, Type.DONE),
        })


class BadReceiver(Stage):
    """The entries are the root, "file", "link" and "secret"."""

    @staticmethod
    def wants(subset):
        return lambda peer: (peer.offer(), peer.want(subset))

    def test_an_honest_script_is_served(self):
        def script(peer):
            self.wants(b"\1\2")(peer)
            peer.receive(Type.PASS_END)
            self.assertIn(b"public data", peer.heard)
            peer.send(Type.SOURCE)
        self.assert_refused(False, {"the file, then nonsense": script})

    def test_wanting_what_is_not_a_listed_file(self):
        self.assert_refused(False, {
            "a folder": self.wants(b"\1\0"),
            "a link to a file": self.wants(b"\1\5"),
            "all": self.wants(b"\4"),
            "past the list": self.wants(b"\1\3"),
            "a huge count": self.wants(varints(HUGE)),
        })

    def test_wanting_for_ever(self):
        def script(subset):
            return lambda peer: (peer.offer(), [peer.want(subset) for _ in range(100)])
        self.assert_refused(False, {"a file": script(b"\1\2"), "nothing": script(b"\0")})

    def test_bad_offers(self):
        def summarised(peer):
            peer.receive(Type.SUMMARY)
        self.assert_refused(False, {
            "half a key": lambda peer: peer.offer(LIST + b"half"),
            "half a cell": lambda peer: peer.offer(CELLS + b"half"),
            "no cells": lambda peer: peer.offer(CELLS),
            "unknown form": lambda peer: peer.offer(b"\7"),
            "huge sizes": then(summarised, Type.OFFER, varints(0, 0, 0, 0, HUGE, HUGE, 2)),
            "huge folders": then(summarised, Type.FOLDER_OFFER, varints(HUGE, 2)),
            "huge message": lambda peer: peer.write(varints(Type.OFFER, HUGE)),
            "a want first": then(summarised, Type.WANT, bytes(3)),
            "an answer first": then(summarised, Type.ANSWER, bytes(3)),
            "done with another tree": then(
                lambda peer: (peer.offer(), peer.receive(Type.PASS_END)), Type.DONE, bytes(23)),
        })


class BadRequest(Stage):
    def assert_answer(self, codes, flags, path, extras=b"\0"):
        def script(peer):
            peer.request(flags, path, extras)
            if not flags & Flag.PULL:
                sends(Entry(b"new"))(peer)
        with self.subTest(flags=flags, path=path), self.guarded():
            self.assertIn(self.play(*self.serve(), script).returncode, codes)

    def test_paths_that_leave_the_root(self):
        for path in (b"..", b"../outside", b"~/../outside", b"tree/link", b"tree/link/secret",
                     b"tree/link/new/deep"):
            for flags in (Flag.PULL, Flag.DELETE):
                self.assert_answer([3], flags, path)

    def test_huge_and_unknown_fields(self):
        self.assert_answer([12], Flag.PULL, b"")
        self.assert_answer([5, 12], Flag.PULL, b"x" * 70_000)
        self.assert_answer([5], HUGE | 1, b"tree")
        self.assert_answer([12], Flag.PULL, b"tree", varints(WITH_FILTER) + bomb())
        self.assert_answer([12], Flag.PULL, b"tree", varints(WITH_FILTER) + packed(varints(HUGE)))


if __name__ == "__main__":
    support.main()

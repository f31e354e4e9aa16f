"""A scripted peer speaks version 2 of the protocol to drecon: properly, and then not."""
import hashlib
import random

import support
import trees
from peer import (Can, Entry, Field, Flag, Kind, Type, likeness, path_hash, proof, subset, text,
                  varints, words)
from stage import HUGE, ROOT, SECRET, Stage, nothing, sends, then

PUBLIC = b"public data"
LONG = random.Random(2).randbytes(3000)
MOST_FIELD_BYTES = 16 << 20


def steps(*scripts):
    return lambda peer: [script(peer) for script in scripts]


def attaches(field, value=b""):
    return lambda peer: peer.attach(field, value)


class Version2(Stage):
    newest, capabilities = 2, Can.ALL

    def assert_obeyed(self, script, expected):
        """Plays the sender. Returns the peers, for what they heard."""
        peers, original = [], trees.copy(self.tree, self.work / "original")
        for as_client in (True, False):
            trees.remove(self.tree)
            trees.copy(original, self.tree)
            with self.guarded():
                process, peer = self.connect(True, as_client)
                done = self.play(process, peer, script)
            self.assertEqual(done.returncode, 0, done.err)
            self.assertEqual(trees.read(self.tree).keys() - {"private/key"}, expected)
            peers.append(peer)
        trees.remove(original)
        return peers


class Greeting(Version2):
    def test_the_server_chooses_the_newest_version_that_both_have(self):
        for oldest, self.newest, chosen in ((1, 1, 1), (1, 2, 2), (2, 2, 2), (1, 9, 2)):
            with self.subTest(oldest=oldest, newest=self.newest):
                process, peer = self.serve(oldest)
                peer.request(0, b"new")
                self.assertEqual(self.play(process, peer, sends()).returncode, 0)
                self.assertEqual(peer.version, chosen)
                self.assertEqual(peer.fields,
                                 {Field.CAPABILITIES: varints(Can.ALL)} if chosen == 2 else {})

    def test_a_client_that_is_too_new_is_turned_away(self):
        self.newest = 9
        process, peer = self.serve(oldest=3)
        self.assertEqual((peer.version, self.play(process, peer, nothing).returncode), (0, 5))

    def test_unknown_fields_and_capabilities_are_skipped(self):
        def script(peer):
            send = peer.send

            def send_with_fields(kind, body=b""):
                for field in (varints(100), varints(200) + b"\xff" * 70_000, varints(HUGE) + b"?"):
                    send(Type.ALIVE, field)
                send(kind, body)
            peer.send = send_with_fields
            sends(Entry(b"new"))(peer)
        self.newest, self.capabilities = 9, HUGE | 1 << 20 | Can.ALL
        for peer in self.assert_obeyed(script, {"new"}):
            self.assertEqual(peer.version, 2)

    def test_version_1_ignores_what_an_alive_holds(self):
        self.newest = 1
        self.assert_obeyed(steps(then(nothing, Type.ALIVE, b"\xff"), attaches(Field.GROUPS, b"?"),
                                 sends(Entry(b"new"))), {"new"})


class Proofs(Version2):
    """The peer sends, and lists a copy of "file" with another mode, which therefore needs proof."""

    def asked(self, peer):
        peer.list_entries([ROOT, Entry(b"copy", data=PUBLIC)])
        self.assertEqual(peer.await_question(Type.PROOF_WANT), varints(256) + subset([1], 2))

    def withdraws(self, peer):
        """Expects a WANT of the copy, and ends the run there."""
        peer.send(Type.PASS_END, b"\0")
        self.assertTrue(peer.receive(Type.WANT, Type.DONE)[1].endswith(subset([1], 2)))
        self.assertEqual(peer.types[-1], Type.WANT)
        peer.send(Type.SOURCE)

    def test_a_right_proof_spares_the_content(self):
        def script(peer):
            then(self.asked, Type.PROOFS, proof(PUBLIC))(peer)
            self.assertEqual(peer.end_pass(), Type.DONE)
        self.assert_obeyed(script, {"copy"})
        self.assertEqual((self.tree / "copy").read_bytes(), PUBLIC)

    def test_after_a_wrong_proof_the_content_is_wanted(self):
        self.assert_refused(True, {"wrong": steps(then(self.asked, Type.PROOFS, proof(b"other")),
                                                  self.withdraws)})

    def test_a_sender_without_capabilities_is_asked_for_the_content(self):
        def script(peer):
            peer.list_entries([ROOT, Entry(b"copy", data=PUBLIC)])
            self.withdraws(peer)
            self.assertNotIn(Type.PROOF_WANT, peer.types)
        for self.capabilities in (None, 0):
            self.assert_refused(True, {"copy": script})

    def test_a_sender_without_capabilities_is_obeyed(self):
        for self.capabilities in (None, 0):
            self.assert_obeyed(sends(Entry(b"a", Kind.FOLDER), Entry(b"a/b")), {"a/b"})

    def test_excluded_content_raises_no_question(self):
        """A question would tell that the receiver holds this content."""
        def script(peer):
            peer.list_entries([ROOT, Entry(b"copy", data=SECRET)])
            self.withdraws(peer)
            self.assertNotIn(Type.PROOF_WANT, peer.types)
        self.assert_refused(True, {"secret": script})

    def test_bad_proofs(self):
        def listed(peer):
            peer.list_entries([ROOT, Entry(b"a")])

        def stalls(peer):
            self.asked(peer)
            while peer.end_pass() == Type.WANT:
                peer.send(Type.PASS, bytes(2))
        right = proof(PUBLIC)
        self.assert_refused(True, {
            "empty": then(self.asked, Type.PROOFS),
            "short": then(self.asked, Type.PROOFS, right[:-1]),
            "long": then(self.asked, Type.PROOFS, right * 2),
            "huge": steps(self.asked, lambda peer: peer.write(varints(Type.PROOFS, HUGE))),
            "twice": then(then(self.asked, Type.PROOFS, right), Type.PROOFS, right),
            "never": stalls,
            "first": then(nothing, Type.PROOFS, right),
            "unasked": then(listed, Type.PROOFS, right),
            "unasked and empty": then(listed, Type.PROOFS),
            "likenesses instead": then(self.asked, Type.LIKENESSES, bytes(32)),
            "the receiver's question": then(listed, Type.PROOF_WANT, b"\1\2"),
        })


class Likenesses(Version2):
    """The peer sends, and lists new files in place of all the old ones, with the guard on."""

    flags = Flag.DELETE
    COUNT = 24

    def setUp(self):
        super().setUp()
        self.old = [random.Random(i).randbytes(400) for i in range(self.COUNT)]
        trees.write(self.tree, {f"old{i}": data for i, data in enumerate(self.old)})
        self.new = [Entry(b"new%02d" % i, data=data + b"!") for i, data in enumerate(self.old)]
        self.answer = b"".join(likeness(entry.data) for entry in self.new)

    def asked(self, peer):
        peer.list_entries([ROOT, *self.new])
        self.assertEqual(peer.await_question(Type.LIKENESS_WANT),
                         subset(range(1, self.COUNT + 1), self.COUNT + 1))

    def test_files_are_wanted_once_they_are_known_to_be_edits(self):
        def script(peer):
            then(self.asked, Type.LIKENESSES, self.answer)(peer)
            self.assertEqual(peer.end_pass(), Type.WANT)
            peer.send(Type.SOURCE)
        self.assert_refused(True, {"alike": script})

    def test_the_guard_holds_against_unlike_files(self):
        self.assert_refused(True, {
            "noise": then(self.asked, Type.LIKENESSES, random.Random(3).randbytes(32 * self.COUNT)),
            "zeros": then(self.asked, Type.LIKENESSES, bytes(32 * self.COUNT)),
            "one, again and again": then(self.asked, Type.LIKENESSES,
                                         self.answer[:32] * self.COUNT),
        }, codes=[25])

    def test_the_guard_decides_at_once_without_the_capability(self):
        self.capabilities = Can.ALL & ~Can.LIKENESSES
        self.assert_refused(True, {"edits": sends(*self.new)}, codes=[25])

    def test_files_that_follow_unasked_restart_the_listing_once(self):
        def script(peer):
            self.new[0].claimed_size = len(self.new[0].data)
            entries = [ROOT, *self.new]
            peer.list_entries(entries)
            peer.send(Type.PING)
            peer.list_changes(entries)
            self.assertEqual(peer.types.count(Type.OFFER), 2)
        self.assert_refused(True, {"twice": script})

    def test_excluded_files_are_not_compared(self):
        """The guard's verdict would tell the sender whether it has guessed their contents."""
        trees.write(self.tree, {f"sub/{i}/private": data for i, data in enumerate(self.old)})
        for i in range(self.COUNT):
            (self.tree / f"old{i}").unlink()
        self.flags |= Flag.DELETE_EXCLUDED
        self.capabilities = Can.LIKENESSES  # so that no folders are offered
        for as_client in (True, False):
            done = self.play(*self.connect(True, as_client),
                             then(self.asked, Type.LIKENESSES, self.answer))
            self.assertEqual(done.returncode, 25, done.err)

    def test_bad_likenesses(self):
        def stalls(peer):
            self.asked(peer)
            while peer.end_pass() == Type.WANT:
                peer.send(Type.PASS, bytes(2))
        self.assert_refused(True, {
            "empty": then(self.asked, Type.LIKENESSES),
            "short": then(self.asked, Type.LIKENESSES, self.answer[:-1]),
            "long": then(self.asked, Type.LIKENESSES, self.answer + bytes(32)),
            "twice": then(then(self.asked, Type.LIKENESSES, self.answer), Type.LIKENESSES,
                          self.answer),
            "never": stalls,
            "content instead": then(self.asked, Type.CONTENT, b"data"),
            "first": then(nothing, Type.LIKENESSES, self.answer),
            "unasked": then(lambda peer: peer.list_entries(
                [ROOT, *(Entry(b"old%d" % i, data=self.old[i])
                         for i in sorted(range(self.COUNT), key=str))]), Type.LIKENESSES),
        })


class Questions(Version2):
    """The peer receives. The entries are the root, "file", "link", "long" and "secret"."""

    FILES = subset([1, 3], 5)

    def setUp(self):
        super().setUp()
        trees.write(self.tree, {"long": LONG})

    @staticmethod
    def asks(*messages):
        return lambda peer: (peer.offer(), peer.ask(*messages))

    def test_answers_are_as_specified(self):
        def script(peer):
            peer.offer()
            peer.ask((Type.LIKENESS_WANT, self.FILES), (Type.PROOF_WANT, varints(256) + self.FILES))
            self.assertEqual(peer.receive(Type.PROOFS)[1], proof(PUBLIC, LONG))
            self.assertEqual(peer.receive(Type.LIKENESSES)[1], bytes(32) + likeness(LONG))
            peer.ask((Type.PROOF_WANT, varints(1) + self.FILES))
            self.assertEqual(peer.receive(Type.PROOFS)[1], proof(PUBLIC) + proof(LONG))
            peer.send(Type.SOURCE)
        self.assert_refused(False, {"answers, then nonsense": script})

    def test_bad_questions(self):
        """The excluded folder has no place in the tree, so no subset can name it."""
        subsets = {
            "none": b"\0", "cut short": b"\1", "a folder": subset([0], 5), "all": b"\5",
            "a link to a folder": subset([2], 5), "a link to a file": subset([4], 5),
            "past the tree": subset([5], 5 + 1), "too many": b"\7", "a huge count": varints(HUGE),
            "an endless skip": b"\1" + b"\xff" * 100_000, "more after it": self.FILES + b"?",
        }
        for kind, head in ((Type.PROOF_WANT, b"\1"), (Type.LIKENESS_WANT, b"")):
            question = (kind, head + self.FILES)

            def for_ever(peer):
                peer.offer()
                for _ in range(100):
                    peer.ask(question)
            with self.subTest(kind.name):
                self.assert_refused(False, {
                    name: self.asks((kind, head + members)) for name, members in subsets.items()
                } | {
                    "empty": self.asks((kind, b"")),
                    "twice": self.asks(question, question),
                    "in each pass": for_ever,
                    "before the offer": then(lambda peer: peer.receive(Type.SUMMARY), *question),
                })

    def test_bad_rows_and_answers_out_of_place(self):
        self.assert_refused(False, {
            f"rows of {files}": self.asks((Type.PROOF_WANT, varints(files) + self.FILES))
            for files in (0, 257, HUGE)
        } | {
            "the sender's answer": self.asks((Type.PROOFS, proof(PUBLIC))),
        })

    def test_questions_need_their_capability(self):
        for self.newest, self.capabilities in ((1, None), (2, 0)):
            def script(question):
                def play(peer):
                    self.asks(question)(peer)
                    peer.receive(Type.PASS)
                    self.fail("the question was taken")
                return play
            with self.subTest(version=self.newest):
                self.assert_refused(False, {
                    "proofs": script((Type.PROOF_WANT, b"\1" + self.FILES)),
                    "likenesses": script((Type.LIKENESS_WANT, self.FILES)),
                })

    def holding_all(self, unlisted, wanted):
        """Offers the sender's own keys, so that nothing is listed, and then wants files."""
        def script(peer):
            entries = [ROOT, Entry(b"file", data=PUBLIC), Entry(b"long", data=LONG),
                       Entry(b"link", Kind.SYMLINK, bytes(self.outside)),
                       Entry(b"secret", Kind.SYMLINK, bytes(self.outside / "secret"))]
            peer.offer_keys(entries)
            peer.receive(Type.PASS_END)
            self.assertNotIn(Type.ENTRIES, peer.types)
            peer.attach(Field.UNLISTED_FILES, unlisted)
            peer.send(Type.WANT, bytes(2) + wanted)
        return script

    def test_a_file_that_was_not_listed_can_be_wanted(self):
        def script(peer):
            self.holding_all(subset([1], 5), b"\1")(peer)
            self.assertIn(varints(len(PUBLIC)) + Entry(b"", data=PUBLIC).content_digest(),
                          peer.receive(Type.PASS)[1])
            peer.receive(Type.PASS_END)
            self.assertIn(PUBLIC, peer.heard)
            peer.send(Type.SOURCE)
        self.assert_refused(False, {"the file, then nonsense": script})

    def test_bad_unlisted_files(self):
        self.assert_refused(False, {
            "a folder": self.holding_all(subset([0], 5), b"\1"),
            "a link to a file": self.holding_all(subset([4], 5), b"\1"),
            "past the tree": self.holding_all(subset([5], 6), b"\1"),
            "empty": self.holding_all(b"", b"\0"),
            "a huge count": self.holding_all(varints(HUGE), b"\0"),
            "more after it": self.holding_all(self.FILES + b"?", b"\0"),
            "all are listed": self.asks((Type.ALIVE, varints(Field.UNLISTED_FILES) + self.FILES)),
        })


class Fields(Version2):
    def summarises(self, field, value):
        def script(peer):
            peer.send(Type.SOURCE, text(b"") + bytes(6))
            peer.attach(field, value)
            peer.summarise(1)
        return script

    def test_bad_fields(self):
        def floods(peer):
            for _ in range(MOST_FIELD_BYTES // 2**20 + 1):
                peer.attach(200, bytes(2**20))
        self.assert_refused(True, {
            "half a number": then(nothing, Type.ALIVE, b"\x80"),
            "an endless number": then(nothing, Type.ALIVE, b"\xff" * 20),
            "capabilities again": attaches(Field.CAPABILITIES, varints(Can.ALL)),
            "one huge": attaches(200, bytes(MOST_FIELD_BYTES)),
            "many large": floods,
            "a short name": self.summarises(Field.SOURCE_NAME, b"abc"),
            "a long name": self.summarises(Field.SOURCE_NAME, b"abcde"),
        })

    def test_capabilities_need_a_value(self):
        self.capabilities = None
        self.assert_refused(True, {"empty": attaches(Field.CAPABILITIES)})

    def test_capabilities_cannot_change_during_a_run(self):
        def script(peer):
            peer.introduce(1)
            peer.attach(Field.CAPABILITIES, b"\0")
            peer.list_changes([ROOT])
            peer.end_pass()
            self.fail("the run went on")
        self.assert_refused(True, {"withdrawn": script})

    def test_bad_groups(self):
        """Root has no use for the field."""
        self.drop_root()
        self.assert_refused(True, {
            "half a sum": self.summarises(Field.GROUPS, b"ab"),
            "a huge id": self.summarises(Field.GROUPS, varints(2**32)),
            "too many": self.summarises(Field.GROUPS, bytes(5 * 65)),
        })

    def test_bad_seals(self):
        self.flags |= Flag.SHA256
        self.assert_refused(True, {
            "none": lambda peer: peer.introduce(1),
            "short": self.summarises(Field.SEAL, bytes(31)),
            "long": self.summarises(Field.SEAL, bytes(33)),
            "only with the summary": steps(self.summarises(Field.SEAL, bytes(32)),
                                           lambda peer: peer.list_changes([ROOT])),
        })

    def test_the_seal_is_as_specified(self):
        def script(peer):
            peer.receive(Type.SUMMARY)
            documents = [(b"", Kind.FOLDER, words(*ROOT.content_pair())),
                         (b"file", Kind.FILE, hashlib.sha256(PUBLIC).digest()),
                         (b"link", Kind.SYMLINK, text(bytes(self.outside))),
                         (b"secret", Kind.SYMLINK, text(bytes(self.outside / "secret")))]
            self.assertEqual(peer.fields[Field.SEAL], hashlib.sha256(b"".join(
                text(path) + bytes([kind]) + rest for path, kind, rest in documents)).digest())
            peer.send(Type.SOURCE)
        self.flags |= Flag.SHA256
        self.assert_refused(False, {"the seal, then nonsense": script})

    def test_only_a_folder_that_is_not_excluded_is_owned_up_to(self):
        trees.write(self.tree, {"folder": trees.FOLDER})
        for name in (b"folder", b"file", b"link", b"private", b"absent"):
            def script(peer):
                self.summarises(Field.SOURCE_NAME, words(path_hash(name, peer.seed))[:4])(peer)
                peer.receive(Type.OFFER)
                self.assertEqual(Field.HOLDS_SOURCE_NAME in peer.fields, name == b"folder")
                peer.send(Type.SOURCE)
            self.assert_refused(True, {name: script})


class SkippedRecords(Version2):
    @staticmethod
    def skips(description):
        return sends(Entry(b"new", Kind.SKIPPED, description))

    def test_only_what_could_be_the_old_name_of_a_skipped_entry_stays(self):
        self.assert_obeyed(self.skips(varints(1, len(PUBLIC))), {"file"})

    def test_without_the_capability_anything_could_be(self):
        self.capabilities = 0
        self.assert_obeyed(self.skips(b""), {"file", "link", "secret"})

    def test_bad_descriptions(self):
        self.assert_refused(True, {
            "none": self.skips(b""),
            "an unknown guise": self.skips(b"\4"),
            "no size": self.skips(b"\1"),
            "a huge size": self.skips(varints(1, HUGE)),
        })


class Runs(support.Case):
    """Both ends are drecon."""

    def write(self, root, entries):
        trees.write(root, entries)
        for path in root.rglob("*"):
            trees.set_time(path, 10**18)

    def test_files_that_only_seem_renamed_count_as_lost(self):
        noise = random.Random(4).randbytes
        for root, folder in ((self.dest, "v1"), (self.source, "v2")):
            self.write(root, {f"{folder}/{i}": noise(500) for i in range(40)})
        before = trees.snapshot(self.dest / "v1")
        self.push("--quick", "--delete", code=25)
        self.assert_same_tree(before, self.dest / "v1")

    def test_long_answers_pass_through_the_smallest_pipes(self):
        """The guard needs a restart and likenesses, and the equal copies need proofs."""
        noise = random.Random(5).randbytes
        edited = [noise(300) for _ in range(900)]
        self.write(self.dest, {f"old{i}": data for i, data in enumerate(edited)})
        self.write(self.source, {f"new{i}": data + b"!" for i, data in enumerate(edited)})
        self.write(self.source, {f"copy{i}": edited[i // 2] + b"?" for i in range(600)})
        self.push_piped("--delete", link=["--pipe-bytes=4096"])
        self.assert_same_tree()


if __name__ == "__main__":
    support.main()

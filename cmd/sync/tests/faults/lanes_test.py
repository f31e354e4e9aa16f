"""Lanes and further runs on one connection, against the peer that shares no code with drecon."""
import support
import trees
from peer import Can, Entry, Field, Flag, Type, varints
from stage import ROOT, Stage, lists_and_says, sends

SIZE = 1000
FILES = [ROOT, Entry(b"a", data=bytes(SIZE), claimed_size=SIZE),
         Entry(b"b", data=bytes(2 * SIZE), claimed_size=2 * SIZE)]
PROBES_END = (Type.CONTENT, 1, 0)


def says(*messages):
    return lists_and_says(FILES, [(kind, varints(*numbers)) for kind, *numbers in messages])


class Version2(Stage):
    newest, capabilities = 2, Can.ALL


class GoodLanes(Version2):
    def test_two_lanes_bring_files_that_are_all_zeros(self):
        def script(peer):
            says((Type.BATCH, 1, 0, SIZE), (Type.LANE, 31), (Type.BATCH, 1, 0, 1, 0, 2 * SIZE - 1),
                 (Type.LANE, 0), PROBES_END, (Type.LANE, 31), PROBES_END)(peer)
            self.assertEqual(peer.end_pass(), Type.DONE)
        self.assertEqual(self.play(*self.connect(True, True), script).returncode, 0)
        for file in FILES[1:]:
            self.assertEqual((self.tree / file.path.decode()).read_bytes(), file.data)


class BadLanes(Version2):
    def test_numbers_out_of_range(self):
        self.assert_refused(True, {
            "lane": says((Type.LANE, 32)),
            "an empty batch": says((Type.BATCH, 0)),
            "a batch past the pass": says((Type.BATCH, 3)),
            "a second batch past it": says((Type.BATCH, 1), (Type.LANE, 1), (Type.BATCH, 2)),
            "a split at the start": says((Type.SPLIT, 1, 0)),
            "a split past the end": says((Type.SPLIT, 1, 1 << 40)),
        })

    def test_zeros_out_of_range(self):
        self.assert_refused(True, {
            "empty": says((Type.BATCH, 1, 0, 0)),
            "without a length": says((Type.BATCH, 1, 0)),
            "starting past the end": says((Type.BATCH, 1, SIZE + 1, 1)),
            "reaching past it": says((Type.BATCH, 1, 1, SIZE)),
            "a second one past it": says((Type.BATCH, 1, 0, SIZE, 0, 1)),
        })

    def test_more_than_a_tebibyte_of_zeros(self):
        def script(peer):
            peer.list_entries([ROOT, Entry(b"a", data=b"?", claimed_size=1 << 41)])
            peer.send(Type.BATCH, varints(1, 0, 1 << 40, 1, 1))
        self.assert_refused(True, {"zeros": script})

    def test_lanes_out_of_place(self):
        self.assert_refused(True, {
            "opened twice": says((Type.BATCH, 1), (Type.BATCH, 1)),
            "split into itself": says((Type.SPLIT, 0, 1)),
            "never opened": says((Type.BATCH, 1), (Type.LANE, 5), (Type.PROBE, 6)),
            "content before its turn": says((Type.BATCH, 1), (Type.LANE, 1), (Type.BATCH, 1),
                                            PROBES_END),
        })

    def test_lanes_that_were_not_announced(self):
        self.capabilities = Can.ALL & ~Can.LANES
        self.assert_refused(True, {"lane": says((Type.LANE, 0)), "batch": says((Type.BATCH, 1))})


class MoreRuns(Version2):
    def setUp(self):
        super().setUp()
        trees.write(self.tree.parent, {f"{number}/old": "1" for number in range(3)})

    def test_a_server_takes_runs_until_one_is_the_last(self):
        def script(peer):
            for number in range(3):
                if number < 2:
                    peer.attach(Field.MORE_RUNS)
                peer.request(Flag.DELETE, b"%d" % number)
                self.assertEqual(sends(Entry(b"empty", data=b""))(peer), Type.DONE)
        self.assertEqual(self.play(*self.serve(), script).returncode, 0)
        for number in range(3):
            self.assertEqual(trees.read(self.tree.parent / str(number)), {"empty": ""})

    def test_a_client_may_hang_up_between_runs(self):
        def script(peer):
            peer.attach(Field.MORE_RUNS)
            peer.request(0, b"0")
            self.assertEqual(sends(Entry(b"empty", data=b""))(peer), Type.DONE)
            peer.writer.close()
        done = self.play(*self.serve(), script)
        self.assertEqual((done.returncode, done.err), (0, ""))


if __name__ == "__main__":
    support.main()

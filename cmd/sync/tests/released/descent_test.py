"""Both versions lay out the same blocks and segments, and give them the same hashes."""
import random

import messages
import mixed
import support
from messages import Type
from random_trees import edited

KIB, MIB = 1 << 10, 1 << 20
LEAF_BYTES = 64
FAST_LINK, TAG_PROBES_END = 0x40, 1
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def prose(rng, size):
    """Its words recur, so that literals lean on their context. Its blocks seldom do."""
    words = [rng.randbytes(16) for _ in range(2000)]
    return b"".join(rng.choices(words, k=size // 16 + 1))[:size]


def spotted(rng, data, least_step, most_step):
    """`data` with single bytes replaced, at such distances."""
    data, at = bytearray(data), 0
    while (at := at + rng.randint(least_step, most_step)) < len(data):
        data[at] ^= 0xff
    return bytes(data)


def block_logs(run):
    return [body[0] & ~FAST_LINK for body in run.bodies(Type.PROBE)]


def failed_checks(run):
    """The first probe follows no answer, so it has no verdict."""
    return sum(messages.split_number(body[1:])[0] for body in run.bodies(Type.PROBE)[1:])


def batches(run):
    return sum(body[0] == TAG_PROBES_END for body in run.bodies(Type.CONTENT))


def segments(run):
    return sum(body[1:5] == ZSTD_MAGIC for body in run.bodies(Type.CONTENT))


class Descent(mixed.Case):
    def setUp(self):
        super().setUp()
        self.rng = random.Random(1)

    def descend(self, old, new, *flags, **options):
        """Returns the runs whose sender is the release. Which probes this build sends is its
        own choice."""
        self.trees(old, new)
        runs = self.sync_smoothly(*flags, crossing=[Type.PROBE, Type.ANSWER, Type.CONTENT],
                                  **options)
        for run in runs:
            self.assertGreater(run.stats["matched_bytes"], 0, str(run))
        return [run for run in runs if run.sender == mixed.OLD]

    def test_edits_in_many_files_with_false_matches(self):
        old = {f"file{i}": prose(self.rng, int(1.25 ** i) + 20) for i in range(12, 54)}
        new = {name: edited(self.rng, data, 1 + len(data) // 3000, 3000 if i % 3 else 30)
               for i, (name, data) in enumerate(old.items())}
        new["joined"] = new.pop("file40") + new.pop("file45")
        for run in self.descend(old, new):
            self.assertGreater(failed_checks(run), 0)

    def test_the_first_probe_is_never_sampled(self):
        old = {f"file{i}": self.rng.randbytes(600) for i in range(270)}
        self.descend(old, {name: data + b"!" for name, data in old.items()})

    def test_a_source_so_small_that_narrow_hashes_save_nothing(self):
        old = prose(self.rng, 3000)
        pieces = [old[i * 500:][:500] + self.rng.randbytes(100 << i) for i in range(6)]
        self.descend({"a": old}, {f"a{i}": piece * 2 for i, piece in enumerate(pieces)})

    def test_gaps_on_both_sides_of_the_length_at_which_sampling_starts(self):
        old = {f"file{i}": self.rng.randbytes(64 * KIB + i) for i in range(5)}
        new = {name: data[:64 * KIB] + self.rng.randbytes(blocks * LEAF_BYTES)
               for (name, data), blocks in zip(old.items(), (1023, 1024, 1025, 2100, 9000))}
        self.descend(old, new)

    def test_samples_that_hit_at_every_distance_bring_another_round(self):
        old = prose(self.rng, 1920 * KIB)
        new = b"".join(old[at:at + 8 * KIB] + spotted(self.rng, old[at:][8 * KIB:128 * KIB], 20, 95)
                       for at in range(0, len(old), 128 * KIB))
        for run in self.descend({"a": old}, {"a": new}):
            self.assertEqual(block_logs(run)[-1], block_logs(run)[-2])

    def test_probes_of_much_text_on_a_fast_link(self):
        old = self.rng.randbytes(3 * MIB)
        for run in self.descend({"a": old}, {"a": edited(self.rng, old, 40, 5000)}):
            self.assertTrue(all(body[0] & FAST_LINK for body in run.bodies(Type.PROBE)))

    def test_too_many_blocks_for_one_probe_go_in_batches(self):
        """Only on a slow link are blocks this small. The second batch is too short for haste.
        The limit keeps the choices of this build from depending on how busy the machine is."""
        old = self.rng.randbytes(9 * MIB)
        new = spotted(self.rng, old, 300, 1100)
        for run in self.descend({"a": old}, {"a": new}, "--bwlimit=1m", commands=["push"],
                                link=["--delay-ms=20"]):
            self.assertFalse(run.bodies(Type.PROBE)[0][0] & FAST_LINK)
            self.assertGreater(batches(run), 1)

    def test_long_literals_go_in_segments_with_their_context(self):
        text = prose(self.rng, 11 * MIB)
        kept = [text[at:at + 300 * KIB] for at in range(0, len(text), 2 * MIB)]
        for run in self.descend({"a": b"".join(kept)}, {"a": text}):
            self.assertGreater(segments(run), batches(run))

    def test_a_first_copy_times_the_link_by_a_ping(self):
        mixed.write(self.source, {"a": prose(self.rng, 600 * KIB)})
        runs = self.sync_smoothly(commands=["push"])
        self.assert_crossed([run for run in runs if run.sender == mixed.OLD], Type.PING,
                            Type.ANSWER)


if __name__ == "__main__":
    support.main()

"""Hashes that collide cost a retry, and never give a wrong result."""
import itertools

import peer
import support
import trees

SEED = 7


def colliding_contents():
    """Two contents with one key under SEED, as docs/protocol.md derives it."""
    salt = peer.mix(peer.mix(SEED) & 0xffffffff)
    seen = {}
    for number in itertools.count():
        content = b"%08d" % number
        key = peer.join(salt, peer.digest(content)[0]) % 2**28
        if seen.setdefault(key, content) != content:
            return seen[key], content


class Collisions(support.Case):
    def push_contents(self, old, new):
        for root, files in ((self.dest, old), (self.source, new)):
            trees.remove(root)
            root.mkdir()
            for name, content in files.items():
                (root / name).write_bytes(content)
                trees.set_time(root / name, 0)  # times that differ would cost bytes too
            trees.set_time(root, 0)
        stats = self.push(f"--seed={SEED}")["stats"]
        self.assert_same_tree()
        return stats

    def test_a_change_that_keeps_its_key_is_found_by_listing_everything(self):
        old, new = colliding_contents()
        others = {f"other{i}": b"%d" % i for i in range(300)}
        usual = self.push_contents({**others, "a": old}, {**others, "a": b"12345678"})
        unlucky = self.push_contents({**others, "a": old}, {**others, "a": new})
        self.assertGreater(unlucky["sent_bytes"], usual["sent_bytes"] + 16 * len(others))

    def test_content_that_only_seems_to_be_held_is_asked_for(self):
        old, new = colliding_contents()
        stats = self.push_contents({"a": old}, {"a": old, "b": new})
        self.assertEqual((stats["reused_bytes"], stats["literal_bytes"]), (0, len(new)))

    def test_a_file_whose_blocks_collide_under_every_seed_is_redone(self):
        thue_morse = bytes(bin(i).count("1") % 2 for i in range(1 << 20))
        stats = self.push_contents({"a": thue_morse}, {"a": bytes(1 - b for b in thue_morse)})
        self.assertEqual(stats["redone_files"], 1)


if __name__ == "__main__":
    support.main()

"""A peer that says just what a test tells it to. It shares no code with drecon, and follows
docs/protocol.md."""
import ctypes
import hashlib
from dataclasses import dataclass
from enum import IntEnum, IntFlag

Type = IntEnum("Type", dict(
    ALIVE=0, ERROR=1, NOTE=2, EVENT=3, REQUEST=4, METHOD=5, PING=6, LANE=7, SAMPLES=8, UNPACKED=9,
    TIMING=10, SIMILAR=11, DELTA=27,
    SOURCE=16, SUMMARY=17, MORE=18, FOLDERS=19, CHANGES=20, ENTRIES=21, PASS=22, PROBE=23,
    CONTENT=24, META=25, PASS_END=26, PROOFS=28, LIKENESSES=29, BATCH=30, SPLIT=31,
    DIFFERENT=32, FOLDER_OFFER=33, OFFER=34, CELLS=35, META_OFFER=36, ANSWER=37, WANT=38, DONE=39,
    PROOF_WANT=40, LIKENESS_WANT=41))
Field = IntEnum("Field", dict(CAPABILITIES=0, SEAL=1, GROUPS=2, SOURCE_NAME=3, HOLDS_SOURCE_NAME=4,
                              UNLISTED_FILES=5, RATE_LIMIT=6, ARRIVALS=7, MORE_RUNS=8,
                              VERSIONS=10, HELD_VERSION=11))
Can = IntFlag("Can", dict(PROOFS=1, LIKENESSES=2, SKIPPED=4, LANES=8, MORE_RUNS=16, BYTE_VALUES=32,
                          CONTAINERS=64, SYNDROMES=128, DELTAS=256, FOCUS=512, ALL=1023))
Kind = IntEnum("Kind", dict(FILE=0, FOLDER=1, SYMLINK=2, HARD_LINK=3, SKIPPED=8))
Flag = IntFlag("Flag", dict(PULL=1, DELETE=2, FORCE=1 << 4, DELETE_EXCLUDED=1 << 9,
                            HARD_LINKS=1 << 12, SHA256=1 << 25))
CLIENT_GREETING, SERVER_GREETING = b"\0drecon?", b"\0drecon!"
CELLS, LIST, NOTHING = b"\0", b"\1", b"\2"
WITH_FILTER = 8
MASK = 2**64 - 1


class Digest(ctypes.Structure):
    _fields_ = [("low", ctypes.c_uint64), ("high", ctypes.c_uint64)]


xxhash = ctypes.CDLL("libxxhash.so.0")
xxhash.XXH3_128bits.restype = Digest
xxhash.XXH3_64bits_withSeed.restype = ctypes.c_uint64


def digest(data):
    value = xxhash.XXH3_128bits(data, ctypes.c_size_t(len(data)))
    return value.low, value.high


def path_hash(path, seed):
    return xxhash.XXH3_64bits_withSeed(path, ctypes.c_size_t(len(path)), ctypes.c_uint64(seed))


def mix(value):
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9 & MASK
    value = (value ^ value >> 27) * 0x94d049bb133111eb & MASK
    return value ^ value >> 31


def join(seed, *values):
    for value in values:
        seed = mix(mix(seed + 0x9e3779b97f4a7c15 & MASK) ^ value)
    return seed


def varints(*values):
    out = bytearray()
    for value in values:
        while value >= 0x80:
            out.append(value & 0x7f | 0x80)
            value >>= 7
        out.append(value)
    return bytes(out)


def words(*values):
    return b"".join((value & MASK).to_bytes(8, "little") for value in values)


def text(data):
    return varints(len(data)) + data


def packed(data, compressed=False):
    return varints(2 * len(data) + compressed) + data


def subset(members, universe):
    if len(members) in (0, universe):
        return varints(len(members))
    low_bits = ((universe - len(members)) // len(members) // 2).bit_length()
    bits = []
    for previous, member in zip([-1, *members], members):
        skip = member - previous - 1
        bits += [1] * (skip >> low_bits) + [0] + [skip >> i & 1 for i in range(low_bits)]
    code = sum(bit << i for i, bit in enumerate(bits))
    return varints(len(members)) + code.to_bytes((len(bits) + 7) // 8, "little")


def proof(*contents):
    return hashlib.sha256(b"".join(hashlib.sha256(data).digest() for data in contents)).digest()


def likeness(data):
    greatest = [0] * 16
    for start in range(min(len(data), 1 << 20) - 11):
        value = join(*divmod(int.from_bytes(data[start:start + 12], "big"), 2**64))
        greatest[value % 16] = max(greatest[value % 16], value)
    return b"".join((value >> 4 & 0xffff).to_bytes(2, "little") for value in greatest)


def bomb():
    """A packed field of 32 KiB that holds 1 GiB: a zstd frame of run-length blocks."""
    block = (128 << 10 << 3 | 2).to_bytes(3, "little") + b"\0"
    return packed(b"\x28\xb5\x2f\xfd\x00\x38" + block * 8192, compressed=True)


@dataclass
class Entry:
    path: bytes
    kind: Kind = Kind.FILE
    data: bytes = b""  # a file's content, a link's target, or how a skipped entry is described
    claimed_size: int = 0  # if not 0, the content is said to follow

    def content_pair(self):
        low, high = (0, 0) if self.kind in (Kind.FOLDER, Kind.SKIPPED) else digest(self.data)
        if self.kind != Kind.FILE:
            low = join(self.kind, low, high)
            high = join(low, high)
        return low, high

    def document(self, seed):
        path, (low, high) = path_hash(self.path, seed), self.content_pair()
        return join(path, low, high), join(path ^ MASK, high, low)

    def key(self, seed):
        return path_hash(self.path, seed) % 2**36 << 28 | join(seed, self.content_pair()[0]) % 2**28

    def record(self):
        head = bytes([self.kind | (0x80 if self.claimed_size else 0)])
        content = {Kind.FILE: varints(self.claimed_size or len(self.data)), Kind.FOLDER: b"",
                   Kind.SKIPPED: self.data}
        mode = b"" if self.kind in (Kind.HARD_LINK, Kind.SKIPPED) else varints(4, 0o777)
        return head + b"\0" + text(self.path) + content.get(self.kind, text(self.data)) + mode

    def content_digest(self):
        return words(*digest(self.data)) if self.kind == Kind.FILE and self.data else b""


class Gone(Exception):
    """drecon has refused, or closed the link."""


class Peer:
    """It speaks the versions from 1 to `newest`, and announces `capabilities` unless None."""

    def __init__(self, reader, writer, newest=1, capabilities=None):
        self.reader, self.writer = reader, writer
        self.newest, self.capabilities = newest, capabilities
        self.version, self.seed, self.heard = 0, 0, b""
        self.types, self.fields = [], {}  # of all that drecon has sent

    def write(self, data):
        try:
            self.writer.write(data)
        except BrokenPipeError:
            raise Gone from None

    def read(self, size):
        data = self.reader.read(size)
        self.heard += data
        if len(data) < size:
            raise Gone
        return data

    def read_varint(self):
        byte = self.read(1)[0]
        return byte if byte < 0x80 else byte & 0x7f | self.read_varint() << 7

    def send(self, kind, body=b""):
        self.write(bytes([kind]) + text(body))

    def attach(self, field, value=b""):
        self.send(Type.ALIVE, varints(field) + value)

    def receive(self, *kinds):
        """Reads up to a message of one of these types."""
        while True:
            kind = self.read(1)[0]
            body = self.read(self.read_varint())
            self.types.append(kind)
            if kind == Type.ALIVE and body:
                self.fields[body[0]] = body[1:]
            if kind == Type.ERROR:
                raise Gone
            if kind in kinds:
                return kind, body

    def announce(self):
        if self.capabilities is not None:
            self.attach(Field.CAPABILITIES, varints(self.capabilities))

    def greet_as_client(self, oldest=1):
        self.write(CLIENT_GREETING + bytes([oldest, self.newest]))
        assert self.read(len(SERVER_GREETING)) == SERVER_GREETING
        self.version = self.read(1)[0]
        if self.version:
            self.announce()

    def request(self, flags, path, extras=b"\0"):
        self.send(Type.REQUEST, varints(flags) + bytes(5) + text(path) + extras)

    def greet_as_server(self):
        assert self.read(len(CLIENT_GREETING)) == CLIENT_GREETING
        _, newest = self.read(2)
        self.version = min(newest, self.newest)
        self.write(SERVER_GREETING + bytes([self.version]))
        self.announce()
        _, body = self.receive(Type.REQUEST)
        start = next(i for i, byte in enumerate(body) if byte < 0x80) + 2
        self.seed = mix(int.from_bytes(body[start:start + 4], "little"))

    # As the sender.

    def introduce(self, count, file_name=b"", owners=b"\0\0"):
        self.send(Type.SOURCE, text(file_name) + bytes(6))
        self.summarise(count, owners)

    def summarise(self, count, owners=b"\0\0"):
        counter_bits = 1 + (count.bit_length() + 1) // 2
        self.send(Type.SUMMARY, bytes(28) + varints(count) + bytes(8 * counter_bits) + owners)

    def outdate_all(self):
        """Hears the offer out, and returns the ranks of all its keys."""
        _, body = self.receive(Type.OFFER)
        offer = body[[i for i, byte in enumerate(body) if byte < 0x80][5] + 1:]
        while offer[:1] == CELLS:
            self.send(Type.MORE)
            _, offer = self.receive(Type.CELLS)
        return varints(len(offer) // 8) * 2 if offer[:1] == LIST else b""

    def list_entries(self, entries, file_name=b""):
        self.introduce(len(entries), file_name)
        self.list_changes(entries)

    def list_changes(self, entries):
        """The digest of the list is right, so that only what it lists can be held against it."""
        listing = words(*map(sum, zip(*(entry.document(self.seed) for entry in entries))))
        self.send(Type.CHANGES, listing + bytes(8) + varints(len(entries)) + self.outdate_all())
        self.send(Type.ENTRIES, packed(b"".join(entry.record() for entry in entries))
                  + b"".join(entry.content_digest() for entry in entries))

    def end_pass(self):
        self.send(Type.PASS_END, b"\0")
        return self.receive(Type.WANT, Type.DONE)[0]

    def await_question(self, kind):
        """Ends a pass, and opens the next, which has no files. Returns the question's body."""
        self.send(Type.PASS_END, b"\0")
        _, body = self.receive(kind)
        self.receive(Type.WANT)
        self.send(Type.PASS, bytes(2))
        return body

    # As the receiver.

    def offer(self, keys=NOTHING):
        self.receive(Type.SUMMARY)
        self.send(Type.OFFER, bytes(6) + keys)

    def offer_keys(self, entries):
        self.offer(LIST + words(*sorted(entry.key(self.seed) for entry in entries)))

    def want(self, subset):
        self.receive(Type.PASS_END)
        self.send(Type.WANT, bytes(2) + subset)

    def ask(self, *messages):
        """Replies to a pass with these pairs of a type and a body, and a WANT of nothing."""
        self.receive(Type.PASS_END)
        for kind, body in messages:
            self.send(kind, body)
        self.send(Type.WANT, bytes(3))

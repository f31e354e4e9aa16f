"""Allocations and system calls fail one at a time, and either end dies just before one."""
import errno
import random
import signal

import support
import trees
from effort import sample
from scenario import ROLES, Scenario
from shim import Fault

ALLOCATIONS = {"malloc", "calloc", "realloc", "reallocarray", "strdup"}
TRANSFERS = {"read", "write", "pread64", "pwrite64"}
FAILURE_CODES = {3, 5, 11, 12, 22, 23, 24}


class OneCall(Scenario):
    def run_with(self, fault, verb, end, *flags):
        self.reset()
        return fault.start(self.words(verb, *flags), end).finish()

    def each_point(self, count, wanted, settings):
        """Strikes some calls of each role. Rare functions get their turn, for they do the renaming
        and flushing."""
        for verb, end in ROLES:
            rng = random.Random(f"{self.id()} {verb} {end}")
            census = Fault(self)
            self.assertEqual(self.run_with(census, verb, end, "--delete").returncode, 0)
            calls = {call: total for call, total in census.calls().items() if wanted(call)}
            points = [(call, at) for call in sorted(calls)
                      for at in sample(rng, range(1, calls[call] + 1), count // len(calls) + 1)]
            struck = 0
            for call, at in sample(rng, points, count):
                flags = rng.choice([["--delete"], ["--delete"], []])
                chosen = settings(rng)
                with self.subTest(verb=verb, end=end, call=call, at=at, flags=flags, **chosen):
                    fault = Fault(self, call, at=at, **chosen)
                    done = self.run_with(fault, verb, end, *flags)
                    struck += len(fault.strikes())
                    if "errno" in chosen and done.returncode:
                        self.assertIn(done.returncode, FAILURE_CODES, done.err)
                        self.assertRegex(done.err, r"(?m)^drecon: ")
                        self.assertNotRegex(done.err, r"signal|status 13[49]")
                    self.assert_recovers(done, verb, *flags)
            self.assertGreater(struck, 0)

    def test_an_allocation_fails(self):
        self.each_point(8, ALLOCATIONS.__contains__, lambda rng: {"errno": errno.ENOMEM})

    def test_a_system_call_fails(self):
        numbers = [errno.EIO, errno.ENOSPC, errno.EACCES, errno.EMFILE]
        self.each_point(12, lambda call: call not in ALLOCATIONS,
                        lambda rng: {"errno": rng.choice(numbers)})

    def test_no_failing_read_or_write_hangs_a_sender(self):
        """Some of them are those by which its workers wake it."""
        for call in ("read", "write"):
            for at in range(1, 13):
                with self.subTest(call=call, at=at):
                    done = self.run_with(Fault(self, call, at=at, errno=errno.EIO), "pull", "far")
                    self.assertIn(done.returncode, (0, *FAILURE_CODES), done.err)

    def test_an_end_is_killed(self):
        self.each_point(8, lambda call: call not in ALLOCATIONS,
                        lambda rng: {"signal": signal.SIGKILL})

    def test_a_flush_fails_the_run_unless_the_file_system_has_none(self):
        for number, code in ((errno.EIO, 11), (errno.EROFS, 11), (errno.EINVAL, 0)):
            with self.subTest(errno.errorcode[number]):
                fault = Fault(self, "fsync", at=1, errno=number)
                done = self.run_with(fault, "push", "far", "--delete")
                self.assertEqual((done.returncode, len(fault.strikes())), (code, 1), done.err)
                self.assert_recovers(done, "push", "--delete")

    @support.linux_only("syncfs")
    def test_a_flush_that_fails_while_many_files_arrive_leaves_all_old_copies(self):
        names = [f"many/{i}" for i in range(2100)]
        trees.write(self.source, {name: name.ljust(20_000) for name in names})
        trees.write(self.dest, {name: "old" for name in names})
        fault = Fault(self, "syncfs", at=1, errno=errno.EIO)
        self.assertIn("cannot flush", fault.start(self.words("push"), "far").finish(11).err)
        self.assertEqual([path.read_text() for path in (self.dest / "many").iterdir()],
                         ["old"] * len(names))

    def test_a_failed_write_to_the_link_ends_both_ends(self):
        for verb, end in ROLES:
            done = self.run_with(Fault(self, "write", at=3, errno=errno.EIO), verb, end)
            self.assertEqual(done.returncode, 12, done.err)

    def test_short_reads_and_writes_are_carried_on(self):
        for call in sorted(TRANSFERS):
            with self.subTest(call=call):
                self.reset()
                fault = Fault(self, call, short=True)
                self.drecon("push", "--delete", self.source, self.dest, env=fault.env)
                self.assertTrue(fault.strikes())
                self.assert_done(deleting=True)


if __name__ == "__main__":
    support.main()

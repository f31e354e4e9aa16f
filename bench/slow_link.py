"""slow_link.py DELAY_MS MBIT_PER_S LOG COMMAND [TALLY]: runs a shell command behind a slow link,
and then writes to LOG how many bytes passed both ways. The delay and the rate are those of each
way. For a count while the link is open, the size of each packet is appended to TALLY."""
import os
import queue
import subprocess
import sys
import threading
import time

PACKET_BYTES = 16 << 10
QUEUED_PACKETS = 128  # as much as the window of OpenSSH


class Way(threading.Thread):
    """Carries bytes from one descriptor to another, and closes that when they end."""

    def __init__(self, source: int, sink: int, delay_s: float, bytes_per_s: float,
                 tally: int | None) -> None:
        super().__init__(daemon=True)
        self.source, self.sink, self.delay_s, self.bytes_per_s = source, sink, delay_s, bytes_per_s
        self.packets: queue.Queue[tuple[float, bytes]] = queue.Queue(QUEUED_PACKETS)
        self.carried, self.tally = 0, tally
        for end in (source, sink):
            os.set_blocking(end, True)
        threading.Thread(target=self.accept, daemon=True).start()
        self.start()

    def accept(self) -> None:
        free_at = 0.0
        try:
            while data := os.read(self.source, PACKET_BYTES):
                self.carried += len(data)
                if self.tally is not None:
                    os.write(self.tally, b"%d\n" % len(data))
                free_at = max(free_at, time.monotonic()) + len(data) / self.bytes_per_s
                self.packets.put((free_at + self.delay_s, data))
        finally:
            self.packets.put((time.monotonic() + self.delay_s, b""))

    def run(self) -> None:
        with open(self.sink, "wb") as sink:
            data = b"start"
            while data:
                due, data = self.packets.get()
                time.sleep(max(0, due - time.monotonic()))
                sink.write(data)
                sink.flush()


def main(delay_ms: str, mbit_per_s: str, log: str, command: str, tally: str = "") -> int:
    tally_fd = os.open(tally, os.O_WRONLY | os.O_APPEND) if tally else None
    (far_in, to_far), (from_far, far_out) = os.pipe(), os.pipe()
    far = subprocess.Popen(command, shell=True, stdin=far_in, stdout=far_out)
    os.close(far_in)
    os.close(far_out)
    up, down = (Way(source, sink, float(delay_ms) / 1e3, float(mbit_per_s) * 1e6 / 8, tally_fd)
                for source, sink in ((0, to_far), (from_far, 1)))
    down.join()
    with open(log, "w") as file:
        print(up.carried + down.carried, file=file)
    return far.wait()


if __name__ == "__main__":
    os._exit(main(*sys.argv[1:]))

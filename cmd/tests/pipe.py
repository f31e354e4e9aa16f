"""A stand-in for ssh that runs the remote command on this machine, through the shell as ssh does.

    pipe.py [--SETTING=VALUE...] [-l USER] HOST WORD...

    --log=FILE        at the end, write the bytes that went up and down
    --cut-up=N        drop the link after N bytes towards the far end; --cut-down likewise
    --stall-up=N      carry no more after N bytes, but keep the link open; --stall-down likewise
    --delay-ms=N      hold back each read from the far end for so long
    --up-rate=N       carry N bytes a second towards the far end, each read in one piece
    --pid=FILE        write the far end's process id
    --pipe-bytes=N    shrink all four pipes to N bytes
"""
import fcntl
import os
import select
import subprocess
import sys
import threading
import time


class Link:
    def __init__(self, settings, command):
        self.settings = settings
        self.carried = {"up": 0, "down": 0}
        self.is_cut = False
        self.closing = threading.Lock()
        self.far = subprocess.Popen(["sh", "-c", f"exec {command}"], bufsize=0,
                                    stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.note("pid", self.far.pid)
        if "pipe-bytes" in settings:
            for fd in (0, 1, self.far.stdin, self.far.stdout):
                fcntl.fcntl(fd, fcntl.F_SETPIPE_SZ, int(settings["pipe-bytes"]))

    def note(self, setting, value):
        if setting in self.settings:
            with open(self.settings[setting], "w") as file:
                print(value, file=file)

    def carry(self, way, source, sink):
        """Returns how the flow ended: "cut", "stall" or "end"."""
        limit, ending = min([(int(self.settings[f"{how}-{way}"]), how) for how in ("cut", "stall")
                             if f"{how}-{way}" in self.settings] + [(1 << 62, "end")])
        portion = int(self.settings.get("pipe-bytes", 1 << 16))
        while self.carried[way] < limit:
            select.select([source], [], [])
            try:
                data = os.read(source, min(portion, limit - self.carried[way]))
                self.carried[way] += len(data)
                if not data:
                    return "end"
                if way == "down":
                    time.sleep(int(self.settings.get("delay-ms", 0)) / 1000)
                elif "up-rate" in self.settings:
                    time.sleep(len(data) / int(self.settings["up-rate"]))
                while data:
                    select.select([], [sink], [])
                    data = data[os.write(sink, data):]
            except OSError:
                return "end"
        return ending

    def close(self, end):
        with self.closing:
            end.close()

    def leave(self, code):
        self.closing.acquire()  # for good: of two threads that leave, one writes the log
        self.note("log", f"{self.carried['up']} {self.carried['down']}")
        os._exit(code)

    def cut(self):
        """The far end sees both ways close, and is waited for, so that no test races with it."""
        self.is_cut = True
        nothing = os.open(os.devnull, os.O_RDONLY)
        with self.closing:
            for end in (self.far.stdin, self.far.stdout):
                if not end.closed:
                    os.dup2(nothing, end.fileno())
        self.far.wait()
        self.leave(255)

    def go_up(self):
        ending = self.carry("up", 0, self.far.stdin.fileno())
        if ending == "cut":
            self.cut()
        elif ending == "end":
            self.close(self.far.stdin)

    def run(self):
        threading.Thread(target=self.go_up, daemon=True).start()
        if self.carry("down", self.far.stdout.fileno(), 1) == "cut":
            self.cut()
        if "stall-down" not in self.settings:
            self.close(self.far.stdout)
        code = self.far.wait()
        self.leave(255 if self.is_cut or code < 0 else code)


def main(words):
    settings = {}
    while words[0].startswith("--"):
        name, _, settings[name] = words.pop(0)[2:].partition("=")
    Link(settings, " ".join(words[3 if words[0] == "-l" else 1:])).run()


if __name__ == "__main__":
    main(sys.argv[1:])

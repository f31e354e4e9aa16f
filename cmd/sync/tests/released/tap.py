"""A stand-in for ssh that records each message, and decides how fast the link seems.

    tap.py [--SETTING=VALUE...] HOST WORD...

    --delay-ms=N       hold back each message by which the sender times the link
    --newest=N         change the newest version that the client offers
    --at-offer=COMMAND run this before the sender hears the first OFFER

The messages are added to the files client.said and server.said. Without a delay, each age is
replaced by one that exceeds any wait. So the sender finds the least round trip however busy the
machine is, and makes the same choices in every run.
"""
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO

import messages
from messages import Type

OPEN_WITH_AN_AGE = (Type.OFFER, Type.ANSWER, Type.WANT)
GREAT_AGE = 1 << 30


def pass_on(sink: int, data: bytes) -> None:
    """An end that has gone is noticed when its own messages end."""
    view = memoryview(data)
    with suppress(BrokenPipeError):
        while view:
            view = view[os.write(sink, view):]


def paced(body: bytes, settings: dict[str, str]) -> bytes:
    if "delay-ms" in settings:
        time.sleep(int(settings["delay-ms"]) / 1000)
        return body
    return messages.number(GREAT_AGE) + messages.split_number(body)[1]


def carry(source: IO[bytes], sink: IO[bytes], end: str, greeting_bytes: int,
          settings: dict[str, str]) -> None:
    with sink, open(f"{end}.said", "ab", buffering=0) as record:
        greeting = source.read(greeting_bytes)
        if end == "client" and "newest" in settings:
            greeting = greeting[:-1] + bytes([int(settings["newest"])])
        pass_on(sink.fileno(), greeting)
        for kind, body in messages.read_messages(source):
            if kind == Type.OFFER and "at-offer" in settings:
                subprocess.run(settings.pop("at-offer"), shell=True, check=True)
            message = messages.framed(kind, paced(body, settings) if kind in OPEN_WITH_AN_AGE
                                      else body)
            record.write(message)
            pass_on(sink.fileno(), message)


def main(words: list[str]) -> None:
    settings = {}
    while words[0].startswith("--"):
        name, _, settings[name] = words.pop(0)[2:].partition("=")
    server = subprocess.Popen(" ".join(words[1:]), shell=True, stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE)
    assert server.stdin and server.stdout
    threading.Thread(target=carry, daemon=True, args=(
        sys.stdin.buffer, server.stdin, "client", messages.CLIENT_GREETING_BYTES, settings)).start()
    carry(server.stdout, open(1, "wb"), "server", messages.SERVER_GREETING_BYTES, settings)
    os._exit(server.wait())


if __name__ == "__main__":
    main(sys.argv[1:])

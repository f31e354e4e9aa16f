"""How many random cases the tests try. EFFORT=20 in the environment makes it twenty times more."""
import os

EFFORT = int(os.environ.get("EFFORT", "1"))


def seeds(count):
    return range(count * EFFORT)


def sample(rng, choices, count):
    """Some of the choices in rising order, or all of them at a high enough effort."""
    return sorted(rng.sample(choices, min(len(choices), count * EFFORT)))

"""What the programs share. They run on the release too, so they import nothing from `tests`."""

import random
import time


def essay(seed, words=120):
    """Texts from different seeds have no phrase in common."""
    chance = random.Random(seed)
    return " ".join("".join(chance.choices("bcdfghklmnprstvzaeiou", k=7)) for _ in range(words))


def wait_for(condition, what):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited too long for {what}"
        time.sleep(0.1)
    return value

"""R's `set.seed(seed); sample(population, size)`, as in R 3.6 and later, without R."""

import numpy as np

_STATE_WORDS = 624


def r_sample(population: int, size: int, seed: int) -> np.ndarray:
    """Return R's sample without replacement, as 0-based indices."""
    generator = _seeded_generator(seed)
    pool = list(range(population))
    chosen = []
    for _ in range(size):
        slot = _index_below(len(pool), generator)
        chosen.append(pool[slot])
        pool[slot] = pool[-1]
        pool.pop()
    return np.array(chosen)


def _seeded_generator(seed: int) -> np.random.MT19937:
    # R discards 50 values of this congruential sequence, and overwrites one more with a position.
    words = [seed]
    for _ in range(50 + 1 + _STATE_WORDS):
        words.append((69069 * words[-1] + 1) % 2**32)
    generator = np.random.MT19937()
    key = np.array(words[-_STATE_WORDS:], dtype=np.uint32)
    generator.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": _STATE_WORDS}}
    return generator


def _index_below(bound: int, generator: np.random.MT19937) -> int:
    bits = (bound - 1).bit_length()
    while True:
        value = 0
        for _ in range(bits // 16 + 1):
            value = value << 16 | int(generator.random_raw()) >> 16
        value %= 1 << bits
        if value < bound:
            return value

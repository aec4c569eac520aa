"""Bounds for tests of random results, wide enough that no seed is a lucky one."""

from scipy import stats

# The chance that sound code fails one such test. A test of a single run asks for this confidence.
NEVER = 1e-9


def most_misses(runs, failure):
    """The misses to allow in `runs` independent runs that each miss with chance `failure`."""
    return stats.binom.isf(NEVER, runs, failure)

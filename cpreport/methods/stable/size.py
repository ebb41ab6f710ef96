"""The size of sample from which likelihoods save work that hardly bears on their result."""

#: Up to here a verdict takes a few seconds without any short cut.
LONG = 50_000


def is_long(n: int) -> bool:
    return n > LONG

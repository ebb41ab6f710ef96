"""Defaults that can be told from the same value, given.

A released signature shows its defaults, so they cannot become None where they come to depend on
the model.
"""


class DefaultNumber(float):
    pass


class DefaultText(str):
    pass

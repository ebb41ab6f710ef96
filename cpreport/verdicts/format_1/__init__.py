"""The rule of studies of format 1: Holm's adjustment over the papers' tests that fit.

Stored reports are verified against these numbers and these words, so neither may change.
"""

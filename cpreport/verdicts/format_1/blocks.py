"""Stable samples for a calibration, from blocks of the residuals."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.blocks import block_length, circular_blocks
from cpreport.verdicts.diagnostics import Diagnostics


def samples_from_blocks(
    sample: Sample, diagnostics: Diagnostics, rng: np.random.Generator
) -> Iterator[Sample]:
    """Add blocks of the residuals that the diagnostics used to one fit."""
    while True:
        rows = circular_blocks(rng, sample.nobs, block_length(sample.nobs), 1)[0]
        yield replace(sample, response=diagnostics.fitted + diagnostics.residuals[rows])

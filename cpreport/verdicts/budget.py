"""How much work a report does. It follows from the data's size, and never from the clock."""

from collections.abc import Iterator
from dataclasses import dataclass

from cpreport.data.sample import Sample
from cpreport.methods.registry import GRADIENT_CUSUM
from cpreport.verdicts.plan import Plan

#: What a test may cost in a verdict: so much a row, within these bounds. A test whose cost grows as
#: n² would make the verdict's grow so too.
_SECONDS_A_ROW, _SECONDS = 2e-4, (0.5, 4)
_SECONDS_TO_SHOW, _EXHAUSTIVE_SECONDS = 2, 120
_ROWS_FOR_VARIANTS, _ROWS_FOR_QUANTILES = 20_000, 200_000
_FEWER_DRAWS = ((50_000, 199), (5_000, 499))  # above so many rows


def seconds_in_a_verdict(sample: Sample) -> float:
    return min(max(_SECONDS_A_ROW * sample.nobs, _SECONDS[0]), _SECONDS[1])


@dataclass(frozen=True)
class Budget:
    """``seconds`` is what one test may roughly cost, unless the study asks for it by name.

    An ``exhaustive`` report also repeats the tests that do not count.
    """

    exhaustive: bool
    seconds: float
    varies_settings: bool = True
    tests_quantiles: bool = True
    quantile_draws: int | None = None

    @classmethod
    def of(cls, sample: Sample, plan: Plan) -> "Budget":
        if plan.exhaustive:
            return cls(exhaustive=True, seconds=_EXHAUSTIVE_SECONDS)
        draws = next((count for rows, count in _FEWER_DRAWS if sample.nobs > rows), None)
        return cls(
            exhaustive=False,
            seconds=max(seconds_in_a_verdict(sample), _SECONDS_TO_SHOW),
            varies_settings=sample.nobs <= _ROWS_FOR_VARIANTS,
            tests_quantiles=sample.nobs <= _ROWS_FOR_QUANTILES or GRADIENT_CUSUM.name in plan.tests,
            quantile_draws=None if "n_resamples" in plan.given(GRADIENT_CUSUM) else draws,
        )

    @property
    def draws_in_r(self) -> int:
        """Count R's draws. Each is held to many digits, so a few show as much as many."""
        return 199 if self.exhaustive else 39

    def left_out(self, plan: Plan) -> Iterator[str]:
        """Say in words what was left out. A test that is not run says so itself."""
        if not self.varies_settings:
            yield f"Above {_ROWS_FOR_VARIANTS:,} rows, no test is run again with other settings."
        elif not self.exhaustive:
            yield "Only the tests that count were run again with other settings."
        if plan.quantiles and not self.tests_quantiles:
            yield (
                f"Above {_ROWS_FOR_QUANTILES:,} rows, the tests across quantiles are left out. To "
                "run them all the same, add [tests.gradient_cusum] to the study file."
            )
        elif plan.quantiles and self.quantile_draws:
            yield f"On this many rows, tests across quantiles make {self.quantile_draws} draws."

"""A Sample in, Findings out."""

from dataclasses import dataclass

from cpreport.data.sample import Sample
from cpreport.findings import sensitivity
from cpreport.findings.assumptions import with_assumptions
from cpreport.findings.battery import Outcome, QuantileOutcome, run_main_tests, run_quantiles
from cpreport.findings.calibration import Calibration, calibrate
from cpreport.findings.conclusion import Conclusion, conclude, rejecting, with_adjustment
from cpreport.findings.dating import Dating, date_breaks
from cpreport.findings.diagnostics import Diagnostics, diagnose
from cpreport.findings.plan import Plan
from cpreport.findings.published import Beside, beside_published
from cpreport.findings.with_r import Crosscheck, compare_with_r
from cpreport.support.threads import serial_blas


@dataclass(frozen=True)
class Findings:
    """Everything that a report states about the data."""

    sample: Sample
    conclusion: Conclusion
    diagnostics: Diagnostics
    tests: tuple[Outcome, ...]
    quantiles: QuantileOutcome | None
    breaks: Dating
    sensitivity: tuple[sensitivity.Variant, ...]
    calibration: Calibration | None
    crosscheck: Crosscheck
    published: tuple[Beside, ...]


def weigh(sample: Sample, plan: Plan, companions: bool = True) -> tuple[list[Outcome], Diagnostics]:
    """The main tests, each with its role and adjusted p-value: all that the decision needs."""
    outcomes = run_main_tests(sample, plan, companions)
    diagnostics = diagnose(sample)
    return with_adjustment([with_assumptions(o, diagnostics) for o in outcomes]), diagnostics


@serial_blas()
def examine(sample: Sample, plan: Plan) -> Findings:
    outcomes, diagnostics = weigh(sample, plan)
    quantiles = run_quantiles(sample, plan)
    variants = sensitivity.of_main_tests(sample, plan, outcomes, diagnostics)
    variants += sensitivity.of_quantiles(sample, plan, quantiles)
    dating = date_breaks(sample, plan, diagnostics, bool(rejecting(outcomes, plan.level)))
    return Findings(
        sample,
        conclude(sample, outcomes, plan.level, quantiles, variants, dating),
        diagnostics,
        tuple(outcomes),
        quantiles,
        dating,
        tuple(variants),
        calibrate(sample, plan, outcomes, diagnostics) if plan.calibration_runs else None,
        compare_with_r(sample, plan, outcomes),
        beside_published(sample, plan),
    )

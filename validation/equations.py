"""From each paper's equations to the function that computes them, and the checks that cover it."""

from dataclasses import dataclass

from cpreport.validation.casebook.answers import CASEBOOK


@dataclass(frozen=True)
class Trace:
    """``function`` is below ``cpreport``. ``checks`` are R code, a paper or the casebook."""

    method: str
    equation: str
    function: str
    checks: tuple[str, ...]


def _of(method: str, paper: str, *rows: tuple[str, ...]) -> list[Trace]:
    return [Trace(method, f"{paper}, {what}", name, tuple(checks)) for what, name, *checks in rows]


_GRADIENT, _MARKED = "gradient_cusum.R", "marked_cusum.R"
_STABILITY, _MEAN, _MONITOR = "global_stability.R", "mean_shift.R", "quantile_monitor.R"
_SCAN = "break_scan.R"
TRACES = [
    *_of(
        "gradient_cusum",
        "Wu and Zhou",
        ("(2), the fit", "fit.losses.Loss", "stats::lm", "quantreg::rq", "MASS::rlm", _GRADIENT),
        (
            "(3), the process",
            "methods.gradient.cusum.gradient_cusum",
            "strucchange::gefp",
            "Wu and Zhou, Hong Kong",
        ),
        (
            "(22) and (23), Λ",
            "methods.gradient.bootstrap.inverse_curvature",
            "MASS::ginv",
            _GRADIENT,
        ),
        (
            "(24) and Algorithm 3.1",
            "methods.gradient.bootstrap.BlockBootstrap",
            _GRADIENT,
            "Wu and Zhou, Hong Kong",
        ),
        ("section 3.3, m", "methods.gradient.tuning.choose_block", _GRADIENT),
        ("section 3.3, c", "methods.gradient.tuning.choose_bandwidth", _GRADIENT),
        ("section 4.1, SQ", "methods.gradient.sq.sq_test", "expm::sqrtm", "sq_test.R"),
    ),
    *_of(
        "marked_cusum",
        "Mohr and Neumeyer",
        ("(2.2), the fit", "fit.smoother.Smoother", _MARKED),
        (
            "(2.1) and section 3, the statistics",
            "methods.marked.functionals.MarkedProcess",
            _MARKED,
        ),
        ("section 4, the bootstrap", "methods.marked.cusum.marked_cusums", _MARKED),
        ("section 5, the bandwidth", "fit.smoother.cross_validated", _MARKED),
        ("section 3, the limit laws", "limits.kiefer.KieferTable"),
    ),
    *_of(
        "global_stability",
        "Barbe and Bertail",
        ("(2.3), the windows", "methods.stability.windows.WindowFits", _STABILITY),
        (
            "W and its covariance",
            "methods.stability.measure.Measure",
            "sandwich::vcovHC",
            "sandwich::kernHAC",
            _STABILITY,
        ),
        (
            "Remark 2, the limit law",
            "limits.quadratic.Watson",
            "strucchange::maxBB",
            "Barbe and Bertail, Table 1",
        ),
    ),
    *_of(
        "mean_shift",
        "Juhl and Xiao",
        (
            "(2.2), CUSUM and QS",
            "methods.mean_shift.mean_shift",
            "strucchange::efp",
            "goftest::pCvM",
            "strucchange::maxBB",
        ),
        ("(2.3) and (2.4a), the variance", "fit.long_run.long_run_variance", "sandwich::lrvar"),
        ("(2.5), the bandwidth", "fit.long_run.andrews_bandwidth", "sandwich::bwAndrews"),
        ("section 4, the trend", "fit.trend.smooth_trend", _MEAN, "Juhl and Xiao, Michigan"),
    ),
    *_of(
        "quantile_monitor",
        "Ciuperca",
        ("section 2, the fit", "fit.nonlinear.fit_nonlinear_quantile", "quantreg::nlrq", _MONITOR),
        ("(2.3) to (2.5), the detector", "methods.monitor.detector.Detector", _MONITOR),
        ("(2.8), the stopping time", "monitoring.quantile.QuantileMonitor", _MONITOR),
        (
            "Theorem 2.1",
            "limits.monitor.WeightedWiener",
            "sde::BM",
            "stats::rnorm",
            "Ciuperca, Table 1",
            "Ciuperca, Table 2",
        ),
    ),
    *_of(
        "find_breaks",
        "Bai and Perron",
        (
            "the partition",
            "fit.partition.best_partitions",
            "strucchange::breakpoints",
            "stats::lm.fit",
        ),
        ("Bai's interval", "limits.break_date.date_margins", "strucchange::confint"),
        ("the F tests", "methods.classical.sup_f", "strucchange::Fstats"),
    ),
    *_of(
        "break_scan",
        "The break scan",
        ("the ARMA(1, 1) likelihood", "fit.arma.deviances", _SCAN),
        ("the noise and the row weights", "methods.stable.noise.fit_noise", _SCAN),
        ("omitted seasons", "methods.stable.seasons.find_seasons", _SCAN),
        ("lone outliers", "methods.stable.outliers.lone_outliers", _SCAN),
        ("filled-in values", "methods.stable.coarse.find_coarse", _SCAN),
        ("jumps", "methods.stable.jumps.find_jumps", _SCAN),
        ("long memory", "methods.stable.memory.has_long_memory", _SCAN),
        ("regressors that errors feed", "methods.stable.dynamics.Dynamics", _SCAN),
        ("the candidate changes", "methods.scan.families.candidates_of", _SCAN),
        ("the likelihood ratios", "methods.scan.ratios.Ratios", _SCAN),
        ("the bootstrap series", "methods.stable.model.StableModel", _SCAN),
        ("the pooled statistic", "methods.scan.run.Scan", _SCAN),
    ),
    *_of(
        "named_checks",
        "The named checks",
        ("recursive residuals", "fit.recursive.recursive_residuals", "strucchange::recresid"),
        ("the recursive CUSUM", "methods.named.fluctuation.recursive_cusum", "strucchange::efp"),
        ("the squares' bounds", "limits.recursive.SquaresBoundary", "statsmodels::RecursiveLS"),
        ("the robust variance", "methods.named.variance.cusum_of_squares", "cusum_of_squares.R"),
        ("the OLS-MOSUM", "methods.named.fluctuation.mosum", "strucchange::efp"),
        ("the MOSUM's points", "limits.simulated.MovingSum", "strucchange::boundary"),
        ("Nyblom–Hansen", "methods.named.fluctuation.nyblom_hansen", "strucchange::sctest"),
        ("Bai and Perron's F", "fit.partial_change.PartialChange", "mbreaks", "bai_perron.R"),
        ("their points", "limits.several_breaks.break_laws", "Bai and Perron, 5% points"),
        ("Andrews' S", "methods.named.end_of_sample.end_of_sample", "end_of_sample.R"),
        ("the intervention", "methods.named.intervention.intervention", "nlme::gls"),
        ("rolling fits", "methods.named.rolling.rolling_coefficients", "sandwich::kernHAC"),
    ),
    *_of(
        "regression_monitor",
        "The regression monitor",
        ("the detector", "methods.monitor.regression.filter.advance", "regression_monitor.R"),
    ),
    *_of(
        "verdict",
        "The verdict",
        ("the decision and its dates", "verdicts.verdict.verdict", CASEBOOK),
    ),
]

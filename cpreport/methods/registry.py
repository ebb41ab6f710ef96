"""The table of tests. The command line, the report and the cross-check learn of a test here."""

from cpreport.methods.common.entry import Method, Option

_DRAWS = Option("n_resamples", int, "The number of bootstrap draws.")
_ZEROS = Option(
    "zero_residuals", str, "Scores of zero residuals: rank (the default), negative or positive."
)
_IN_THE_LIMIT = {"inference": ("asymptotic",)}
LOSS_OPTIONS = (
    Option("loss", str, "least-squares (the default), quantile, expectile, huber or lq."),
    Option(
        "tau",
        float,
        "The quantile or expectile. Default: 0.5. Repeat it for a joint gradient CUSUM.",
        many=True,
    ),
    Option("threshold", float, "Huber's threshold, in the response's units."),
    Option("q", float, "The power of the lq loss, in (1, 2]. Default: 1.5."),
)
MONITOR_OPTIONS = (
    Option("tau", float, "The quantile. Default: 0.5."),
    Option("gamma", float, "In [0, 0.5); larger is quicker on early changes. Default: 0.45."),
    Option("normalize", str, "running (the default), or history for the paper's form."),
)

GRADIENT_CUSUM = Method(
    name="gradient_cusum",
    title="Gradient CUSUM",
    function="gradient.cusum:gradient_cusum_of_options",
    options=(
        *LOSS_OPTIONS,
        Option("block", int, "Block length. Default: by minimum volatility."),
        Option("bandwidth", float, "In the response's units. Default: by minimum volatility."),
        Option("standardize", bool, "Make the statistic free of the regressors' units."),
        _ZEROS,
        _DRAWS,
    ),
    detects="a lasting change in any coefficient, best near the middle of the span, even under "
    "autocorrelation and changing variance",
    definition=r"T = \max_{1 \le j \le n} \frac{1}{\sqrt{n}} "
    r"\left| \sum_{i=1}^{j} \psi(\hat e_i)\, x_i \right|",
    symbols=r"Here $\hat e_i$ are the residuals of one fit to all rows, and $\psi$ is the "
    r"derivative of the loss. The norm is Euclidean. The standardized form premultiplies each "
    r"term by "
    r"$(X'X/n)^{-1/2}$. Critical values come from a block multiplier bootstrap.",
    reference="Wu, W. and Zhou, Z. (2018). Gradient-based structural change detection for "
    "nonstationary time series M-estimation. Annals of Statistics 46, 1197–1224.",
    departures=(
        "The paper's statistic depends on the regressors' units; the standardized form does not.",
        "Rows that a quantile fit passes through get their rank scores. With the printed scores, "
        "rounding decides their sign.",
        "The printed bandwidth criterion is the same for every bandwidth, because the gradients "
        "sum to zero. It is taken at the bootstrap's last row instead.",
    ),
    random=True,
    assumes={"unit_root": {}},
    scaled=("block", "bandwidth"),
    declared={"standardize": True},
    companions=({"standardize": False}, {"standardize": True}),
)

MEAN_SHIFT = Method(
    name="mean_shift",
    title="Mean shift",
    function="mean_shift:mean_shift",
    options=(
        Option("statistic", str, "cusum (the default) or qs."),
        Option("variance", str, "The long-run variance: smoothed (the default), classic or iid."),
        Option("smoothing", float, "c in the trend's bandwidth c n^(-1/5). Default: 2."),
        Option("window", str, "quadratic-spectral (the default) or bartlett."),
    ),
    detects="a change in the mean of one series, under moderate autocorrelation",
    definition=r"\mathrm{CUSUM} = \max_{1 \le j \le n} \frac{1}{\hat\omega \sqrt{n}} "
    r"\left| \sum_{i=1}^{j} (y_i - \bar y) \right|",
    symbols=r"Here $\hat\omega^2$ is the long-run variance around a smooth trend. QS is the mean "
    "square of the same scaled sums. The limit laws are Kolmogorov's and Cramér–von Mises'.",
    reference="Juhl, T. and Xiao, Z. (2009). Tests for changing mean with monotonic power. "
    "Journal of Econometrics 148, 14–24.",
    departures=(
        "The trend divides by the sum of the kernel weights, as a remark in the paper allows. "
        "The printed form changes with the level of the series.",
    ),
    lone_series=True,
    assumes={"unit_root": {}, "variance_in_time": {}, "autocorrelation": {"variance": ("iid",)}},
    scaled=("smoothing",),
    alternatives={"window": ("quadratic-spectral", "bartlett")},
    companions=(
        {"statistic": "qs"},
        {"variance": "classic"},
        {"statistic": "qs", "variance": "classic"},
    ),
)

MARKED_CUSUM = Method(
    name="marked_cusum",
    title="Marked CUSUM",
    function="marked.cusum:marked_cusum",
    options=(
        Option("statistic", str, "t1 (the default), t2, t3, t4, ks or cm."),
        Option("bandwidth", float, "Half-width, once or for each covariate.", many=True),
        Option("kernel_order", int, "The kernel's order: 4 (the default) or 2."),
        Option("trim", float, "The share of each covariate's tails to leave out."),
        Option("inference", str, "bootstrap (the default) or asymptotic."),
        Option("center", bool, "Subtract s T(1, z). Default: only if asymptotic."),
        Option("multipliers", str, "normal (the default), mammen or rademacher."),
        _DRAWS,
    ),
    detects="a lasting change in a relationship of any shape, even one that leaves the average "
    "alone, under uncorrelated errors",
    definition=r"T_1 = \max_{j,\, z} \frac{1}{\sqrt{n}} \left| \sum_{i=1}^{j} "
    r"\left(y_i - \hat m(x_i)\right) \mathbf{1}(x_i \le z) \right|",
    symbols=r"Here $\hat m$ is a kernel regression on all rows, and $z$ runs over the observed "
    r"covariates. The statistic t2 integrates the square over time instead. A wild bootstrap fits "
    r"$\hat m$ again in every draw.",
    reference="Mohr, M. and Neumeyer, N. (2020). Consistent nonparametric change point detection "
    "combining CUSUM and marked empirical processes. Electronic Journal of Statistics 14, "
    "2238–2271.",
    departures=(
        "The cross-validation is bounded. Left free it oversmooths, and the bias reads as a "
        "change.",
        "Where the fourth-order kernel's weights nearly cancel, the second-order kernel is used.",
    ),
    random=True,
    cost="marked.cusum:rough_seconds",
    assumes={"autocorrelation": {}, "variance_in_time": _IN_THE_LIMIT, "drift": _IN_THE_LIMIT},
    scaled=("bandwidth",),
    companions=({"statistic": "t2"},),
)

GLOBAL_STABILITY = Method(
    name="global_stability",
    title="Global stability",
    function="stability.global_stability:global_stability",
    options=(
        Option("coefficient", str, "One coefficient to test. Default: all jointly."),
        Option("covariance", str, "robust (the default), trimmed or hac."),
        Option("inference", str, "auto (the default), bootstrap or asymptotic."),
        Option("max_windows", int, "Past this many, windows are drawn at random."),
        _DRAWS,
    ),
    detects="a stretch anywhere, even a passing one, on which the least-squares coefficients "
    "differ, under uncorrelated errors unless its covariance is hac",
    definition=r"W = \frac{1}{n} \sum_{i < j} D_{ij}' \hat V^{-1} D_{ij}, \qquad "
    r"D_{ij} = \frac{j - i}{n} \left(\hat b_{ij} - \hat b\right)",
    symbols=r"Here $\hat b_{ij}$ is fitted on rows $i + 1$ to $j$, in every window of more than "
    r"$2(p + 1)$ rows, and $\hat V / n$ is the covariance of $\hat b$. The limit is a sum of $p$ "
    "Watson variables; in smaller samples a wild bootstrap replaces it.",
    reference="Barbe, P. and Bertail, P. (2004). Testing the global stability of a linear model. "
    "CREST working paper 2004-46.",
    departures=(
        "The printed statistic lacks a square and a factor n. This form has the paper's limit.",
        "The limit rejects too often in small samples, so the bootstrap is the default there.",
        "The printed bands of the plot lack a square root.",
    ),
    assumes={
        "unit_root": {},
        "autocorrelation": {"covariance": ("robust", "trimmed")},
        "variance_in_time": _IN_THE_LIMIT,
        "drift": _IN_THE_LIMIT,
    },
    alternatives={"covariance": ("robust", "hac")},
    random=True,
)

QUANTILE_MONITOR = Method(
    name="quantile_monitor",
    title="Quantile monitor",
    function="monitor.replay:replay",
    assumes={
        "autocorrelation": {},
        "variance_in_time": {},
        "ties": {},
        "drift": {"normalize": ("history",)},
    },
    alternatives={"gamma": (0.0, 0.25, 0.45)},
    iterative=True,
    options=(
        Option("history_end", str, "The history's last time. Default: a quarter of the rows."),
        *MONITOR_OPTIONS,
    ),
    detects="a departure from the relationship of the first rows, even with heavy tails, under "
    "independent errors",
    definition=r"Z = \max_{k} \frac{\left| J_k^{-1/2} \sum_{i=m+1}^{m+k} x_i\, "
    r"\psi_\tau(\hat e_i) \right|_\infty}{\sqrt{m}\, (1 + k/m) \left(k / (k + "
    r"m)\right)^\gamma}",
    symbols=r"The first $m$ rows are taken as stable, and give the fit. The later rows are "
    r"replayed "
    r"one at a time, and $J_k$ is the variance of a term. An alarm follows a change with a delay, "
    "so it does not date it.",
    reference="Ciuperca, G. (2017). Real time change-point detection in a nonlinear quantile "
    "model. Sequential Analysis 36, 87–110.",
    departures=(
        "By default the variance follows the regressors of the new rows. The printed form, which "
        "uses the history alone, raises false alarms where gradients are unbounded.",
        "Critical values solve a diffusion equation. The paper's simulated ones are a little "
        "lower.",
    ),
)

SQ = Method(
    name="sq_test",
    title="SQ",
    function="gradient.sq:sq_test",
    iterative=True,
    options=(Option("tau", float, "The quantile. Default: 0.5."), _ZEROS),
    detects="a change in a quantile's coefficients, under independent errors",
    reference="Qu, Z. (2008). Testing for structural change in regression quantiles. "
    "Journal of Econometrics 146, 170–184.",
)

_MIN_SIZE = Option("min_size", float, "The shortest segment: a share of the rows, or a number.")
FIXED = Option("fixed", str, "A term that may not change, such as 'C(month)'.", many=True)
CONTINUOUS = Option("continuous", str, "A trend that bends at each break, with no jump.")

MODEL_OPTIONS = (
    Option("family", str, "binomial, poisson, gamma or gaussian (the default)."),
    Option("link", str, "Such as log or probit. Default: R's for the family."),
    Option("weights", str, "A column of weights, or arithmetic in columns."),
    Option("offset", str, "A term with a coefficient of 1, such as 'log(people)'."),
    Option("trials", str, "The column of trials, if the response counts successes."),
    Option("same_time", str, "pool, to take several rows at one time."),
)

BREAK_SCAN = Method(
    name="break_scan",
    title="Break scan",
    function="scan.scan:break_scan",
    options=(
        FIXED,
        _MIN_SIZE,
        Option("wandering", bool, "Take a slowly wandering level as noise too."),
        _DRAWS,
    ),
    detects="lasting, late, passing or repeated shifts, changes in one or all coefficients, bends "
    "and drift, under autocorrelation up to a unit root",
    definition=r"E_f = 2 \log \frac{1}{|f|} \sum_{c \in f} \frac{L_c}{L_0}, \qquad "
    r"S = \frac{1}{2} \log \sum_f w_f \exp \left( 2\, \frac{E_f - m_f}{q_f - m_f} \right)",
    symbols=r"Here $L_c$ and $L_0$ are the greatest likelihoods with the candidate change $c$ and "
    r"with none, each with its own ARMA(1, 1) noise. A family $f$ holds the candidates of one "
    r"kind, and has the weight $w_f$; $m_f$ and $q_f$ are its median and 90% point in the "
    "bootstrap, which flips the signs of the shocks. A level that wanders slowly under quicker "
    "noise counts as a level that moved.",
    reference="This test is cpreport's own assembly of known parts. The mean of the ratios follows "
    "Andrews, D. W. K. and Ploberger, W. (1994). Optimal tests when a nuisance parameter is "
    "present only under the alternative. Econometrica 62, 1383–1414.",
    random=True,
    alternatives={"min_size": (0.05, 0.15)},
)
CLASSICAL = (
    Method("ols_cusum", "OLS-CUSUM", "classical:ols_cusum", (), "a shift in the residuals' mean"),
    Method(
        "sup_f",
        "sup-F",
        "classical:sup_f",
        (Option("statistic", str, "sup (the default), average or exponential."), _MIN_SIZE),
        "one break at an unknown date",
    ),
    Method(
        "chow_test",
        "Chow",
        "classical:chow_test",
        (Option("last_before", str, "The last time before the break."),),
        "one break at a known date",
    ),
)
_CONFIDENCE = Option("confidence", float, "The coverage of the intervals. Default: 0.95.")
_NAMED = (
    Method(
        "recursive_cusum",
        "Recursive CUSUM",
        "named.fluctuation:recursive_cusum",
        (),
        "predictions that start to err on one side",
    ),
    Method(
        "cusum_of_squares",
        "CUSUM of squares",
        "named.variance:cusum_of_squares",
        (
            Option("robust", bool, "Hold the level under heavy tails and GARCH."),
            Option("persistence", float, "The slowest GARCH noise allowed for. Default: 0.97."),
        ),
        "a change in the variance",
    ),
    Method(
        "mosum",
        "OLS-MOSUM",
        "named.fluctuation:mosum",
        (Option("window", float, "A share of the rows, or a number. Default: 0.15."),),
        "a stretch in which the residuals' mean differs",
    ),
    Method(
        "nyblom_hansen",
        "Nyblom–Hansen",
        "named.fluctuation:nyblom_hansen",
        (Option("variance", bool, "Test the errors' variance too. Default: except in a GLM."),),
        "parameters that wander",
    ),
    Method(
        "bai_perron",
        "Bai–Perron",
        "named.bai_perron:bai_perron",
        (
            Option("max_breaks", int, "The most breaks. Default: 5, or as many as fit."),
            _MIN_SIZE,
            Option("covariance", str, "iid (the default) or hac."),
            Option("prewhiten", bool, "With hac, fit a VAR(1) to the scores first. Default: yes."),
            FIXED,
        ),
        "several breaks at unknown dates",
    ),
    Method(
        "end_of_sample",
        "End-of-sample test",
        "named.end_of_sample:end_of_sample",
        (Option("last", int, "The number of last rows to test. Default: 4."),),
        "a change in the last few rows",
    ),
    Method(
        "intervention",
        "Intervention",
        "named.intervention:intervention",
        (
            Option("first_after", str, "The first time under the intervention."),
            Option("slope", bool, "Let the slope in time change too. Default: yes."),
            Option("errors", str, "The noise: ar1 (the default), arma or iid."),
            _CONFIDENCE,
        ),
        "a change in level or slope at a known date",
    ),
)
#: It gives estimates and no p-value, so it is a command but not one of the METHODS.
ROLLING = Method(
    "rolling_coefficients",
    "Rolling coefficients",
    "named.rolling:rolling_coefficients",
    (
        Option("window", float, "A share of the rows, or a number. Default: about a fifth."),
        Option("step", int, "Rows from one window to the next."),
        Option("covariance", str, "For the bands: hac (the default), robust or iid."),
        _CONFIDENCE,
    ),
    "coefficients that move or change sign",
)
BREAK_OPTIONS = (
    Option("n_breaks", int, "The number of breaks. Default: chosen from the data."),
    _MIN_SIZE,
    Option("criterion", str, "bic, lwz, or sequential to add breaks by the break scan."),
    Option("intervals", str, "bai, or likelihood to allow for autocorrelation."),
    FIXED,
    CONTINUOUS,
    Option("covariance", str, "For standard errors: iid (the default), robust or hac."),
    _CONFIDENCE,
    *LOSS_OPTIONS,
    _DRAWS,
)

#: The papers' tests, in the order of a report.
MAIN = {
    method.name: method
    for method in (GRADIENT_CUSUM, MARKED_CUSUM, GLOBAL_STABILITY, MEAN_SHIFT, QUANTILE_MONITOR)
}
#: Every test, with those that are shown only beside the main ones.
METHODS = MAIN | {method.name: method for method in (BREAK_SCAN, SQ, *CLASSICAL, *_NAMED)}

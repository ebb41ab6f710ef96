"""These are the entries of the papers' tests and of the break scan."""

from cpreport.methods.common.entry import Method, Option, RVersion, Term, Work
from cpreport.methods.registry.options import (
    DRAWS,
    FIXED,
    LOSS_OPTIONS,
    MIN_SIZE,
    MONITOR_OPTIONS,
    NOISE,
    NOISE_OPTIONS,
    ZEROS,
)

_IN_THE_LIMIT = {"inference": ("asymptotic",)}

GRADIENT_CUSUM = Method(
    name="gradient_cusum",
    title="Gradient CUSUM",
    function="gradient.cusum:gradient_cusum_of_options",
    options=(
        *LOSS_OPTIONS,
        Option(
            "block",
            int,
            "Block length. Default: by minimum volatility.",
            meaning="rows that the bootstrap keeps together",
        ),
        Option(
            "bandwidth",
            float,
            "In the response's units. Default: by minimum volatility.",
            meaning="how far the smoothing reaches",
        ),
        Option(
            "standardize",
            bool,
            "Make the statistic free of the regressors' units.",
            meaning="whether the regressors are put on a common scale",
        ),
        ZEROS,
        NOISE,
        DRAWS,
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
        "Rows that a quantile fit passes through get their rank scores. With the paper's scores, "
        "rounding decides their sign.",
        "The paper's bandwidth criterion is the same for every bandwidth, because the gradients "
        "sum to zero. It is taken at the bootstrap's last row instead.",
    ),
    random=True,
    assumes={"unit_root": {}},
    scaled=("block", "bandwidth"),
    declared={"standardize": True},
    companions=({"standardize": False}, {"standardize": True}),
    terms=(
        Term(
            "Gradient CUSUM test",
            "It keeps a running total of each row's pull on the coefficients (its gradient).",
            marker="gradient",
        ),
    ),
    r_version=RVersion(serves_glm=True, needs_all_rows=("block",)),
)

MEAN_SHIFT = Method(
    name="mean_shift",
    title="Mean shift",
    function="mean_shift:mean_shift",
    options=(
        Option(
            "statistic",
            str,
            "cusum (the default) or qs.",
            meaning="which summary of the path is used",
        ),
        Option(
            "variance",
            str,
            "The long-run variance: smoothed (the default), classic or iid.",
            meaning="how the noise is measured",
        ),
        Option(
            "smoothing",
            float,
            "c in the trend's bandwidth c n^(-1/5). Default: 2.",
            meaning="how smooth the removed trend is",
        ),
        Option(
            "window",
            str,
            "quadratic-spectral (the default) or bartlett.",
            meaning="how autocorrelations are weighted",
        ),
        *NOISE_OPTIONS,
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
        "The paper's form changes with the level of the series.",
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
    terms=(Term("Mean shift test", "It asks whether the average of one series moved."),),
    r_version=RVersion(),
)

MARKED_CUSUM = Method(
    name="marked_cusum",
    title="Marked CUSUM",
    function="marked.cusum:marked_cusum",
    options=(
        Option(
            "statistic",
            str,
            "t1 (the default), t2, t3, t4, ks or cm.",
            meaning="which summary of the path is used",
        ),
        Option(
            "bandwidth",
            float,
            "Half-width, once or for each covariate.",
            many=True,
            meaning="how far the smoothing reaches",
        ),
        Option(
            "kernel_order",
            int,
            "The kernel's order: 4 (the default) or 2.",
            meaning="the kind of smoothing",
        ),
        Option(
            "trim",
            float,
            "The share of each covariate's tails to leave out.",
            meaning="the share of extreme rows left out",
        ),
        Option(
            "inference",
            str,
            "bootstrap (the default) or asymptotic.",
            meaning="where the p-value comes from",
        ),
        Option(
            "center",
            bool,
            "Subtract s T(1, z). Default: only if asymptotic.",
            meaning="whether the path is forced to end at zero",
        ),
        Option(
            "multipliers",
            str,
            "normal (the default), mammen or rademacher.",
            meaning="the bootstrap's random weights",
        ),
        NOISE,
        DRAWS,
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
    terms=(
        Term(
            "Marked CUSUM test",
            "It fits a free curve in place of a line, and keeps running totals of its "
            "errors over ranges of the regressors. t1 is their largest, and t2 an average "
            "of their squares.",
        ),
    ),
    r_version=RVersion(arguments="registry.r_arguments:marked_cusum"),
)

GLOBAL_STABILITY = Method(
    name="global_stability",
    title="Global stability",
    function="stability.global_stability:global_stability",
    options=(
        Option(
            "coefficient",
            str,
            "One coefficient to test. Default: all jointly.",
            meaning="one coefficient to test; none means all together",
        ),
        Option(
            "covariance",
            str,
            "robust (the default), trimmed or hac.",
            meaning="what the errors may be: iid, robust or hac (see the glossary)",
        ),
        Option(
            "inference",
            str,
            "auto (the default), bootstrap or asymptotic.",
            meaning="where the p-value comes from",
        ),
        Option(
            "max_windows",
            int,
            "Past this many, windows are drawn at random.",
            meaning="the most stretches that are fitted",
        ),
        NOISE,
        DRAWS,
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
        "The paper's statistic lacks a square and a factor n. This form has the paper's limit.",
        "The limit rejects too often in small samples, so the bootstrap is the default there.",
        "The paper's bands of the plot lack a square root.",
    ),
    assumes={
        "unit_root": {},
        "autocorrelation": {"covariance": ("robust", "trimmed")},
        "variance_in_time": _IN_THE_LIMIT,
        "drift": _IN_THE_LIMIT,
    },
    alternatives={"covariance": ("robust", "hac")},
    economy="stability.cost:fewer_windows",
    random=True,
    terms=(
        Term(
            "Global stability test",
            "It fits the model on every stretch of the data, and asks whether those fits "
            "differ too much. A stretch, or window, that cannot be fitted is called "
            "singular.",
        ),
    ),
    # R gives every coefficient, and takes every window.
    r_version=RVersion(serves_glm=True, lacks=("coefficient", "max_windows")),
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
        Option(
            "history_end",
            str,
            "The history's last time. Default: a quarter of the rows.",
            meaning="the last time that is taken as stable",
        ),
        *MONITOR_OPTIONS,
        *NOISE_OPTIONS,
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
        "By default the variance follows the regressors of the new rows. The paper's form, which "
        "uses the history alone, raises false alarms where gradients are unbounded.",
        "Critical values solve a diffusion equation. The paper's simulated ones are a little "
        "lower.",
    ),
    terms=(
        Term(
            "Quantile monitor",
            "It fits the first rows, and watches whether later rows fall on one side of "
            "that fit too often.",
        ),
    ),
    r_version=RVersion(
        needs_all_rows=("history_end",), arguments="registry.r_arguments:quantile_monitor"
    ),
)

SQ = Method(
    name="sq_test",
    title="SQ",
    is_a_proper_name=True,
    function="gradient.sq:sq_test",
    iterative=True,
    options=(
        Option("tau", float, "The quantile. Default: 0.5.", meaning="the quantile"),
        ZEROS,
        *NOISE_OPTIONS,
    ),
    detects="a change in a quantile's coefficients, under independent errors",
    reference="Qu, Z. (2008). Testing for structural change in regression quantiles. "
    "Journal of Econometrics 146, 170–184.",
    reference_marker="SQ test",
    further_works=(
        Work(
            "Oka, T. and Qu, Z. (2011). Estimating structural changes in regression quantiles. "
            "Journal of Econometrics 162, 248–267.",
            marker="Oka and Qu",
        ),
    ),
    r_version=RVersion(in_reports=False),
)

BREAK_SCAN = Method(
    name="break_scan",
    title="Break scan",
    function="scan.scan:break_scan",
    options=(
        FIXED,
        MIN_SIZE,
        Option(
            "wandering",
            bool,
            "Take a slowly wandering level as noise too.",
            meaning="whether a slowly wandering level counts as noise",
        ),
        DRAWS,
    ),
    detects="lasting, late, passing or repeated shifts, changes in one or all coefficients, bends "
    "and drift, under autocorrelation up to a unit root",
    definition=r"E_f = 2 \log \frac{1}{|f|} \sum_{c \in f} \frac{L_c}{L_0}, \qquad "
    r"S = \frac{1}{2} \log \sum_f w_f \exp \left( 2\, \frac{E_f - m_f}{\max(q_f - m_f, 1)} \right)",
    symbols=r"Here $L_c$ and $L_0$ are the greatest likelihoods with the candidate change $c$ and "
    r"with none, each with its own ARMA(1, 1) noise. That is chosen from a grid, so rho and theta "
    r"often take the same round values. A family $f$ holds the candidates of one "
    r"kind, and has the weight $w_f$; $m_f$ and $q_f$ are its median and 90% point in the "
    "bootstrap, which flips the signs of the shocks. Each series that it draws has its own lags "
    "of the response, and long memory if the data show it. A level that wanders very slowly "
    "beneath quicker noise is not taken as noise, but as a change.",
    origin="It is cpreport's own assembly of known parts, and its mean of likelihood ratios "
    "follows Andrews and Ploberger (1994).",
    reference="Andrews, D. W. K. and Ploberger, W. (1994). Optimal tests when a nuisance "
    "parameter is present only under the alternative. Econometrica 62, 1383–1414.",
    reference_marker="Ploberger (1994)",
    random=True,
    alternatives={"min_size": (0.05, 0.15)},
    terms=(
        Term(
            "Break scan",
            "The main test. It compares the fit with and without a change, for many dates "
            "and kinds of change.",
        ),
    ),
    # Its R version works with n × n matrices.
    r_version=RVersion(most_rows=150, most_draws=19, arguments="registry.r_arguments:break_scan"),
)

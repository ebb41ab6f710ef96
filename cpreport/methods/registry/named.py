"""These are the entries of the named checks, which never enter the verdict."""

from cpreport.methods.common.entry import Form, Method, Option, RVersion, Term, Work
from cpreport.methods.registry.options import CONFIDENCE, FIXED, MIN_SIZE, NOISE_OPTIONS


def _bai_perron_suits(rows: int, coefficients: int) -> bool:
    """The search grows as n², and beyond the stored laws it must simulate its own.

    Those laws are for up to ten coefficients, and for segments of at least 15% of the rows.
    """
    return rows <= 2_000 and coefficients <= 10 and 0.15 * rows >= coefficients + 1


#: Every report runs these, and shows them in this order. A new check goes last.
NAMED_CHECKS = (
    Method(
        name="recursive_cusum",
        title="Recursive CUSUM",
        function="named.fluctuation:recursive_cusum",
        detects="predictions that start to err on one side",
        options=NOISE_OPTIONS,
        reference="Brown, R. L., Durbin, J. and Evans, J. M. (1975). Techniques for testing the "
        "constancy of regression relationships over time. Journal of the Royal "
        "Statistical Society B 37, 149–192.",
    ),
    Method(
        name="mosum",
        title="OLS-MOSUM",
        is_a_proper_name=True,
        function="named.fluctuation:mosum",
        detects="a stretch in which the errors' average differs",
        options=(
            Option(
                "window",
                float,
                "A share of the rows, or a number. Default: 0.15.",
                meaning="the length of the stretch that is summed",
            ),
            *NOISE_OPTIONS,
        ),
        reference="Chu, C.-S. J., Hornik, K. and Kuan, C.-M. (1995). MOSUM tests for parameter "
        "constancy. Biometrika 82, 603–617.",
        reference_marker="MOSUM",
    ),
    Method(
        name="nyblom_hansen",
        title="Nyblom–Hansen",
        is_a_proper_name=True,
        function="named.fluctuation:nyblom_hansen",
        detects="coefficients or a variance that wander",
        options=(
            Option(
                "variance",
                bool,
                "Test the errors' variance too. Default: except in a GLM.",
                meaning="whether the errors' variance is tested too",
            ),
            *NOISE_OPTIONS,
        ),
        terms=(
            Term(
                "Nyblom–Hansen test",
                "It asks whether the coefficients or the variance wander over time.",
                marker="nyblom",
            ),
        ),
        reference="Hansen, B. E. (1992). Testing for parameter instability in linear models. "
        "Journal of Policy Modeling 14, 517–533.",
        reference_marker="Hansen",
        further_works=(
            Work(
                "Nyblom, J. (1989). Testing for the constancy of parameters over time. "
                "Journal of the American Statistical Association 84, 223–230.",
                marker="Nyblom",
            ),
        ),
    ),
    Method(
        name="bai_perron",
        title="Bai–Perron",
        is_a_proper_name=True,
        function="named.bai_perron:bai_perron",
        detects="several breaks at unknown dates",
        options=(
            Option(
                "max_breaks",
                int,
                "The most breaks. Default: 5, or as many as fit.",
                meaning="the most breaks that are looked for",
            ),
            MIN_SIZE,
            Option(
                "covariance",
                str,
                "iid (the default) or hac.",
                meaning="what the errors may be: iid or hac (see the glossary)",
            ),
            Option(
                "prewhiten",
                bool,
                "With hac, fit a VAR(1) to the scores first. Default: yes.",
                meaning="whether autocorrelation at lag 1 is removed first",
            ),
            FIXED,
            *NOISE_OPTIONS,
        ),
        forms=(Form(title="Bai–Perron UDmax", detects_by_default="up to five breaks"),),
        suits_a_report=_bai_perron_suits,
        reference="Bai, J. and Perron, P. (1998). Estimating and testing linear models with "
        "multiple structural changes. Econometrica 66, 47–78.",
        reference_marker="UDmax",
        r_version=RVersion(in_reports=False),
    ),
    Method(
        name="cusum_of_squares",
        title="CUSUM of squares",
        function="named.variance:cusum_of_squares",
        detects="a change in the errors' variance",
        subject="the errors' variance",
        options=(
            Option(
                "robust",
                bool,
                "Hold the level under heavy tails and GARCH.",
                meaning="whether heavy tails and GARCH are allowed for",
            ),
            Option(
                "persistence",
                float,
                "The slowest GARCH noise allowed for. Default: 0.97.",
                meaning="the slowest swings of the variance that count as noise",
            ),
            *NOISE_OPTIONS,
        ),
        forms=(
            Form(without=("persistence",)),
            Form(
                title="Robust variance test",
                detects="the same, allowing for heavy tails and GARCH",
                options={"robust": True},
            ),
        ),
        reference="Brown, R. L., Durbin, J. and Evans, J. M. (1975). Techniques for testing the "
        "constancy of regression relationships over time. Journal of the Royal "
        "Statistical Society B 37, 149–192.",
        further_works=(
            Work(
                "Shao, X. and Zhang, X. (2010). Testing for change points in time series. "
                "Journal of the American Statistical Association 105, 1228–1240.",
                marker="Robust variance",
            ),
        ),
        r_version=RVersion(in_reports=False),
    ),
    Method(
        name="end_of_sample",
        title="End-of-sample test",
        function="named.end_of_sample:end_of_sample",
        detects="a change in the last few rows",
        options=(
            Option(
                "last",
                int,
                "The number of last rows to test. Default: 4.",
                meaning="the number of last times that are tested",
            ),
            *NOISE_OPTIONS,
        ),
        forms=(Form(detects_by_default="a change in the last four rows or periods"),),
        terms=(
            Term(
                "End-of-sample test",
                "It asks whether the last rows pull the coefficients further than earlier "
                "stretches did.",
                marker="end-of-sample",
            ),
        ),
        reference="Andrews, D. W. K. (2003). End-of-sample instability tests. Econometrica 71, "
        "1661–1694.",
        reference_marker="nd-of-sample",  # with a capital or without
        r_version=RVersion(in_reports=False),
    ),
)

#: It needs a date, so a report runs it only for a study's events.
INTERVENTION = Method(
    name="intervention",
    title="Intervention",
    function="named.intervention:intervention",
    detects="a change in level, slope or coefficients at known dates",
    options=(
        Option(
            "first_after",
            str,
            "The first time under the intervention. Repeat it for several, in one fit.",
            many=True,
        ),
        Option("slope", bool, "Let the slope in time change too. Default: yes."),
        Option("coefficients", str, "A term whose coefficient may change too.", many=True),
        Option(
            "until",
            str,
            "The last time of an effect that passes: one for each date, or none if it lasts.",
            many=True,
        ),
        Option(
            "transition",
            int,
            "Leave out this many times from the date on: one number, or one for each date.",
            many=True,
        ),
        Option("errors", str, "The noise: ar1 (the default), arma or iid."),
        Option(
            "robust", bool, "Allow for a changing spread and estimated noise, as a report does."
        ),
        CONFIDENCE,
    ),
)

#: It tests no change, so it is a command but not one of the METHODS.
STATIONARITY = Method(
    name="stationarity",
    title="Stationarity",
    function="named.stationarity:stationarity",
    detects="unit roots by ADF and KPSS, and cointegration by Engle–Granger",
    terms=(
        Term(
            "ADF and KPSS tests",
            "The augmented Dickey–Fuller test takes a unit root as given, and a small p-value "
            "speaks against it. The KPSS test does the same for stationarity.",
            marker="KPSS",
        ),
        Term(
            "Cointegration, Engle–Granger test",
            "Variables that wander are cointegrated if they keep together in the long run. "
            "Without that, a regression of one on the others may be spurious.",
            marker="Engle–Granger",
        ),
    ),
    reference="Kwiatkowski, D., Phillips, P. C. B., Schmidt, P. and Shin, Y. (1992). Testing the "
    "null hypothesis of stationarity against the alternative of a unit root. Journal of "
    "Econometrics 54, 159–178.",
    reference_marker="KPSS",
    further_works=(
        Work(
            "Said, S. E. and Dickey, D. A. (1984). Testing for unit roots in autoregressive-moving "
            "average models of unknown order. Biometrika 71, 599–607.",
            marker="KPSS",
        ),
        Work(
            "Engle, R. F. and Granger, C. W. J. (1987). Co-integration and error correction: "
            "representation, estimation, and testing. Econometrica 55, 251–276.",
            marker="Engle–Granger",
        ),
    ),
    r_version=RVersion(in_reports=False),
)

#: It gives estimates and no p-value, so it is a command but not one of the METHODS.
ROLLING = Method(
    name="rolling_coefficients",
    title="Rolling coefficients",
    function="named.rolling:rolling_coefficients",
    detects="coefficients that move or change sign",
    options=(
        Option("window", float, "A share of the rows, or a number. Default: about a fifth."),
        Option("step", int, "Rows from one window to the next."),
        Option("covariance", str, "For the bands: hac (the default), robust or iid."),
        CONFIDENCE,
    ),
)

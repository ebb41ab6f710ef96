"""These are the entries of the classical tests, which a report shows in one table."""

from cpreport.methods.common.entry import Method, Option, Term, Work
from cpreport.methods.registry.options import MIN_SIZE, NOISE_OPTIONS

_ASSUMED = ("independent", "one variance")

CLASSICAL = (
    Method(
        name="ols_cusum",
        title="OLS-CUSUM",
        is_a_proper_name=True,
        function="classical:ols_cusum",
        detects="a shift in the residuals' mean",
        options=NOISE_OPTIONS,
        cautions=_ASSUMED,
        reference="Ploberger, W. and Krämer, W. (1992). The CUSUM test with OLS residuals. "
        "Econometrica 60, 271–285.",
    ),
    Method(
        name="sup_f",
        title="sup-F",
        function="classical:sup_f",
        detects="one break at an unknown date",
        options=(
            Option("statistic", str, "sup (the default), average or exponential."),
            MIN_SIZE,
            *NOISE_OPTIONS,
        ),
        cautions=_ASSUMED,
        terms=(
            Term(
                "F tests: sup, average, exponential",
                "F measures how much better the fit is with a break at one date. These take "
                "its largest value, or one of two averages, over all dates.",
            ),
        ),
        reference="Andrews, D. W. K. (1993). Tests for parameter instability and structural "
        "change with unknown change point. Econometrica 61, 821–856.",
        further_works=(
            Work(
                "Andrews, D. W. K. and Ploberger, W. (1994). Optimal tests when a nuisance "
                "parameter is present only under the alternative. Econometrica 62, 1383–1414.",
                marker="xponential-F",
            ),
        ),
    ),
    Method(
        name="chow_test",
        title="Chow",
        is_a_proper_name=True,
        function="classical:chow_test",
        detects="one break at a known date",
        options=(Option("last_before", str, "The last time before the break."), *NOISE_OPTIONS),
        cautions=_ASSUMED,
        reference="Chow, G. C. (1960). Tests of equality between sets of coefficients in two "
        "linear regressions. Econometrica 28, 591–605.",
    ),
)

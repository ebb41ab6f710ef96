"""These are the entries of the homogeneity and trend tests, which a report runs on request."""

from dataclasses import replace

from cpreport.methods.common.entry import Form, Method, Option, RVersion, Term, Work
from cpreport.methods.registry.options import DRAWS, NOISE

_NOISE_OPTIONS = (
    replace(NOISE, help="fitted (the default), or assumed for the textbook p-value alone."),
    replace(DRAWS, help="The draws of the fitted noise. Default: 999."),
)

HOMOGENEITY = (
    Method(
        name="pettitt",
        title="Pettitt",
        is_a_proper_name=True,
        function="named.homogeneity:pettitt",
        detects="one shift, by ranks",
        options=_NOISE_OPTIONS,
        on_request=True,
        terms=(
            Term(
                "Pettitt, SNHT and Buishand tests",
                "Each asks whether a series shifted once, which hydrologists call a lack of "
                "homogeneity. Pettitt's uses ranks, and the SNHT is the most sensitive near the "
                "ends.",
            ),
        ),
        reference="Pettitt, A. N. (1979). A non-parametric approach to the change-point problem. "
        "Applied Statistics 28, 126–135.",
        r_version=RVersion(),
    ),
    Method(
        name="snht",
        title="SNHT",
        is_a_proper_name=True,
        function="named.homogeneity:snht",
        detects="one shift, also near an end",
        options=_NOISE_OPTIONS,
        on_request=True,
        terms=(Term("SNHT", "The standard normal homogeneity test."),),
        reference="Alexandersson, H. (1986). A homogeneity test applied to precipitation data. "
        "Journal of Climatology 6, 661–675.",
        r_version=RVersion(),
    ),
    Method(
        name="buishand",
        title="Buishand",
        is_a_proper_name=True,
        function="named.homogeneity:buishand",
        detects="a shift, by running sums",
        options=(
            Option(
                "statistic",
                str,
                "range (the default) or u.",
                meaning="which summary of the path is used",
            ),
            *_NOISE_OPTIONS,
        ),
        forms=(
            Form(title="Buishand range", options={"statistic": "range"}),
            Form(title="Buishand U", options={"statistic": "u"}),
        ),
        on_request=True,
        reference="Buishand, T. A. (1982). Some methods for testing the homogeneity of rainfall "
        "records. Journal of Hydrology 58, 11–27.",
        r_version=RVersion(),
    ),
    Method(
        name="mann_kendall",
        title="Mann–Kendall",
        is_a_proper_name=True,
        function="named.mann_kendall:mann_kendall",
        detects="a rise or a fall, steady or in steps",
        options=(
            Option(
                "seasonal",
                bool,
                "Compare only values of the same calendar month.",
                meaning="whether only values of the same month are compared",
            ),
            Option(
                "period",
                int,
                "Compare only values a multiple of so many steps apart.",
                meaning="the number of seasons",
            ),
            *_NOISE_OPTIONS,
        ),
        on_request=True,
        terms=(
            Term(
                "Mann–Kendall test, Sen's slope",
                "The test counts the pairs of values that rise, less those that fall. Sen's slope "
                "is the median of all pairs' slopes. A single step also gives a slope.",
            ),
        ),
        reference="Mann, H. B. (1945). Nonparametric tests against trend. Econometrica 13, "
        "245–259.",
        further_works=(
            Work(
                "Sen, P. K. (1968). Estimates of the regression coefficient based on Kendall's "
                "tau. Journal of the American Statistical Association 63, 1379–1389.",
                marker="Mann–Kendall",
            ),
            Work(
                "Hirsch, R. M., Slack, J. R. and Smith, R. A. (1982). Techniques of trend analysis "
                "for monthly water quality data. Water Resources Research 18, 107–121.",
                marker="Seasonal Mann–Kendall",
            ),
        ),
        r_version=RVersion(arguments="registry.r_arguments:mann_kendall"),
    ),
)

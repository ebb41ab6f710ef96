"""Several tests and commands share these options."""

from dataclasses import replace

from cpreport.methods.common.entry import Option

DRAWS = Option(
    "n_resamples", int, "The number of bootstrap draws.", meaning="the number of bootstrap draws"
)
NOISE = Option(
    "noise",
    str,
    "assumed (the default) for the p-value as published, or fitted for this sample's own noise.",
    meaning="whether the p-value is as published, or under the fitted noise",
)
#: A test without a bootstrap of its own draws only under the fitted noise.
NOISE_OPTIONS = (NOISE, replace(DRAWS, help="With --noise fitted, the draws. Default: 999."))
ZEROS = Option(
    "zero_residuals",
    str,
    "Scores of zero residuals: rank (the default), negative or positive.",
    meaning="how rows exactly on the fit are counted",
)
MIN_SIZE = Option(
    "min_size",
    float,
    "The shortest segment: a share of the rows, or a number.",
    meaning="the shortest stretch between breaks",
)
FIXED = Option(
    "fixed",
    str,
    "A term that may not change, such as 'C(month)'.",
    many=True,
    meaning="terms that may not change",
)
CONTINUOUS = Option(
    "continuous",
    str,
    "A trend that bends at each break, with no jump.",
    meaning="the trend that bends without a jump",
)
CONFIDENCE = Option(
    "confidence",
    float,
    "The coverage of the intervals. Default: 0.95.",
    meaning="the coverage of the intervals",
)

_LOSS = Option(
    "loss",
    str,
    "least-squares (the default), quantile, expectile, huber or lq.",
    meaning="what the fit minimizes",
)
_TAU = Option("tau", float, "The quantile or expectile. Default: 0.5.", meaning="the quantile")
_TAUS = replace(_TAU, help=f"{_TAU.help} Repeat it for a joint gradient CUSUM.", many=True)
_THRESHOLD = Option("threshold", float, "Huber's threshold, in the response's units.")
_POWER = Option("q", float, "The power of the lq loss, in (1, 2]. Default: 1.5.")
LOSS_OPTIONS = (_LOSS, _TAUS, _THRESHOLD, _POWER)
#: A model is fitted under one loss, so it has one quantile at most.
ONE_LOSS_OPTIONS = (_LOSS, _TAU, _THRESHOLD, _POWER)

MONITOR_OPTIONS = (
    Option("tau", float, "The quantile. Default: 0.5.", meaning="the quantile"),
    Option(
        "gamma",
        float,
        "In [0, 0.5); larger is quicker on early changes. Default: 0.45.",
        meaning="the weight on early changes",
    ),
    Option(
        "normalize",
        str,
        "running (the default), or history for the paper's form.",
        meaning="which rows give the variance",
    ),
)

MODEL_OPTIONS = (
    Option("family", str, "binomial, poisson, gamma or gaussian (the default)."),
    Option("link", str, "Such as log or probit. Default: R's for the family."),
    Option("weights", str, "A column of weights, or arithmetic in columns."),
    Option("offset", str, "A term with a coefficient of 1, such as 'log(people)'."),
    Option("trials", str, "The column of trials, if the response counts successes."),
    Option("same_time", str, "pool, to take several rows at one time."),
)

BREAK_OPTIONS = (
    Option(
        "n_breaks",
        int,
        "The number of breaks. Default: chosen from the data.",
        meaning="the number of breaks",
    ),
    MIN_SIZE,
    Option(
        "criterion",
        str,
        "bic, lwz, or sequential to add breaks by the break scan.",
        meaning="how the number of breaks is chosen",
    ),
    Option(
        "intervals",
        str,
        "bai, or likelihood to allow for autocorrelation.",
        meaning="how the dates' intervals are found",
    ),
    FIXED,
    CONTINUOUS,
    Option(
        "covariance",
        str,
        "For standard errors: iid (the default), robust or hac.",
        meaning="what the standard errors allow for: iid, robust or hac (see the glossary)",
    ),
    CONFIDENCE,
    *LOSS_OPTIONS,
    DRAWS,
)


#: A test may report these settings without having them as options.
COMMON_MEANINGS = {
    "bandwidth": "how far the smoothing reaches",
    "multipliers": "the bootstrap's random weights",
    "seed": "the start of the random numbers",
}

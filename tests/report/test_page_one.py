"""Page one names all that speaks against its headline, and fits its page."""

import io
import re

import pypdf
import pytest
import statsmodels.formula.api as smf
from made_up import ROOT, blank_images

import cpreport as cp
from cpreport.report import exhibits, measured
from cpreport.report.audit_report import audit_source
from cpreport.report.consistency import notes_on_diagnostics
from cpreport.report.glossary import is_used_in, prose
from cpreport.report.render import find_engine, render

STUDIES = {
    "okun": ("diff(unemp) ~ diff(log(realgdp))", {"holdout": 12}),
    "levels": ("realcons ~ realdpi", {}),
}


@pytest.fixture(scope="module")
def audits():
    macro = cp.load_example("us-macro")
    return {
        name: cp.audit(formula, macro, r="off", quantiles=[0.5], **options)
        for name, (formula, options) in STUDIES.items()
    }


@pytest.fixture(scope="module")
def sources(audits):
    """The figures are blank, and have their true height."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exhibits, "images", blank_images)
        return {n: audit_source(a._findings, a._run.cover, ["pdf"]) for n, a in audits.items()}


@pytest.fixture(scope="module")
def first_pages(sources):
    def first(files):
        pdf = render(files, ["pdf"], find_engine("pandoc"))["report.pdf"]
        return "".join(pypdf.PdfReader(io.BytesIO(pdf)).pages[0].extract_text().split())

    return {name: first(files) for name, files in sources.items()}


def says(page, words):
    return "".join(words.split()).lower() in page.lower()


def results_in(data):
    """Find the tests' results wherever they stand, without their other forms."""
    if isinstance(data, dict) and {"title", "pvalue", "statistic"} <= data.keys():
        yield data
    elif isinstance(data, dict | list):
        for part in data.values() if isinstance(data, dict) else data:
            yield from results_in(part)


def test_every_result_that_points_to_a_change_is_named(audits, first_pages):
    stored = audits["okun"].to_dict()
    assert not stored["conclusion"]["changed"]
    titles = {result["title"] for result in results_in(stored) if result["pvalue"] <= 0.05}
    assert "End-of-sample test" in titles
    assert [t for t in titles if not says(first_pages["okun"], t.partition(",")[0])] == []


def test_the_checks_that_find_no_change_are_named_beside_one(audits, first_pages):
    checks = {check.title: check.sound for check in audits["levels"]._findings.named_checks}
    assert checks["OLS-MOSUM"].pvalue > 0.05
    assert says(first_pages["levels"], "OLS-MOSUM")


def test_a_regression_in_levels_without_cointegration_may_be_spurious(first_pages):
    assert says(first_pages["levels"], "The regression may be spurious")
    assert not says(first_pages["okun"], "spurious")


def test_a_diagnostic_that_disagrees_with_another_table_is_explained(sources):
    assert b"does not rule out wandering" in sources["levels"]["report.qmd"]
    assert b"does not rule out wandering" not in sources["okun"]["report.qmd"]


@pytest.mark.parametrize("name", STUDIES)
def test_page_one_holds_all_down_to_its_small_print(first_pages, name):
    assert says(first_pages[name], "a separate statistics program")


def test_each_of_the_five_methods_has_one_figure(sources):
    figures = re.findall(r"#fig-([\w-]+)", sources["levels"]["report.qmd"].decode())
    methods = ("gradient-cusum", "marked-cusum", "global-stability", "mean-shift", "quantile-mon")
    assert [sum(key.startswith(method) for key in figures) for method in methods] == [1] * 5


@pytest.mark.parametrize("name", STUDIES)
def test_words_that_were_not_understood_are_gone(sources, name):
    text = prose(sources[name]["report.qmd"].decode()).replace("\\", "")
    assert (
        re.findall(r"share of the level|% level|\d+ times(?! (the|ten|in)\b)|\bserves?\b", text)
        == []
    )


def test_the_glossary_wants_a_word_and_not_its_letters():
    assert not is_used_in("lag", prose("It is flagged. {#sec-lag}"))
    assert is_used_in("lag", prose("Its lags."))


def test_the_measured_rates_are_those_of_the_manual():
    manual = (ROOT / "docs/verdict.md").read_text()
    for name, (alarms, middle, huge) in measured.RATES.items():
        row = rf"\| {re.escape(name)} \| {alarms:.1f} \| {middle} \| \d+ \| \d+ \| {huge} \|"
        assert re.search(row, manual), name


def test_a_count_model_states_its_overdispersion(hong_kong):
    found = cp.audit("admissions ~ so2", hong_kong[:150], family="poisson", r="off")
    fit = smf.poisson("admissions ~ so2", hong_kong[:150]).fit(disp=False)
    pearson = (fit.resid_pearson**2).sum() / fit.df_resid
    assert found._findings.model.dispersion == pytest.approx(pearson)


def test_a_drift_gets_no_interval_of_a_date(audits, first_pages):
    assert "gradual drift" in audits["levels"].verdict.headline
    assert says(first_pages["levels"], "whose date is no finding: after 1982Q3, realcons")
    assert not says(first_pages["levels"], "green band")


def test_a_regressor_that_moves_with_time_may_hide_a_curve(first_pages):
    assert says(first_pages["levels"], "Time and realdpi move together")
    assert not says(first_pages["okun"], "move together")


def test_noise_that_is_slower_than_the_residuals_is_a_doubt(first_pages):
    assert says(first_pages["okun"], "The fitted noise is slower than the errors of one plain fit")


def test_beside_a_spurious_regression_the_gradient_cusum_is_in_doubt(sources):
    warning = b"It assumes that the errors do not wander"
    assert warning in sources["levels"]["report.qmd"]
    assert warning not in sources["okun"]["report.qmd"]


def test_slow_errors_are_said_to_narrow_the_models_intervals(sources):
    warning = b"the intervals may be far too narrow"
    assert warning in sources["levels"]["report.qmd"]
    assert warning not in sources["okun"]["report.qmd"]


def test_no_blank_of_a_sentence_is_left_unfilled():
    """The spread's note needs a flagged variance, and no change of spread."""
    found = cp.audit("realint ~ 1", cp.load_example("us-macro")[1:], r="off", quantiles=[])
    notes = " ".join(notes_on_diagnostics(found._findings))
    assert re.search(r"finds no change \(p-value [01]\.\d+\)", notes)

"""The worked examples, pinned. A change here is a change in what users get."""

import pytest
from made_up import ROOT

from cpreport.study.audit import run_study
from cpreport.study.file import read_study


def pinned(result):
    pvalue = result["pvalue"]
    if result["title"] == "sup-F":  # its later decimals depend on the processor: see SupF.rounding
        pvalue = round(pvalue, 10)
    numbers = [result["statistic"], pvalue, *result["critical_values"].values()]
    return {result["title"]: " ".join(f"{number:.6g}" for number in numbers)}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    "name", ["nile", "us-macro", pytest.param("hong-kong", marks=pytest.mark.data)]
)
def test_worked_example(name, version, data_regression):
    """In format 1, the figures are those of the release that wrote that format."""
    study = read_study(ROOT / f"reports/{name}.toml")
    if version == 1:
        tests = {"global_stability": {"covariance": "hac"}} if name == "us-macro" else {}
        study = study.changed(format_version=1, tests=tests)
    found = run_study(study, ROOT, "off").to_dict()
    results = [test["result"] for test in found["tests"] if test["result"]]
    results += found["quantiles"]["unscaled"]["components"] + found["breaks"]["classical"]
    data_regression.check(
        {
            "headline": found["conclusion"]["headline"],
            "roles": {test["method"]: test["role"] for test in found["tests"]},
            "statistic, p-value and critical values": [pinned(result) for result in results],
            "breaks": found["breaks"]["found"]["changes"],
        }
    )


def test_the_rendered_example_verifies(cli):
    code, out, _ = cli("verify", ROOT / "reports/nile", "--r", "off")
    assert code == 0, out

"""Each entry of the registry agrees with its function and with its R version."""

import inspect
import pkgutil

import pytest
from made_up import ROOT

from cpreport.methods.registry import COMMANDS, NAMED

every_entry = pytest.mark.parametrize("method", COMMANDS.values(), ids=list(COMMANDS))
every_named_check = pytest.mark.parametrize("method", NAMED.values(), ids=list(NAMED))


@every_entry
def test_an_entry_has_an_r_version_just_if_the_file_is_there(method):
    script = ROOT / f"validation/reference/{method.name}.R"
    assert script.exists() == (method.r_version is not None)


@every_entry
def test_the_function_of_an_entry_exists(method):
    assert callable(pkgutil.resolve_name(f"cpreport.methods.{method.function}"))


@every_named_check
def test_the_options_of_a_named_check_are_the_keywords_of_its_function(method):
    function = pkgutil.resolve_name(f"cpreport.methods.{method.function}")
    parameters = inspect.signature(function).parameters.values()
    keywords = {each.name for each in parameters if each.kind is each.KEYWORD_ONLY}
    assert {option.name for option in method.options} == keywords - {"time", "rng"}
    assert method.takes_a_seed == ("rng" in keywords)


@every_named_check
def test_each_option_of_a_named_check_has_a_meaning(method):
    assert [option.name for option in method.options if not option.meaning] == []


def test_no_two_entries_share_a_command():
    assert len({method.command for method in COMMANDS.values()}) == len(COMMANDS)

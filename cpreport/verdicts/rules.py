"""The one place in which a study's format chooses its rule."""

from cpreport.verdicts.format_1.rule import HolmsRule
from cpreport.verdicts.rule import Rule
from cpreport.verdicts.shared_level import SharedLevel


def rule_of(format_version: int) -> Rule:
    return HolmsRule() if format_version == 1 else SharedLevel()

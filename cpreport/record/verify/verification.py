"""What verifying a folder found."""

from dataclasses import dataclass, field

from cpreport.report.escape import one_line
from cpreport.support.errors import counted, listed


@dataclass(repr=False)
class Verification:
    """What checking a report folder found. Made by :func:`verify`; true in an ``if`` if it passed.

    A folder's own account of the versions that made it never earns "Verified". It says whether
    a difference in wording or layout is a finding (``same_versions``) or is left unchecked, and
    which corrections the folder lacks.

    Attributes
    ----------
    fingerprint
        The folder's, as it is now.
    differences, checked
        What differs, and what was checked, in words.
    unchecked
        For each thing that could not be checked, the reason.
    strict
        Whether anything unchecked fails the folder.
    corrections
        The methods that were corrected since the folder was written, and then the stored
        conclusion and the new one, in words. Empty if no correction applies.
    superseded
        Nothing shows that the folder was altered, but a corrected method now decides otherwise.
    """

    fingerprint: str = ""
    same_versions: bool = False
    differences: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    unchecked: dict[str, str] = field(default_factory=dict)
    strict: bool = False
    corrections: list[str] = field(default_factory=list)
    superseded: bool = False

    @property
    def passed(self) -> bool:
        """Nothing differs, the conclusion holds and, if ``strict``, nothing was left unchecked."""
        if self.differences or self.superseded:
            return False
        return not (self.strict and self.unchecked)

    def __bool__(self) -> bool:
        return self.passed

    def unless_other_versions(self, difference: str, what: str) -> None:
        """A difference that other versions would explain.

        :meta private:
        """
        if self.same_versions:
            self.differences.append(difference)
        else:
            self.unchecked.setdefault(what, "other versions wrote the folder")

    def lines(self) -> list[str]:
        """The lines of the summary. The last is the outcome; only a full check says "Verified"."""
        last = "Verified."
        if self.differences:
            last = f"Not verified: {counted(len(self.differences), 'difference')}."
        elif self.superseded:
            last = "Superseded: the folder may be unaltered, but its conclusion no longer holds."
        elif self.unchecked:
            last = f"No difference found, but not checked: {listed(self.unchecked, most=20)}."
        return [
            f"fingerprint: {self.fingerprint}",
            *(f"checked: {line}" for line in self.checked),
            *(f"not run: {what} ({why})" for what, why in self.unchecked.items()),
            *self.corrections,
            *(f"DIFFERS: {line}" for line in self.differences),
            last,
        ]

    def summary(self) -> str:
        """What ``cpreport verify`` prints."""
        return "\n".join(map(one_line, self.lines()))

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Verification: {one_line(self.lines()[-1])}>"

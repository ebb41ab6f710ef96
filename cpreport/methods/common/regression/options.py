"""What a model is beyond its formula."""

import re
from dataclasses import dataclass, fields
from typing import Any, TypedDict

from cpreport.fit.glm import FAMILIES
from cpreport.fit.losses import Loss
from cpreport.support import checks
from cpreport.support.errors import InputError

_NEGATIVE_BINOMIAL = re.compile(r"neg(ative)?bin|^nb(inom(ial)?)?[12p]?$")


def refuse_negative_binomial(name: str) -> None:
    """Refuse a family or a model of that name, however it is spelled."""
    if _NEGATIVE_BINOMIAL.search(re.sub(r"[\W_]", "", name.lower())):
        raise InputError(
            "A negative binomial model cannot be tested. Use the Poisson family "
            "(family='poisson', or a fitted Poisson model): here it allows for overdispersion, "
            "since the dispersion is always estimated."
        )


class ModelOptions(TypedDict, total=False):
    """The keywords that every test takes. :func:`verdict` describes them."""

    family: str | None
    link: str | None
    weights: Any
    offset: Any
    trials: Any
    same_time: str | None


@dataclass(frozen=True)
class Specification:
    """``weights``, ``offset`` and ``trials`` are a column, arithmetic in columns, or values."""

    family: str | None = None
    link: str | None = None
    weights: Any = None
    offset: Any = None
    trials: Any = None
    same_time: str | None = None
    loss: Loss | None = None

    def __post_init__(self) -> None:
        refuse_negative_binomial(str(self.family))
        links = FAMILIES[checks.one_of("family", self.family_name, FAMILIES)].links
        checks.one_of(f"The link of the {self.family_name} family", self.link_name, links)
        checks.one_of("same_time", self.same_time or "refuse", ("refuse", "pool"))
        if self.trials is not None and self.family_name != "binomial":
            raise InputError("trials is for family='binomial'. Add that, or leave trials out.")
        if self.loss and self.is_weighted:
            raise InputError(
                f"The {self.loss} loss cannot be joined with a family, weights, an offset or "
                "several rows at one time. Leave out one or the other."
            )

    @classmethod
    def of(cls, options: ModelOptions) -> "Specification":
        for name in options.keys() - ModelOptions.__annotations__.keys():
            raise TypeError(f"got an unexpected keyword argument {name!r}")
        return cls(**options)

    @property
    def family_name(self) -> str:
        return self.family.lower() if isinstance(self.family, str) else self.family or "gaussian"

    @property
    def link_name(self) -> str:
        return self.link or FAMILIES[self.family_name].links[0]

    @property
    def pools(self) -> bool:
        return self.same_time == "pool"

    @property
    def columns(self) -> dict[str, Any]:
        given = {"weights": self.weights, "offset": self.offset, "trials": self.trials}
        return {role: value for role, value in given.items() if value is not None}

    @property
    def is_weighted(self) -> bool:
        """Whether it is more than an ordinary regression under some loss."""
        linear = (self.family_name, self.link_name) == ("gaussian", "identity")
        return not linear or bool(self.columns) or self.pools

    def given(self) -> dict[str, Any]:
        found = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in found.items() if value is not None}

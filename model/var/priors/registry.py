"""The priors that a study may name, told apart by their `kind`."""

from typing import Annotated

from pydantic import Field

from vintagecast.model.var.priors.conjugate import NaturalConjugate
from vintagecast.model.var.priors.dummies import Dummies
from vintagecast.model.var.priors.flat import Flat
from vintagecast.model.var.priors.independent import IndependentWishart, Litterman
from vintagecast.model.var.priors.minnesota import Minnesota
from vintagecast.model.var.priors.steady_state import SteadyStatePrior

AnyPrior = Annotated[
    Minnesota
    | Dummies
    | SteadyStatePrior
    | NaturalConjugate
    | Litterman
    | IndependentWishart
    | Flat,
    Field(discriminator="kind"),
]

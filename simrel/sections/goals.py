"""Types of the scenario keys that demonstration tests and lot acceptance share."""

from typing import Annotated

from pydantic import AfterValidator, Field


def _check_risk(risk: float) -> float:
    if not 1e-9 <= risk <= 0.5:
        raise ValueError(f"a risk must be from 1e-9 to 0.5, not {risk:g}. For 90% confidence, give 0.1.")
    return risk


def _check_magnitude(value: float) -> float:
    if not 1e-100 <= value <= 1e100:
        raise ValueError(f"the value must be positive, from 1e-100 to 1e100, not {value:g}.")
    return value


Risk = Annotated[float, AfterValidator(_check_risk)]
Magnitude = Annotated[float, AfterValidator(_check_magnitude)]
Shape = Annotated[float, Field(ge=0.1, le=50)]

"""Elementary functions that are called and not pasted. These kernels use so many that pasting slows their compile."""

from simrel_kernels import special, vector_math
from simrel_kernels.jit import routine
from simrel_kernels.lanes import Reals


@routine
def exp(x: Reals) -> Reals:
    return vector_math.exp(x)


@routine
def log(x: Reals) -> Reals:
    return vector_math.log(x)


@routine
def expm1(x: Reals) -> Reals:
    return vector_math.expm1(x)


@routine
def log1p(x: Reals) -> Reals:
    return vector_math.log1p(x)


@routine
def normal_cdf(x: Reals) -> Reals:
    return special.normal_cdf(x)

"""The list of what is compiled, beside numbers, flags, tuples, single elements, `if` and loops."""

import ast
import math
import operator
from typing import Any, NamedTuple

import numpy as np

from . import checks


class Function(NamedTuple):
    """How a call is compiled."""

    arguments: int  # at most so many
    check: Any = checks.operand  # for each of them
    result: Any = None  # a check for what it returns
    version: Any = None  # what is called in its place


def _of(module: Any, names: str, how: Function) -> dict[Any, Function]:
    return {getattr(module, name): how for name in names.split()}


# Python's syntax and its module `operator` have different names for the operators.
_NODES = "Add Sub Mult Div FloorDiv Mod Pow LShift RShift BitAnd BitOr BitXor".split()
_NAMES = "add sub mul truediv floordiv mod pow lshift rshift and or xor".split()
OPERATORS, IN_PLACE = {}, {}
for _node, _name in zip(_NODES, _NAMES):
    _plain, _in_place = getattr(operator, f"__{_name}__"), getattr(operator, f"__i{_name}__")
    OPERATORS[getattr(ast, _node)] = checks.checked_operator(_plain)
    IN_PLACE[getattr(ast, _node)] = checks.checked_operator(_plain, _in_place)
ORDERS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
CONSTANTS = {bool, int, float, str, type(None)}
ATTRIBUTES = {"size", "shape", "ndim", "positions", "radius"}

_OF_ONE = "sin cos tan sinh cosh tanh exp expm1 log log2 log10 log1p sqrt degrees radians fabs"
REDUCTIONS = "sum prod mean std var min max argmin argmax any all cumsum copy"  # also as methods
FUNCTIONS = {
    **_of(math, f"{_OF_ONE} asin acos atan erf erfc", Function(1, result=checks.finite)),
    **_of(math, "atan2 hypot copysign pow", Function(2, result=checks.finite)),
    **_of(math, "isnan isinf isfinite", Function(1)),
    **_of(math, "floor ceil trunc", Function(1, checks.in_64_bits)),
    **_of(np, f"{_OF_ONE} arcsin arccos arctan deg2rad rad2deg", Function(1)),
    **_of(np, "abs sign square floor ceil rint isnan isinf isfinite", Function(1)),
    **_of(np, "arctan2 hypot minimum maximum mod dot", Function(2)),
    **_of(np, REDUCTIONS, Function(1, checks.array)),
    **_of(np, "zeros ones", Function(1, checks.index)),
    **{f: Function(1, checks.row, checks.finite, getattr(np, f.__name__)) for f in (min, max, sum)},
    **dict.fromkeys([int, round], Function(1, checks.in_64_bits)),
    **dict.fromkeys([abs, np.linalg.norm], Function(1)),
    bool: Function(1, checks.number),
    float: Function(1, checks.number, version=np.float64),
    range: Function(3, checks.index),
}
OF_ITEMS = {len: 1, enumerate: 1, zip: 9, np.array: 1}  # of so many lists, tuples or arrays
OF_SEVERAL = {  # numba's own treat NaN otherwise
    min: checks.inlined(lambda first, second: second if second < first else first),
    max: checks.inlined(lambda first, second: second if second > first else first),
}

# The draws of `rng`, with the ranges of their parameters in which numba gives numpy's numbers.
ANY, NOT_NEGATIVE, POSITIVE = (-1e300, 1e300), (0.0, 1e300), (1e-300, 1e300)
DRAWS: dict[str, dict[str, tuple[float, float]]] = {
    **dict.fromkeys(["random", "standard_normal", "standard_cauchy", "standard_exponential"], {}),
    **dict.fromkeys(["normal", "laplace", "logistic"], {"loc": ANY, "scale": NOT_NEGATIVE}),
    **dict.fromkeys(["exponential", "rayleigh"], {"scale": NOT_NEGATIVE}),
    **dict.fromkeys(["pareto", "power", "weibull"], {"a": POSITIVE}),
    **dict.fromkeys(["chisquare", "standard_t"], {"df": POSITIVE}),
    "uniform": {"low": ANY, "high": ANY},
    "lognormal": {"mean": ANY, "sigma": NOT_NEGATIVE},
    "gamma": {"shape": POSITIVE, "scale": NOT_NEGATIVE},
    "beta": {"a": (0.1, 1e300), "b": (0.1, 1e300)},
    "poisson": {"lam": (0.0, 1e15)},
    "geometric": {"p": (1e-15, 1.0)},
    "binomial": {"n": (0.0, 1e15), "p": (0.0, 1.0)},
    "zipf": {"a": (1.001, 1000.0)},
}
OURS = {"random", "uniform", "normal", "integers", "choice", "nearest"}  # these are in `versions`

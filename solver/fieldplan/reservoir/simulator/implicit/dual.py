"""Dual numbers and small blocks, as tuples that the compiler keeps in registers.

A dual number is a value and its derivatives in a cell's three unknowns. A model without gas has two: kernels learn
``n`` from the length of a tuple, so it is a constant, and all that concerns the third is compiled away.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import inlined

Dual = tuple[float, float, float, float]
Vector = tuple[float, float, float]

#: The order of phases, and of the components' equations.
WATER, OIL, GAS = 0, 1, 2


@inlined
def constant(value: float) -> Dual:
    return value, 0.0, 0.0, 0.0


@inlined
def plus(a: Dual, b: Dual) -> Dual:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inlined
def minus(a: Dual, b: Dual) -> Dual:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]


@inlined
def chain(value: float, slope: float, a: Dual) -> Dual:
    """A function of ``a`` that has this value and slope there."""
    return value, slope * a[1], slope * a[2], slope * a[3]


@inlined
def linear(offset: float, factor: float, a: Dual) -> Dual:
    """offset + factor × a."""
    return chain(offset + factor * a[0], factor, a)


@inlined
def times(a: Dual, b: Dual) -> Dual:
    return a[0] * b[0], a[1] * b[0] + a[0] * b[1], a[2] * b[0] + a[0] * b[2], a[3] * b[0] + a[0] * b[3]


@inlined
def over(a: Dual, b: Dual) -> Dual:
    inverse = 1.0 / b[0]
    return times(a, chain(inverse, -inverse * inverse, b))


@inlined
def least(a: Dual, b: Dual) -> Dual:
    return a if a[0] <= b[0] else b


@inlined
def at_least(a: Dual, floor: float) -> Dual:
    return a if a[0] >= floor else constant(floor)


def _reshaped(array: Any, trailing: tuple[Any, ...]) -> tuple[Any, Any]:
    """The signature and code of a view of a contiguous array, whose later dimensions are given as arguments."""
    assert array.layout == "C"
    view = array.copy(ndim=len(trailing) + 1)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, result = (
            context.make_array(array)(context, builder, arguments[0]),
            context.make_array(view)(context, builder),
        )
        shape = [builder.extract_value(source.shape, 0) if trailing else source.nitems, *arguments[1:]]
        strides = [source.itemsize]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        context.populate_array(
            result, data=source.data, shape=shape, strides=strides, itemsize=source.itemsize, meminfo=None
        )
        return result._getvalue()

    return view(array, *[types.intp] * len(trailing)), generate


#: The same [place, rows, columns] or [place, n] array with a shape that the compiler knows, or the same array flat.
blocks: Any = intrinsic(lambda context, array, rows, columns: _reshaped(array, (rows, columns)))
vectors: Any = intrinsic(lambda context, array, n: _reshaped(array, (n,)))
flat: Any = intrinsic(lambda context, array: _reshaped(array, ()))


@inlined
def get_dual(array: Floats, cell: int, slot: int, n: int) -> Dual:
    last = array[cell, slot, 3] if n == 3 else 0.0
    return array[cell, slot, 0], array[cell, slot, 1], array[cell, slot, 2], last


@inlined
def put_dual(array: Floats, cell: int, slot: int, n: int, a: Dual) -> None:
    array[cell, slot, 0], array[cell, slot, 1], array[cell, slot, 2] = a[0], a[1], a[2]
    if n == 3:
        array[cell, slot, 3] = a[3]


@inlined
def get(array: Floats, place: int, n: int) -> Vector:
    return array[place, 0], array[place, 1], array[place, 2] if n == 3 else 0.0


@inlined
def put(array: Floats, place: int, n: int, v: Vector) -> None:
    array[place, 0], array[place, 1] = v[0], v[1]
    if n == 3:
        array[place, 2] = v[2]


@inlined
def get_row(array: Floats, place: int, row: int, n: int) -> Vector:
    return array[place, row, 0], array[place, row, 1], array[place, row, 2] if n == 3 else 0.0


@inlined
def put_row(array: Floats, place: int, row: int, n: int, v: Vector) -> None:
    array[place, row, 0], array[place, row, 1] = v[0], v[1]
    if n == 3:
        array[place, row, 2] = v[2]


@inlined
def scaled(factor: float, v: Vector) -> Vector:
    return factor * v[0], factor * v[1], factor * v[2]


@inlined
def added(u: Vector, factor: float, v: Vector) -> Vector:
    """u + factor × v."""
    return u[0] + factor * v[0], u[1] + factor * v[1], u[2] + factor * v[2]


@inlined
def dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inlined
def product(array: Floats, place: int, n: int, v: Vector) -> Vector:
    """The block at ``place`` times ``v``."""
    last = dot(get_row(array, place, 2, n), v) if n == 3 else 0.0
    return dot(get_row(array, place, 0, n), v), dot(get_row(array, place, 1, n), v), last

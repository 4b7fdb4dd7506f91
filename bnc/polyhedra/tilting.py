"""From a face to a facet that contains it, by turning the inequality about the face."""

import math
from collections.abc import Callable
from fractions import Fraction
from operator import itemgetter

from bnc.polyhedra.forms import ONE, Form, Hull, Vector, combined, length, negated, value
from bnc.polyhedra.oracle import Oracle


def tilted_to_facet(
    oracle: Oracle, form: Form, face: Hull, polytope: Hull, on_step: Callable[[], object]
) -> Form:
    """`form` is valid and vanishes on the points of `face`, but not on all those of `polytope`."""
    face, given = face.widened(), form
    while len(face.points) < len(polytope.points) - 1:
        axes = sorted(face.untested, key=length)
        axis = next(own for own in axes if not _is_multiple(own, form, polytope.points))
        # Taking away a multiple of a bound is lifting, and strengthens it. Else turn both ways.
        ways = [own for own in (axis, negated(axis)) if oracle.is_bound(own)] or [axis, negated(axis)]
        turned = [
            (_cosine(given, own), own, point) for own, point in (_turned(oracle, form, way) for way in ways)
        ]
        _, form, point = max(turned, key=itemgetter(0))
        face.add(point)
        on_step()
    return form


def tightened(oracle: Oracle, form: Form) -> Form:
    """A valid form with the least constant that keeps it so."""
    while True:
        lowest = min(value(form, point) for point in oracle.points)
        shifted = combined(1, form, -lowest, {ONE: 1})
        if oracle.below(shifted) is None:
            return shifted


def _cosine(first: Form, second: Form) -> float:
    """Up to the length of `first`."""
    columns = second.keys() - {ONE}
    return sum(first.get(j, 0) * second[j] for j in columns) / (
        math.hypot(*map(second.__getitem__, columns)) or 1
    )


def _is_multiple(axis: Form, form: Form, points: list[Vector]) -> bool:
    pairs = [(value(axis, point), value(form, point)) for point in points]
    height, slack = next(pair for pair in pairs if pair[1])
    return all(own_height * slack == height * own_slack for own_height, own_slack in pairs)


def _turned(oracle: Oracle, form: Form, axis: Form) -> tuple[Form, Vector]:
    """The valid `λ form - axis` with the least λ, and a further point of its face."""
    while True:
        pairs = [(value(axis, point), value(form, point), point) for point in oracle.points]
        if on_face := next((point for height, slack, point in pairs if height and not slack), None):
            return form, on_face
        ratio, steepest = max((Fraction(height, slack), point) for height, slack, point in pairs if slack)
        candidate = combined(ratio.numerator, form, -ratio.denominator, axis)
        if oracle.below(candidate) is None:
            return candidate, steepest

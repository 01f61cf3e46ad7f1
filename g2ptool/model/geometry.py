"""Polylines in the plane, in metres."""

import math
from collections.abc import Sequence
from itertools import pairwise

Point = tuple[float, float]


def length(line: Sequence[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(line))


def direction(a: Point, b: Point) -> Point:
    distance = math.dist(a, b) or 1.0
    return (b[0] - a[0]) / distance, (b[1] - a[1]) / distance


def heading(a: Point, b: Point) -> float:
    """Degrees clockwise from north."""
    return math.degrees(math.atan2(b[0] - a[0], b[1] - a[1])) % 360


def towards(a: Point, b: Point, distance: float) -> Point:
    """The point that far from a in the direction of b."""
    x, y = direction(a, b)
    return a[0] + x * distance, a[1] + y * distance


def trimmed(line: Sequence[Point], start: float, end: float) -> list[Point]:
    """The line with each end moved inwards along its last segment, or outwards for a negative distance."""
    points = [towards(line[0], line[1], start), *line[1:]]
    return [*points[:-1], towards(points[-1], points[-2], end)]


def part_of(line: Sequence[Point], start: float, end: float) -> list[Point]:
    """The line between those two distances along it."""
    points, travelled = [], 0.0
    for a, b in pairwise(line):
        reach = travelled + math.dist(a, b)
        if reach > start and travelled < end:
            points += [towards(a, b, max(start - travelled, 0.0)), towards(a, b, min(end, reach) - travelled)]
        travelled = reach
    return distinct(points) if points else list(line)


def shifted(line: Sequence[Point], right: float) -> list[Point]:
    """The line moved sideways, each corner along the mean of its two directions."""
    ways = [direction(a, b) for a, b in pairwise(line)]
    moved = []
    for (x, y), before, after in zip(line, [ways[0], *ways], [*ways, ways[-1]], strict=True):
        along_x, along_y = direction((0, 0), (before[0] + after[0], before[1] + after[1]))
        moved.append((x + along_y * right, y - along_x * right))
    return moved


def distinct(line: Sequence[Point], apart: float = 0.01) -> list[Point]:
    """The line without points that repeat the one before."""
    points = list(line[:1])
    for point in line[1:]:
        if math.dist(point, points[-1]) >= apart:
            points.append(point)
    return points


def curve(before: Sequence[Point], after: Sequence[Point], pieces: int = 6) -> list[Point]:
    """A smooth way from the end of one line to the start of another, tight enough for opposite turns to pass."""
    reach = -0.25 * math.dist(before[-1], after[0])
    controls = before[-1], towards(before[-1], before[-2], reach), towards(after[0], after[1], reach), after[0]
    return bezier(controls, pieces=pieces)


def bezier(controls: Sequence[Point], *, pieces: int) -> list[Point]:
    """Points on the Bézier curve, each the sum of the control points weighted by the Bernstein polynomials."""
    points, degree = [], len(controls) - 1
    for t in (piece / pieces for piece in range(pieces + 1)):
        weighted = [(math.comb(degree, n) * t**n * (1 - t) ** (degree - n), at) for n, at in enumerate(controls)]
        points.append((sum(w * x for w, (x, _) in weighted), sum(w * y for w, (_, y) in weighted)))
    return points


def convex_hull(points: Sequence[Point]) -> list[Point]:
    """The corners, anticlockwise; none if the points lie on a line."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        return [points[corner] for corner in ConvexHull(points).vertices]
    except QhullError:
        return []

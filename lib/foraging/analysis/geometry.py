"""The chances of returning to the target just found, when it is the only one in the plane."""

import math
from dataclasses import dataclass

from ..support import checks
from ..world import World


@dataclass(frozen=True)
class ReturnProbabilities:
    """What becomes of a first flight of `length` steps after a find.

    straight: it hits the target.
    turn: it misses, and one step on a new heading hits.
    in_reach: it misses, and ends where one step on some heading would hit.
    """

    straight: float
    turn: float
    in_reach: float
    length: int


def hit_angles(world: World, distance: float, length: float) -> tuple[float, float]:
    """The range of angles, to either side of a target at `distance`, at which a flight hits it."""
    r = world.radius
    widest = math.asin(r / distance) if distance > r else math.pi / 2
    if world.detection == "sweep":
        narrowest = math.acos(length / distance) if distance > length else 0.0
        return (narrowest, widest) if narrowest < widest else (0.0, 0.0)
    if distance <= r:
        return 0.0, math.pi
    if distance**2 <= length**2 + r**2:
        return 0.0, widest
    return 0.0, angle_to_end_at(distance, length, r)


def angle_to_end_at(distance: float, length: float, gap: float) -> float:
    """The angle up to which a flight ends within `gap` of a target that was at `distance`."""
    haversine = (gap**2 - (distance - length) ** 2) / (4 * distance * length)
    return 2 * math.asin(math.sqrt(min(1.0, max(0.0, haversine))))


def reach(world: World) -> float:
    """The greatest distance from which one step can find a target."""
    return math.hypot(1, world.radius) if world.detection == "sweep" else 1 + world.radius


def return_probabilities(world: World, length: int | None = None) -> ReturnProbabilities:
    """The probabilities of the paper's Fig. 9, by quadrature over the first heading.

    Returns `.straight`, `.turn` and `.in_reach`, for a first flight of `.length` steps.
    `length` defaults to the paper's ceil(cutoff - radius). Other targets and periodic images are
    ignored, so only the world's cutoff, radius and detection rule matter.
    """
    from scipy.integrate import quad  # slow to import

    cutoff = checks.instance("world", world, World).cutoff
    if cutoff is None:
        raise checks.error("world", world, "non-destructive, or there is no target to return to")
    if not isinstance(cutoff, float):
        raise checks.error("world", world, "one with a fixed cutoff")
    if length is None:
        length = max(1, math.ceil(round(cutoff - world.radius, 9)))
    n = checks.count("length", length)

    def second_chance(angle: float) -> float:
        gap = math.sqrt((cutoff - n) ** 2 + 4 * cutoff * n * math.sin(angle / 2) ** 2)
        low, high = hit_angles(world, gap, 1)
        return (high - low) / math.pi

    low, high = hit_angles(world, cutoff, n)
    limit = angle_to_end_at(cutoff, n, reach(world))
    # Integrate between the angles at which the integrand has a kink or a jump.
    kinks = [angle_to_end_at(cutoff, n, g) for g in (world.radius, 1, math.hypot(1, world.radius))]
    edges = sorted({min(angle, limit) for angle in (0.0, low, high, limit, *kinks)})
    pairs = zip(edges, edges[1:], strict=False)
    misses = [(a, b) for a, b in pairs if not low <= (a + b) / 2 <= high]
    turn = sum(quad(second_chance, a, b, epsabs=1e-10)[0] for a, b in misses)
    in_reach = sum(b - a for a, b in misses)
    return ReturnProbabilities((high - low) / math.pi, turn / math.pi, in_reach / math.pi, n)

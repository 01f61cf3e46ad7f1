"""Finding a network's junctions by their streets or their position, in a time that does not grow with the network."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

from g2ptool.building.places import MapJunction, nearest_first
from g2ptool.building.street_names import StreetName, street_name

_NEAREST = 16  # junctions; more than lie around any one count


class PlaceIndex:
    def __init__(self, places: Sequence[MapJunction]) -> None:
        self._places = places
        self._streets_at = [set(map(street_name, place.street_names)) for place in places]
        self._meeting: dict[frozenset[StreetName], list[int]] = defaultdict(list)
        for number, streets in enumerate(self._streets_at):
            for pair in combinations(streets, 2):
                self._meeting[frozenset(pair)].append(number)
        all_streets = {street for streets in self._streets_at for street in streets if street.words}
        uses = Counter(word for street in all_streets for word in street.words)
        self._by_rarest_word: dict[str, list[StreetName]] = defaultdict(list)
        for street in all_streets:
            self._by_rarest_word[min(street.words, key=uses.__getitem__)].append(street)

    def where_most_meet(self, called: Sequence[StreetName]) -> list[MapJunction]:
        """The places where the most of these streets meet, and at least two."""
        named = {
            street
            for name in called
            for word in name.words
            for street in self._by_rarest_word.get(word, ())
            if street.is_in(name)
        }
        numbers = {number for pair in combinations(named, 2) for number in self._meeting.get(frozenset(pair), ())}
        shared = {number: len({street.words for street in self._streets_at[number] & named}) for number in numbers}
        most = max([2, *shared.values()])
        return [self._places[number] for number in sorted(numbers) if shared[number] == most]

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree([place.at for place in self._places])

    def nearest(self, to: tuple[float, float]) -> list[tuple[float, MapJunction]]:
        """The nearest few, with their distances in metres."""
        if len(self._places) <= _NEAREST or not all(map(math.isfinite, to)):
            return nearest_first(self._places[:_NEAREST], to)
        return nearest_first((self._places[number] for number in sorted(self._tree.query(to, k=_NEAREST)[1])), to)

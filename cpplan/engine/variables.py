"""How a formulation hands its variables to a user."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import TypeVar

from cpplan.core.errors import InputError

Key = TypeVar("Key")
Value = TypeVar("Value")


class UnknownKey(InputError, KeyError):
    """A bad argument to the user, and a missing key to `in` and `get`."""


class Lookup(Mapping[Key, Value]):
    """A read-only mapping that answers an unknown key with the nearest ones that it has."""

    def __init__(self, items: Mapping[Key, Value], name: str) -> None:
        self._items, self._name = items, name

    def __getitem__(self, key: Key) -> Value:
        try:
            return self._items[key]
        except (KeyError, TypeError):
            nearest = get_close_matches(repr(key), [repr(known) for known in self._items], cutoff=0)
            hint = f"the nearest are {', '.join(nearest)}" if nearest else "it is empty"
            raise UnknownKey(f"has no key {key!r}; {hint}", place=self._name) from None

    def __contains__(self, key: object) -> bool:
        return key in self._items

    def __iter__(self) -> Iterator[Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        keys = [repr(key) for key in self._items]
        return f"<{self._name}: {', '.join(keys[:6])}{f' and {len(keys) - 6:,} more' * (len(keys) > 6)}>"

"""A scene gives each name in a statement its meaning, and notes which of them were used."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

Values = Mapping[Any, Any]


@dataclass(frozen=True)
class OfScene:
    """A meaning that depends on other names, and so is worked out each time that it is read."""

    meaning: Callable[["Scene"], Any]

    @staticmethod
    def function(of_scene_and_arguments: Callable[..., Any]) -> "OfScene":
        return OfScene(lambda scene: partial(of_scene_and_arguments, scene))


class Scene(dict[Any, Any]):
    """`used` collects the keys that are read, by this scene and by those that are made from it.

    A key that was set again with | is a variable of an integral or a sum, and so is no input.
    """

    def __init__(self, values: Values) -> None:
        super().__init__(values)
        self.used: set[Any] = set()
        self.bound: frozenset[Any] = frozenset()

    def __getitem__(self, key: Any) -> Any:
        if key not in self.bound:
            self.used.add(key)
        value = super().__getitem__(key)
        return value.meaning(self) if isinstance(value, OfScene) else value

    def __or__(self, values: Values) -> Self:
        joined = self._copy()
        joined.update(values)
        joined.bound = self.bound.union(values)
        return joined

    def given(self, values: Values) -> Self:
        """A scene with further inputs, of which nothing has been used yet."""
        fresh = self | values
        fresh.used = set()
        fresh.bound = frozenset()
        return fresh

    def _copy(self) -> Self:
        twin = type(self).__new__(type(self))
        twin.update(self)
        twin.__dict__ = copy.copy(self.__dict__)
        return twin

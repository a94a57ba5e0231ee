"""The devices that save time and that no proof needs, each with a switch."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from types import MappingProxyType
from typing import Any, Self

from gwmodels.errors import InputError


def _switch(what: str) -> Any:
    return field(default=True, metadata={"what": what})


@dataclass(frozen=True)
class Heuristics:
    """docs/method.md describes each."""

    ascent: bool = _switch("Improving the best plan, by cutting at its own W.")
    tournament: bool = _switch("Ascent from many random starts, of which the best go on.")
    moment_bound: bool = _switch("A free lower bound, from the clouds' second moments.")
    congruence: bool = _switch("A test for a turned copy, which the moment bound then proves.")
    near_copies: bool = _switch("Listing the few matchings that can rival the best, between near copies.")
    smaller_box: bool = _switch("A starting box that holds only the plans better than the best.")
    moment_cuts: bool = _switch("Cuts that need no transport problem, for two planar clouds.")
    thin_axes: bool = _switch("A bound in place of the entries of W that a thin axis keeps small.")
    batches: bool = _switch("Cutting off up to 12 vertices at once.")
    symmetry: bool = _switch("Searching only one of the rotations that a cloud's symmetry makes alike.")
    master_cells: bool = _switch("Giving an outside solver its master one box at a time, with mirrored cuts.")

    @classmethod
    def preset(cls, is_on: bool) -> Self:
        return cls(*(is_on for _ in fields(cls)))

    @classmethod
    def of(cls, setting: object) -> Self:
        """From `heuristics` as users give it: true, false, or a dict of switches, with the others on."""
        if not isinstance(setting, Mapping):
            return cls.preset(bool(setting))
        for name, is_on in setting.items():
            if name not in HEURISTICS:
                raise InputError(f"there is no heuristic {name!r}; choose from {', '.join(HEURISTICS)}")
            if is_on not in (True, False):
                raise InputError(f"the heuristic {name} must be true or false, not {is_on!r}")
        return cls(**{name: bool(is_on) for name, is_on in setting.items()})

    @property
    def setting(self) -> bool | dict[str, bool]:
        """The shortest way to ask for these, so that equal settings have equal keys."""
        off = {name: False for name, is_on in vars(self).items() if not is_on}
        return off if 0 < len(off) < len(HEURISTICS) else not off


HEURISTICS: Mapping[str, str] = MappingProxyType(
    {switch.name: switch.metadata["what"] for switch in fields(Heuristics)}
)
"""The name of each switch that ``heuristics={name: False}`` turns off, with a line on what it does."""
ALL_ON = Heuristics()

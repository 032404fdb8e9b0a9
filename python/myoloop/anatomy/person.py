"""The measurements that scale a model (Borzelli et al. 2023, equations 5 to 8)."""

from dataclasses import dataclass

from .._checks import real_number

# Wide enough for any person, and narrow enough to catch centimetres and grams.
_RANGES = {"height": ("m", 0.3, 3.0), "mass": ("kg", 1.0, 700.0), "upper_arm": ("m", 0.03, 1.0)}


@dataclass(frozen=True, kw_only=True)
class Person:
    """A person, and the one whom the unscaled model stands for: by default MoBL-ARMS's.

    Attributes:
        height: m.
        mass: kg.
        upper_arm: m, shoulder to elbow. If None, lengths scale with height.
    """

    height: float
    mass: float
    upper_arm: float | None = None
    model_height: float = 1.7
    model_mass: float = 75.16
    model_upper_arm: float = 0.2837

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            unit, least, most = _RANGES[name.removeprefix("model_")]
            if name != "upper_arm" or value is not None:
                real_number(f"{name}, in {unit},", value, least, most)


def scale_factors(person: Person) -> tuple[float, float, float]:
    """Of mass, of length and of muscle force."""
    mass, height = person.mass / person.model_mass, person.height / person.model_height
    length = height if person.upper_arm is None else person.upper_arm / person.model_upper_arm
    return mass, length, mass * height

"""Reading a URDF file. Errors do not name the file; the caller adds that."""

import math
import re
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from .._files import PathLike
from ..errors import MyoloopError, unknown_name, warn
from ..recording import Array
from ._tree import MOVING, Joint, Link, Tree, rotation, translation

MAX_BYTES = 16 << 20
MAX_NESTING = 64
MAX_LINKS = 10_000

_TYPES = (*MOVING, "fixed", "floating", "planar")
_USED_TAGS = {"link", "joint", "inertial", "mass", "origin", "parent", "child", "axis", "limit"}
_USED_TAGS |= {"mimic", "inertia"}
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_XACRO = "this is a xacro file; expand it to plain URDF with the xacro program first"


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["_Element"] = field(default_factory=list)

    def error(self, cause: str) -> MyoloopError:
        return MyoloopError(f"line {self.line}: <{self.tag}> {cause}")

    def find(self, tag: str) -> "_Element | None":
        found = [child for child in self.children if child.tag == tag]
        if len(found) > 1:
            raise found[1].error(f"appears twice in one <{self.tag}>")
        return found[0] if found else None

    def require(self, tag: str) -> "_Element":
        if child := self.find(tag):
            return child
        raise self.error(f"has no <{tag}>")

    def optional(self, tag: str) -> "_Element":
        return self.find(tag) or _Element(tag, {}, self.line)

    def text(self, name: str) -> str:
        if not self.attributes.get(name):
            raise self.error(f"has no {name}")
        return self.attributes[name]

    def numbers(self, name: str, count: int, default: str | None = None) -> Array:
        text = self.text(name) if default is None else self.attributes.get(name, default)
        if "${" in text or "$(" in text:
            raise self.error(f"{name}: {_XACRO}")
        words = text.split()
        if len(words) != count or not all(
            _NUMBER.fullmatch(word) and math.isfinite(float(word)) for word in words
        ):
            wanted = "a finite number" if count == 1 else f"{count} finite numbers"
            raise self.error(f"{name} must be {wanted}, not {text!r:.60}")
        return np.array(words, dtype=np.float64)

    def number(self, name: str, default: str | None = None) -> float:
        return float(self.numbers(name, 1, default)[0])

    def vector(self, name: str, default: str = "0 0 0") -> Array:
        values = self.numbers(name, 3, default)
        if np.abs(values).max() > 1e4:
            raise self.error(f"{name} must be at most 10000 along each axis")
        return values


def _parse(content: bytes) -> _Element:
    """The document, without the elements that say nothing of kinematics or mass."""
    parser = expat.ParserCreate()
    document = _Element("", {}, 0)
    # None stands for an element that is skipped with all that it holds.
    open_elements: list[_Element | None] = [document]

    def start(tag: str, attributes: dict[str, str]) -> None:
        line, parent = parser.CurrentLineNumber, open_elements[-1]
        if len(open_elements) > MAX_NESTING:
            raise MyoloopError(f"line {line}: elements nest more than {MAX_NESTING} deep")
        if parent is not None and tag.startswith("xacro:"):
            raise MyoloopError(f"line {line}: {_XACRO}")
        if parent is None or (parent is not document and tag not in _USED_TAGS):
            open_elements.append(None)
            return
        if len(parent.children) >= 2 * MAX_LINKS:
            raise MyoloopError(f"line {line}: more than {MAX_LINKS:,} links")
        parent.children.append(_Element(tag, attributes, line))
        open_elements.append(parent.children[-1])

    def refuse_entity(*_: object) -> None:
        raise MyoloopError(f"line {parser.CurrentLineNumber}: XML entities are not supported")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.EntityDeclHandler = refuse_entity
    try:
        # ROS accepts blank lines before the XML declaration, and files that have them are common.
        if content.lstrip().startswith(b"<?xml"):
            declaration, end, rest = content.lstrip().partition(b"?>")
            content = declaration + end + content[: content.index(b"<")] + rest
        parser.Parse(content, True)
    except MyoloopError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise MyoloopError(f"not valid XML: {error}") from None
    return document.children[0]


def _link(element: _Element, source: str) -> Link:
    inertial = element.find("inertial")
    if inertial is None:
        return Link()
    mass = inertial.require("mass").number("value")
    if not 0 <= mass <= 1e6:
        raise inertial.require("mass").error(f"must be from 0 to 1e6 kg, not {mass:g}")
    link = Link(mass, inertial.optional("origin").vector("xyz"))
    try:
        link.inertia = _inertia(inertial)
    except MyoloopError as error:  # Gravity needs no tensor, so the file is still of use.
        warn(f"{source}: {error}; the link is taken for a point mass")
    return link


def _inertia(inertial: _Element) -> Array | None:
    element = inertial.optional("inertia")
    names = ("ixx ixy ixz", "ixy iyy iyz", "ixz iyz izz")
    tensor = np.array([[element.number(name, "0") for name in row.split()] for row in names])
    if not tensor.any():
        return None
    if np.abs(tensor).max() > 1e15 or np.linalg.eigvalsh(tensor)[0] < -1e-7 * np.trace(tensor):
        raise element.error("is not that of any body")
    turn = _origin(inertial.optional("origin"))[:3, :3]
    return turn @ tensor @ turn.T


def _origin(element: _Element) -> Array:
    pose = translation(element.vector("xyz"))
    for axis, angle in zip(np.eye(3)[::-1], element.vector("rpy")[::-1], strict=True):
        if angle:
            pose = pose @ rotation(axis, angle)
    return pose


def _joint(element: _Element, source: str) -> Joint:
    kind = element.text("type")
    if kind not in _TYPES:
        raise element.error(f"has an {unknown_name('type', kind, _TYPES)}")
    parent, child = (element.require(tag).text("link") for tag in ("parent", "child"))
    joint = Joint(element.text("name"), kind, parent, child, _origin(element.optional("origin")))
    if kind not in MOVING:
        return joint
    axis = element.optional("axis").vector("xyz", "1 0 0")
    if np.linalg.norm(axis) < 1e-9:
        raise element.require("axis").error("has no length")
    joint.axis = axis / np.linalg.norm(axis)

    # Exporters write zeros for limits that nobody filled in.
    limit = element.optional("limit")
    lower, upper, effort = (limit.number(name, "0") for name in ("lower", "upper", "effort"))
    if kind != "continuous" and lower < upper:
        joint.range = [max(lower, -1e9), min(upper, 1e9)]
    joint.effort = effort if 0 < effort <= 1e9 else None
    velocity = limit.attributes.get("velocity", "").strip()
    if _NUMBER.fullmatch(velocity) and float(velocity) > 0:
        joint.velocity = min(max(float(velocity), 1e-3), 1e3)
    elif velocity and not _NUMBER.fullmatch(velocity):
        warn(f"{source}: {limit.error(f'velocity is no number, and is ignored: {velocity!r:.60}')}")
    if mimic := element.find("mimic"):
        factors = mimic.number("multiplier", "1"), mimic.number("offset", "0")
        joint.mimics = (mimic.text("joint"), *factors)
    return joint


def _by_name(robot: _Element, tag: str) -> dict[str, _Element]:
    found: dict[str, _Element] = {}
    for element in robot.children:
        if element.tag == tag and found.setdefault(element.text("name"), element) is not element:
            raise element.error(f"repeats the name {element.text('name')!r}")
    if len(found) > MAX_LINKS:
        raise MyoloopError(f"more than {MAX_LINKS:,} {tag}s")
    return found


def read_urdf(path: PathLike) -> Tree:
    with open(path, "rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise MyoloopError(f"larger than {MAX_BYTES >> 20} MiB, the limit for a URDF file")
    robot = _parse(content)
    if robot.tag != "robot":
        raise robot.error("is not <robot>, so this is not a URDF file")
    links = {name: _link(element, str(path)) for name, element in _by_name(robot, "link").items()}
    if not links:
        raise robot.error("has no <link>")
    joints = [_joint(element, str(path)) for element in _by_name(robot, "joint").values()]
    return Tree(links, joints, str(path))

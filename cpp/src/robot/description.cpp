#include "robot/description.hpp"

#include <algorithm>
#include <cmath>

#include "number_text.hpp"
#include "robot/vector3.hpp"

namespace myoloop::robot {

namespace {

constexpr double kMostMass = 200.0;       // kg between one joint and the next.
constexpr double kMostGravity = 20.0;     // m/s^2.
constexpr double kMostLength = 10.0;      // m.
constexpr double kMostBeyondReach = 5.0;  // m, which leaves room for a base that moves.
/// A link of unknown inertia is taken for a ball with this share of the reach as its radius of
/// gyration. Too little inertia only weakens the damping, where too much would make it unstable.
constexpr double kGyration = 0.05;

Pose read_pose(const Node& node) {
  const std::vector<double> values = node.matrix(4, 4);
  if (!is_rigid(values)) {
    node.refuse("must be a rigid transform");
  }
  Pose pose;
  std::copy(values.begin(), values.end(), pose.begin());
  return pose;
}

bool is_prismatic(const Node& joint) {
  const std::string type = joint["type"].text();
  if (type != "revolute" && type != "prismatic") {
    joint["type"].refuse("must be revolute or prismatic");
  }
  return type == "prismatic";
}

Vector3 translation_of(const Pose& pose) { return {pose[3], pose[7], pose[11]}; }

double checked_length(const Vector3& offset, const Node& node) {
  if (length(offset) > kMostLength) {
    node.refuse("a length of " + number_text(length(offset)) +
                " m is absurd, and the most is 10: is it in mm?");
  }
  return length(offset);
}

Joint read_joint(const Node& node) {
  Joint joint{is_prismatic(node), read_pose(node["origin"]), read_vector(node["axis"]),
              node["mass"].number(0.0), read_vector(node["centre"])};
  if (joint.mass > kMostMass) {
    node["mass"].refuse(number_text(joint.mass) + " kg on '" + node["name"].text() +
                        "' is absurd, and the most is 200: is it in grams?");
  }
  checked_length(joint.centre, node["centre"]);
  if (node.has("inertia")) {
    const std::vector<double> inertia = node["inertia"].matrix(3, 3);
    std::copy(inertia.begin(), inertia.end(), joint.inertia.begin());
    if (inertia[0] + inertia[4] + inertia[8] > 2 * kMostLength * kMostLength * joint.mass) {
      node["inertia"].refuse("that of '" + node["name"].text() +
                             "' is absurd for its mass: is it in kg mm^2?");
    }
  }
  return joint;
}

std::optional<Range> read_range(const Node& joint) {
  if (!joint.has("range")) {
    return std::nullopt;
  }
  const std::vector<double> ends = joint["range"].numbers(2);
  if (ends[0] >= ends[1]) {
    joint["range"].refuse("must rise");
  }
  return Range{ends[0], ends[1]};
}

}  // namespace

Description::Description(const Node& section)
    : tip(read_vector(section["chain"]["tip"])),
      gravity(read_vector(section["chain"]["gravity"])),
      base(read_pose(section["base"])) {
  const Node chain = section["chain"];
  if (length(gravity) > kMostGravity) {
    chain["gravity"].refuse(number_text(length(gravity)) +
                            " m/s^2 is absurd, and the most is 20: is it in mm/s^2?");
  }
  reach = checked_length(tip, chain["tip"]);
  const std::vector<Node> nodes = chain["joints"].items(1, kMaxJoints);
  for (const Node& node : nodes) {
    if (std::find(names.begin(), names.end(), node["name"].text()) != names.end()) {
      node["name"].refuse("is the name of an earlier joint");
    }
    names.push_back(node["name"].text());
    const Joint& joint = joints.emplace_back(read_joint(node));
    const Range range = ranges.emplace_back(read_range(node)).value_or(Range{0.0, kMostLength});
    speed_limits.push_back(joint.prismatic ? kUsualSlide : kUsualTurn);
    // The first joint's origin only places the robot.
    reach += joints.size() > 1 ? checked_length(translation_of(joint.origin), node["origin"]) : 0.0;
    reach += joint.prismatic ? std::min(std::max(-range.lowest, range.highest), kMostLength) : 0.0;
  }
  const double gyration = kGyration * std::min(reach, 1.0);
  for (std::size_t index = 0; index < joints.size(); ++index) {
    if (Joint& joint = joints[index]; !nodes[index].has("inertia")) {
      joint.inertia[0] = joint.inertia[4] = joint.inertia[8] = joint.mass * gyration * gyration;
    }
  }
  if (section.has("speed_limits")) {
    speed_limits = section["speed_limits"].numbers(joints.size(), 1e-3, 1e3);
  }
}

Vector3 Description::read_place(const Node& node) const {
  const Vector3 place = read_vector(node);
  const Vector3 first = translation_of(joints.front().origin);
  Vector3 way = difference(place, translation_of(base));
  for (std::size_t row = 0; row < 3; ++row) {
    way[row] -= dot({base[4 * row], base[4 * row + 1], base[4 * row + 2]}, first);
  }
  if (length(way) > reach + kMostBeyondReach) {
    node.refuse("a place " + number_text(length(way)) + " m from a robot that reaches " +
                number_text(reach) + " m is absurd: is it in mm or cm, or is the base missing?");
  }
  return place;
}

Law::Law(const Node& section) {
  if (!section.has("law")) {
    return;
  }
  const Node law = section["law"];
  bounded = law["kind"].text() == "bounded";
  if (!bounded) {
    if (law["kind"].text() != "penna-2024") {
      law["kind"].refuse("must be bounded or penna-2024");
    }
    return;
  }
  max_speed = law["max_speed"].number(0.01, 3.0);
  max_acceleration = law["max_acceleration"].number(0.01, 50.0);
  delay = law["delay"].number(0.0, 0.2);
  if (law.has("joint_damping")) {
    joint_damping = law["joint_damping"].number(0.0, 100.0);
  }
}

}  // namespace myoloop::robot

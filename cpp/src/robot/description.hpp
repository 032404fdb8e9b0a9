#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/node.hpp"
#include "myoloop/robot/chain.hpp"

namespace myoloop::robot {

// Speed limits where none is known.
inline constexpr double kUsualTurn = 3.0;   // rad/s.
inline constexpr double kUsualSlide = 1.0;  // m/s.

struct Range {
  double lowest;  // rad or m, as is the next.
  double highest;
};

/// The robot of a model file. Values that no robot for an arm has are refused: they are what a
/// wrong unit gives, and would put every joint at its torque limit.
struct Description {
  explicit Description(const Node& section);

  /// A point in the world, m, that is not absurdly far from the robot.
  Vector3 read_place(const Node& node) const;

  std::vector<std::string> names;
  std::vector<Joint> joints;
  std::vector<std::optional<Range>> ranges;
  std::vector<double> speed_limits;  // rad/s or m/s.
  Vector3 tip;
  Vector3 gravity;
  Pose base;
  double reach = 0.0;  // m from the first joint to the tip, at the most.
};

/// How motion is kept in bounds. A model without a "law" gets these defaults.
struct Law {
  explicit Law(const Node& section);

  bool bounded = true;                  // Otherwise the bare spring of Penna et al. (2024).
  double max_speed = 0.5;               // m/s, of the hand.
  double max_acceleration = 2.0;        // m/s^2, of the set-point.
  double delay = 0.01;                  // s from reading the joints until the torque acts.
  std::optional<double> joint_damping;  // 1/s; by default it suits the stiffness.
};

}  // namespace myoloop::robot

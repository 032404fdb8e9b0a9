#pragma once

#include <optional>
#include <vector>

#include "model/node.hpp"
#include "robot/drives/drive.hpp"

namespace myoloop::robot {

using Targets = std::vector<std::optional<Vector3>>;

/// Weighs each label by how well the hand's path since the onset points at its target.
///
/// Assistance moves the hand too. So it waits for some free motion, and once it has begun, motion
/// may only count against the label being assisted. If it turns to another, motion stops counting.
class MotionEvidence {
 public:
  MotionEvidence(const Node& section, std::size_t labels);

  void begin(const Vector3& hand, const Targets& targets, double time) noexcept;
  void observe(const Vector3& hand, Goal assisted, double time) noexcept;
  /// Whether the hand has yet to show its own direction, and there is still time for it to.
  bool waiting() const noexcept { return waiting_; }
  /// Rewrites the decision and the probabilities.
  void fuse(Output& output) const noexcept;

 private:
  double window_;         // s from the onset.
  double wait_;           // s from the onset.
  double concentration_;  // Of the von Mises distribution of a long path's direction.
  double distance_;       // m of path that show a direction.

  std::vector<Vector3> headings_;  // Unit vectors to the targets; zero where there is none.
  std::vector<double> free_weights_;
  std::vector<double> weights_;
  Vector3 origin_{};
  Vector3 latest_{};
  double onset_time_ = 0.0;
  Goal first_assisted_ = kNothing;
  bool waiting_ = false;
  bool closed_ = false;
};

}  // namespace myoloop::robot

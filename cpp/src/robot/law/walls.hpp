#pragma once

#include <vector>

#include "robot/body.hpp"

namespace myoloop::robot {

/// Soft walls before the joints' limits.
///
/// A wall sets how fast its joint may accelerate towards the limit, as a damped spring at its face
/// would, and adds the torque that holds the joint to that. So it cancels any assistance that leads
/// into it, and its feedback is no stiffer for a strong push than for a weak one.
class Walls {
 public:
  Walls(const Description& robot, std::vector<double> rate_limits);

  /// Takes the walls down. Each rises again behind its joint, so that none moves a resting arm.
  void reset() noexcept;
  /// Whether any is near. `quickest` is the highest stable rate of feedback, 1/s.
  bool find_near(Body& body, double quickest, bool pushed) noexcept;
  /// Adds the near ones to `torque`, given a factorised inertia. Says whether any acted.
  bool apply(const Inertia& inertia, PerJoint torque) noexcept;

 private:
  struct Wall {
    std::size_t joint;
    double outward;  // 1 for an upper limit and -1 for a lower.
    double limit;    // Along `outward`; rad or m, as are the next two.
    double margin;
    double face = 0.0;  // Its distance before the limit: up to the margin.
  };
  struct Contact {
    const Wall* wall;
    double freedom;  // The share of the push that is not yet the wall's concern.
    double allowed;  // The outward acceleration, rad/s^2 or m/s^2.
    double least;    // The bound on `given`; an acceleration, until `apply` converts it.
    double given;    // The inward torque.
  };

  std::vector<Wall> walls_;
  std::vector<double> rate_limits_;
  std::vector<Contact> contacts_;
  std::size_t near_ = 0;
  std::vector<double> acceleration_;
  std::vector<double> responses_;  // A column of M^-1 for each contact.
};

}  // namespace myoloop::robot

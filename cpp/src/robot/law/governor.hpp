#pragma once

#include <vector>

#include "robot/body.hpp"

namespace myoloop::robot {

/// Cuts a push so that it takes neither the hand nor a joint past its speed limit.
///
/// By the chain's inertia alone, a light robot could be given only a few newtons. So an arm that
/// stays slow under its push, because it is blocked or heavier than its model, earns more: as much
/// as can be taken away in time if the arm is suddenly let go.
class Governor {
 public:
  struct Conditions {
    double firmest;  // 1/s, the highest rate of feedback.
    double lag;      // s, of the feedback.
    double elapsed;  // s.
    bool walled;     // A wall keeps the arm slow, which earns nothing: other ways are still free.
  };

  Governor(const Description& robot, const Law& law, std::vector<double> rate_limits);

  void reset() noexcept { earned_ = 0.0; }
  /// Scales `torque`, and raises the rate of `damping` past a limit. Needs a factorised inertia.
  Status apply(Body& body, const Conditions& now, double& damping, PerJoint torque) noexcept;

 private:
  /// Of the hand or the joint that is nearest to its speed limit.
  double share_of_limit(const Vector3& hand, Values joints) const noexcept;

  double share_to_let_go(const Vector3& at_hand, double push, double lag, double unwinding,
                         PerJoint torque) const noexcept;

  double max_speed_;  // m/s.
  std::vector<double> rate_limits_;
  std::vector<double> top_speeds_;  // rad/s or m/s.
  std::vector<double> acceleration_;
  double earned_ = 0.0;  // Acceleration beyond the safe one, in speed limits a second.
};

}  // namespace myoloop::robot

#pragma once

#include <vector>

#include "robot/drives/drive.hpp"
#include "robot/law/governor.hpp"
#include "robot/law/walls.hpp"
#include "robot/loop_clock.hpp"

namespace myoloop::robot {

/// What the stage is doing with a drive's demand.
struct Assistance {
  const Pull& pull;
  double share;    // Of the demand, from ramp and level; 0 while there is no goal.
  bool unsettled;  // The brake must stay on: assistance is still fading, or a joint has frozen.
  bool transparent;
};

/// Keeps the motion that assistance causes in bounds: damping, speed limits, the brake and walls.
class Restraint {
 public:
  Restraint(const Description& robot, const Law& law, const std::vector<double>& rate_limits);

  void reset() noexcept;
  /// Assistance has ended or dropped: brake with this share of the firmest damping, and then let
  /// go.
  void brake(double strength) noexcept;
  bool is_braking() const noexcept { return brake_left_ > 0.0; }

  /// Turns the assistance in `torque` into all that is not gravity. `body` must be valid.
  Status apply(Body& body, const Assistance& assistance, const Interval& interval,
               PerJoint torque) noexcept;

 private:
  double damp(Body& body, const Assistance& assistance, double firmest,
              PerJoint torque) const noexcept;
  double run_brake(const Assistance& assistance, double firmest, double passed) noexcept;

  Law law_;
  Governor governor_;
  Walls walls_;
  std::vector<double> rate_limits_;
  std::vector<double> momentum_;

  bool walled_ = false;  // A wall acted in the last run.
  double brake_strength_ = 0.0;
  double brake_left_ = 0.0;  // Time constants of the braked motion.
};

}  // namespace myoloop::robot

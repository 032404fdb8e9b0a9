#pragma once

#include <memory>

#include "model/node.hpp"
#include "myoloop/controller.hpp"
#include "robot/body.hpp"

namespace myoloop::robot {

/// What a drive is helping with: a label, kFollow, kHome or kNothing.
using Goal = int;
inline constexpr Goal kNothing = -1;
/// The one goal of a drive that follows a decoded force.
inline constexpr Goal kFollow = 0;
inline constexpr Goal kHome = -2;

/// What the damping must know of a drive's pull.
struct Pull {
  double stiffness = 0.0;  // N/m, along its stiffest axis.
  double damping = 0.0;    // N s/m that the drive itself puts at the hand.
  Vector3 pace{};          // m/s, of its set-point.
};

/// Turns a decoder's output into a wish for assistance. Ramps and limits come after it.
class Drive {
 public:
  virtual ~Drive() = default;
  virtual void reset() noexcept {}
  /// Called every tick, with `output.status` complete so far. Adds its reasons for holding back.
  /// `assisted` is the goal that the robot was pushing towards on the previous tick.
  virtual Goal choose(const Body& body, Goal assisted, bool hold, Output& output) noexcept = 0;
  /// Called with the status of every run of the law, which may hold a stop between two ticks.
  virtual void interrupt(Status /*reasons*/) noexcept {}
  /// Forgets a hold, and the return that would follow it.
  virtual void drop_hold() noexcept {}
  /// Assistance towards `goal` starts now.
  virtual void begin(const Body& /*body*/, Goal /*goal*/) noexcept {}
  /// Writes the full assistance, N m or N per joint, `elapsed` s after the last.
  virtual Status demand(const Body& body, const Output& output, double elapsed,
                        double* torque) noexcept = 0;

  const Pull& pull() const noexcept { return pull_; }

 protected:
  Pull pull_;
};

/// Flags under which no drive may assist.
inline constexpr Status kStops = status::faults | status::vetoed | status::transparent;

/// Writes J^T force, with the force cut to `max_force` (N) along its own direction.
Status push_hand(const ChainState& state, Vector3 force, double max_force, double* torque) noexcept;

std::unique_ptr<Drive> make_reach_drive(const Node& section, const Layout& layout,
                                        const Description& robot, const Law& law);
// These two also read the decoder's own level of rest, so they take the whole model.
std::unique_ptr<Drive> make_force_drive(const Node& model, const Layout& layout);
std::unique_ptr<Drive> make_moment_drive(const Node& model, const Layout& layout);

}  // namespace myoloop::robot

#pragma once

#include <array>
#include <vector>

#include "robot/description.hpp"
#include "robot/per_joint.hpp"

namespace myoloop::robot {

/// The chain's mass matrix M at one posture, made safe to invert. `size` is always the
/// number of joints: see PerJoint.
class Inertia {
 public:
  explicit Inertia(const Description& robot);

  /// Where the chain writes M, row by row.
  double* matrix() noexcept { return matrix_.data(); }
  /// Once after each such write, before anything below.
  void complete(const ChainState& state, std::size_t size) noexcept;

  double of_joint(std::size_t joint) const noexcept { return matrix_[joint * (size_ + 1)]; }
  void multiply(const double* velocity, PerJoint momentum) const noexcept;

  /// Once after `complete`, before the two below.
  void factorise(std::size_t size) noexcept;
  /// The accelerations that these torques give; they may be the same array.
  void solve(Values torque, PerJoint acceleration) const noexcept;
  /// J M^-1 J^T, 1/kg: the hand's acceleration per N on it.
  std::array<Vector3, 3> hand_mobility(const ChainState& state, std::size_t size) noexcept;

 private:
  std::size_t size_;
  double hand_mass_;  // kg that are assumed at the tip.
  std::vector<double> matrix_;
  std::vector<double> lower_;     // L of M = L D L^T, below the diagonal.
  std::vector<double> inverses_;  // Of D.
  std::vector<Vector3> reduced_;  // L^-1 J^T.
};

}  // namespace myoloop::robot

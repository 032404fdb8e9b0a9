#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "myoloop/controller.hpp"

namespace myoloop {

inline constexpr std::size_t kMaxJoints = 64;

using Vector3 = std::array<double, 3>;
/// A rigid transform: 4 x 4, row by row, m.
using Pose = std::array<double, 16>;

inline constexpr Pose kIdentityPose{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};

/// Whether `pose` is 4 x 4 and rigid: a right-handed rotation (to 1e-3), a translation of at most
/// 10 km along each axis, and the last row 0 0 0 1.
bool is_rigid(Values pose) noexcept;

/// One moving joint, with everything that it carries up to the next one.
struct Joint {
  bool prismatic = false;           ///< Slides along the axis; otherwise turns about it.
  Pose origin = kIdentityPose;      ///< Its frame at zero, in the previous joint's (or the base's).
  Vector3 axis{0, 0, 1};            ///< In its own frame; any length but zero.
  double mass = 0.0;                ///< kg.
  Vector3 centre{};                 ///< m, the centre of that mass in its own frame.
  std::array<double, 9> inertia{};  ///< kg m^2, about that centre along its own axes, row by row.
};

/// A chain at one posture, in the world's frame. Only the first `joints` entries are written.
struct ChainState {
  std::size_t joints = 0;
  Vector3 position{};                        ///< m, of the tip.
  std::array<Vector3, kMaxJoints> jacobian;  ///< The tip's velocity per unit speed of each joint.
  std::array<double, kMaxJoints> gravity;    ///< N m or N that hold the chain still.

  /// N m or N at `joint` with which the tip exerts `force` (N): that row of J^T f.
  double moment(std::size_t joint, const Vector3& force) const noexcept {
    const Vector3& column = jacobian[joint];
    return column[0] * force[0] + column[1] * force[1] + column[2] * force[2];
  }
  /// sqrt(det(J J^T)); zero at a singular posture and with fewer than three joints.
  double manipulability() const noexcept;
};

/// A serial chain. It never changes after construction, so threads may share one.
class Chain {
 public:
  /// `tip` (m) is in the last joint's frame and `gravity` (m/s^2) in the world's. Throws Error.
  Chain(const std::vector<Joint>& joints, const Vector3& tip,
        const Vector3& gravity = {0.0, 0.0, -9.81});

  // Copies share one model. There is no move, which would leave a chain without one.
  Chain(const Chain&) = default;
  Chain& operator=(const Chain&) = default;

  std::size_t size() const noexcept;

  /// Fills `state` for `posture` (rad or m) and the base's pose in the world (empty: identity).
  /// Returns false and leaves `state` as it was unless the posture has size() values of magnitude
  /// at most 1e6 and the base is rigid. Allocates nothing.
  [[nodiscard]] bool evaluate(Values posture, Values base, ChainState& state) const noexcept;
  /// The same, and writes the joint-space mass matrix, size() x size(), to `mass_matrix`.
  [[nodiscard]] bool evaluate_dynamics(Values posture, Values base, ChainState& state,
                                       double* mass_matrix) const noexcept;

 private:
  struct Model;
  std::shared_ptr<const Model> model_;
};

}  // namespace myoloop

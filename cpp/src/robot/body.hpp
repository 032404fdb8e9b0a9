#pragma once

#include <vector>

#include "robot/description.hpp"
#include "robot/encoders.hpp"
#include "robot/inertia.hpp"

namespace myoloop::robot {

/// The robot as its last believable reading showed it.
class Body {
 public:
  explicit Body(const Description& robot);

  /// Takes the `size` joints, base and velocity. Returns `bad_joints` if they
  /// cannot be believed or have frozen, and `bad_argument` if only the velocity cannot.
  Status read(const Input& input, std::size_t size, const Interval& interval, bool timed) noexcept;
  /// Until the first valid reading, `torque` stands for gravity's.
  void reset(const std::vector<double>& torque) noexcept;

  /// Whether the last reading was believable, though some of its joints may have frozen.
  bool is_seen() const noexcept { return seen_; }
  std::size_t size() const noexcept { return posture_.size(); }
  const ChainState& state() const noexcept { return state_; }
  const Pose& base() const noexcept { return base_; }
  const std::vector<double>& posture() const noexcept { return posture_; }
  const Encoders& encoders() const noexcept { return encoders_; }
  Inertia& inertia() noexcept { return inertia_; }
  /// m/s, of the hand against the base, along the world's axes.
  const Vector3& velocity() const noexcept { return velocity_; }
  /// The hand's velocity or acceleration for the joints'.
  Vector3 at_hand(Values joint_rates) const noexcept;

 private:
  bool believable(Values joints, std::size_t size) const noexcept;
  /// False if it cannot be believed.
  bool take_reading(const Input& input, std::size_t size) noexcept;

  Chain chain_;
  Encoders encoders_;
  Inertia inertia_;
  std::vector<Range> believable_;
  Pose fixed_base_;
  bool base_is_identity_;

  ChainState state_{};
  std::vector<double> posture_;
  std::vector<double> measured_;  // The velocity that came with it, if `measuring_`.
  Pose base_{};
  Vector3 velocity_{};
  double unread_ = 0.0;  // s since a step brought joints.
  bool seen_ = false;
  bool measuring_ = false;
  bool base_expected_ = false;
};

}  // namespace myoloop::robot

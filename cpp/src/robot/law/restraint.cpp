#include "robot/law/restraint.hpp"

#include <algorithm>
#include <cmath>

#include "robot/law/feedback.hpp"
#include "robot/vector3.hpp"

namespace myoloop::robot {

namespace {

constexpr double kDampingRatio = 0.7;
constexpr double kLeastRatio = 0.5;
constexpr double kLeastDamping = 4.0;  // 1/s, which a drive with no spring gets too.
// Time constants of braking, and of letting go. An arm four times as heavy as its model still
// stops.
constexpr double kBrakeFor = 12.0;
constexpr double kLetGoFor = 6.0;

// Near a singular posture the hand is very heavy one way, and sparing that would take no end of
// force.
constexpr double kLeastMobility = 0.03;  // Of the mean.

/// (mobility + least I)^-1 velocity, by Cramer's rule.
Vector3 hand_momentum(std::array<Vector3, 3> mobility, double least,
                      const Vector3& velocity) noexcept {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    mobility[axis][axis] += least;
  }
  const auto& [x, y, z] = mobility;
  const Vector3 first = cross(y, z);
  return scaled({dot(first, velocity), dot(cross(z, x), velocity), dot(cross(x, y), velocity)},
                1.0 / dot(first, x));
}

}  // namespace

Restraint::Restraint(const Description& robot, const Law& law,
                     const std::vector<double>& rate_limits)
    : law_(law),
      governor_(robot, law, rate_limits),
      walls_(robot, rate_limits),
      rate_limits_(rate_limits),
      momentum_(rate_limits.size()) {}

void Restraint::reset() noexcept {
  walls_.reset();
  governor_.reset();
  walled_ = false;
  brake_strength_ = brake_left_ = 0.0;
}

void Restraint::brake(double strength) noexcept {
  brake_strength_ = std::max(strength, brake_strength_ * std::min(1.0, brake_left_ / kLetGoFor));
  brake_left_ = kBrakeFor + kLetGoFor;
}

Status Restraint::apply(Body& body, const Assistance& assistance, const Interval& interval,
                        PerJoint torque) noexcept {
  const bool driving = assistance.share > 0.0;
  if (!driving) {
    governor_.reset();
  }
  const bool damped = driving || is_braking();
  if (assistance.transparent && !damped) {
    walls_.reset();
    return status::ok;
  }
  const double sampling = std::max(interval.pace, body.encoders().interval());
  const double lag = sampling + Encoders::kLag + law_.delay;
  const double quickest = quickest_rate(lag);
  const auto is_zero = [](double value) { return value == 0.0; };
  const bool pushed = !std::all_of(torque.begin(), torque.end(), is_zero);
  const bool near_wall = walls_.find_near(body, quickest, pushed);
  Inertia& inertia = body.inertia();
  if (driving || near_wall) {
    inertia.factorise(torque.size);
  }

  Status flags = status::ok;
  if (damped) {
    inertia.multiply(body.encoders().velocity().data(), {momentum_.data(), torque.size});
    double firmest = quickest;
    for (std::size_t joint = 0; joint < torque.size; ++joint) {
      firmest = firmest_rate(firmest, momentum_[joint], rate_limits_[joint]);
    }
    double damping = 0.0;
    if (driving) {
      damping = damp(body, assistance, firmest, torque);
      flags |= governor_.apply(body, {firmest, lag, interval.usable, walled_}, damping, torque);
    }
    if (is_braking()) {
      damping = std::max(damping, run_brake(assistance, firmest, interval.passed));
      flags |= driving ? status::ok : status::braking;
    }
    for (std::size_t joint = 0; joint < torque.size; ++joint) {
      torque[joint] -= damping * momentum_[joint];
    }
  }
  walled_ = near_wall && walls_.apply(inertia, torque);
  return walled_ ? flags | status::near_joint_limit : flags;
}

/// The rate of damping that suits the pull. Fits `torque` to it.
double Restraint::damp(Body& body, const Assistance& assistance, double firmest,
                       PerJoint torque) const noexcept {
  const Pull& pull = assistance.pull;
  const auto mobility = body.inertia().hand_mobility(body.state(), torque.size);
  const double mean = (mobility[0][0] + mobility[1][1] + mobility[2][2]) / 3;
  const double suited = 2 * kDampingRatio * std::sqrt(pull.stiffness * mean) - pull.damping * mean;
  const double full = law_.joint_damping.value_or(std::max(suited, kLeastDamping));
  const double damping = std::min(full * std::sqrt(assistance.share), firmest);
  // A spring is softened rather than left with too little damping.
  const double spring = 4 * kLeastRatio * kLeastRatio * pull.stiffness * mean * assistance.share;
  if (spring > firmest * firmest) {
    for (double& value : torque) {
      value *= firmest * firmest / spring;
    }
  }

  // A hand that keeps pace with the set-point should not feel the damping. This returns no more
  // power than the damping takes, so it cannot drive the arm.
  if (const double pace = length(pull.pace); pace > 0.0 && mean > 1e-9) {
    const Vector3 heading = scaled(pull.pace, 1.0 / pace);
    const Vector3 momentum = hand_momentum(mobility, kLeastMobility * mean, heading);
    const double speed =
        std::clamp(dot(body.velocity(), momentum) / dot(heading, momentum), 0.0, pace);
    const Vector3 force = scaled(momentum, damping * speed);
    for (std::size_t joint = 0; joint < torque.size; ++joint) {
      torque[joint] += body.state().moment(joint, force);
    }
  }
  return damping;
}

/// The brake's rate of damping. It is timed in its own time constants, so a slow loop or a heavy
/// arm is braked for longer.
double Restraint::run_brake(const Assistance& assistance, double firmest, double passed) noexcept {
  const double left = assistance.share > 0.0 ? std::min(brake_left_, kLetGoFor) : brake_left_;
  // A stall of the loop is no time spent braking.
  const double spent = std::min(std::max(firmest, kLeastDamping) * passed, 1.0);
  brake_left_ = std::max(left - spent, assistance.unsettled ? std::min(left, kLetGoFor) : 0.0);
  return brake_strength_ * firmest * std::min(1.0, brake_left_ / kLetGoFor);
}

}  // namespace myoloop::robot

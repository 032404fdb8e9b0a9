#include "robot/encoders.hpp"

#include <algorithm>
#include <cmath>

namespace myoloop::robot {

namespace {

// Speeds and distances here are in an encoder's `unit`.
constexpr double kSlideUnit = 0.3;        // m.
constexpr double kLongestInterval = 0.1;  // s.
constexpr double kFrozenAfter = 0.025;    // s, or 2.5 of the joint's last interval.
constexpr double kLeastMotion = 0.05;     // 1/s.
constexpr double kHardestStop = 30.0;     // 1/s^2, short of an impact.
constexpr double kCoarsestCount = 2e-3;   // Larger least changes come from slow sampling.
constexpr double kNoCount = 0.013;        // A larger change is no single count of any encoder.
constexpr double kFastestJoint = 200.0;   // 1/s.
constexpr double kDisagreement = 0.3;     // 1/s, beyond three quarters of the estimate.
constexpr double kTimeToDistrust = 0.05;  // s.
constexpr double kTimeToTrust = 0.5;      // s of agreement in motion.

}  // namespace

Encoders::Encoders(const Description& robot) : velocity_(robot.joints.size()) {
  for (const Joint& joint : robot.joints) {
    encoders_.push_back({joint.prismatic ? kSlideUnit : 1.0});
  }
}

void Encoders::reset() noexcept {
  for (Encoder& encoder : encoders_) {
    encoder = {encoder.unit};
  }
  std::fill(velocity_.begin(), velocity_.end(), 0.0);
  interval_ = doubt_ = 0.0;
  distrusted_ = tracking_ = false;
}

bool Encoders::differ_from(Values joints) const noexcept {
  const auto same = [](const Encoder& encoder, double value) { return encoder.reading == value; };
  return joints.size == encoders_.size() &&
         !std::equal(encoders_.begin(), encoders_.end(), joints.data, same);
}

Status Encoders::read(Values joints, Values measured, const Interval& interval,
                      bool timed) noexcept {
  if (tracking_) {
    estimate(joints, interval.passed);
  } else {
    begin(joints);
  }
  // After a stall of the whole loop, one old reading is no evidence.
  const double watched = timed ? interval.usable : 0.0;
  bool frozen = false;
  for (std::size_t joint = 0; joint < joints.size; ++joint) {
    frozen |= is_frozen(encoders_[joint], joints.data[joint], watched);
    encoders_[joint].patience = timed ? encoders_[joint].patience : 0.0;
  }
  if (frozen) {
    lose_track();
    return status::bad_joints;
  }
  const bool believed = measured.size > 0 && believes(measured, watched);
  for (std::size_t joint = 0; joint < joints.size; ++joint) {
    const double value = believed ? measured.data[joint] : encoders_[joint].estimate;
    velocity_[joint] = std::abs(value) < 1e-15 ? 0.0 : value;
  }
  return believed || measured.size == 0 ? status::ok : status::bad_argument;
}

void Encoders::begin(Values joints) noexcept {
  for (std::size_t joint = 0; joint < joints.size; ++joint) {
    encoders_[joint].lagged = joints.data[joint];
    encoders_[joint].estimate = encoders_[joint].unestimated = 0.0;
  }
  unchanged_ = 0.0;
  tracking_ = true;
}

void Encoders::estimate(Values joints, double passed) noexcept {
  bool changed = false;
  bool by_several_counts = false;
  for (std::size_t joint = 0; joint < joints.size; ++joint) {
    const double change = std::abs(joints.data[joint] - encoders_[joint].reading);
    encoders_[joint].unestimated += passed;
    changed |= change > 0.0;
    by_several_counts |=
        change > std::min(1.5 * encoders_[joint].resolution, kNoCount * encoders_[joint].unit);
  }
  unchanged_ += passed;
  // The time between single counts tells the speed, and not how often the joints are read.
  if (by_several_counts) {
    const double seen = std::min({unchanged_, 2 * interval_ + 0.002, kLongestInterval});
    interval_ += (seen - interval_) / 4;
    interval_ = interval_ < 1e-9 ? 0.0 : interval_;
  }
  // A loop that outruns its encoders repeats each reading, which is no pause of the arm.
  if (!changed && unchanged_ <= 1.5 * interval_) {
    return;
  }
  for (std::size_t joint = 0; joint < joints.size; ++joint) {
    Encoder& encoder = encoders_[joint];
    // A reading that halts at speed may have frozen, and the damping must not let go meanwhile.
    if (joints.data[joint] == encoder.reading && encoder.patience > 0.0) {
      continue;
    }
    // A lag, not a difference of two readings, since steps may take no time.
    const double lead = joints.data[joint] - encoder.lagged;
    encoder.estimate = std::abs(lead) < 1e-12 ? 0.0 : lead / (kLag + encoder.unestimated);
    encoder.lagged += encoder.estimate * encoder.unestimated;
    encoder.unestimated = 0.0;
  }
  unchanged_ = changed ? 0.0 : unchanged_;
}

// A joint that stops slows down through its last counts. One whose reading halts at speed has not.
bool Encoders::is_frozen(Encoder& encoder, double reading, double passed) noexcept {
  encoder.still += passed;
  const double step = reading - encoder.reading;
  if (step == 0.0) {
    return encoder.patience > 0.0 && encoder.still > encoder.patience;
  }
  const double size = std::abs(step);
  const double estimate = std::abs(encoder.estimate);
  if (estimate > 0.0 && size > 1e-12) {
    encoder.resolution = std::min(encoder.resolution, size);
  }
  const double speed = size < estimate * encoder.still ? size / encoder.still : estimate;
  const double count = std::min(encoder.resolution, kCoarsestCount * encoder.unit);
  const bool dithers = step * encoder.step <= 0.0 && estimate * kLag < 3 * encoder.resolution;
  const bool at_speed = speed > kLeastMotion * encoder.unit && !dithers &&
                        speed * speed > 2 * kHardestStop * encoder.unit * count;
  encoder.patience = at_speed ? std::max(kFrozenAfter, 2.5 * encoder.still) : 0.0;
  encoder.reading = reading;
  encoder.step = step;
  encoder.still = 0.0;
  return false;
}

// A velocity with the wrong sign or unit would turn the damping into a drive.
bool Encoders::believes(Values measured, double passed) noexcept {
  bool disagrees = false;
  bool moves = false;
  for (std::size_t joint = 0; joint < measured.size; ++joint) {
    const Encoder& encoder = encoders_[joint];
    if (!(std::abs(measured.data[joint]) <= kFastestJoint * encoder.unit)) {
      return false;
    }
    const double speed = std::abs(encoder.estimate);
    const double error = std::abs(measured.data[joint] - encoder.estimate);
    disagrees |= error > kDisagreement * encoder.unit + 0.75 * speed;
    moves |= speed > kDisagreement * encoder.unit;
  }
  const double change =
      disagrees ? 1 / kTimeToDistrust : (moves || !distrusted_ ? -1 / kTimeToTrust : 0.0);
  doubt_ = std::clamp(doubt_ + change * passed, 0.0, 1.0);
  distrusted_ = doubt_ == 1.0 || (distrusted_ && doubt_ > 0.0);
  return !distrusted_;
}

}  // namespace myoloop::robot

#pragma once

// A seeded stream of steps: rest and effort in blocks of any size, with every kind of fault.

#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "myoloop/controller.hpp"

class HostileInput {
 public:
  static constexpr std::size_t kMostRows = 20;

  /// The test models are fitted to EMG of about `amplitude` in effort.
  HostileInput(const myoloop::Layout& layout, std::uint64_t seed, std::size_t most_rows = kMostRows,
               double amplitude = 0.3)
      : channels_(layout.channels.size()),
        rate_(layout.rate),
        most_rows_(most_rows),
        amplitude_(amplitude),
        state_(seed * 2 + 1),
        samples_(most_rows * channels_),
        levels_(channels_),
        noises_(channels_),
        joints_(layout.joints.size() + 1),
        velocity_(joints_.size()),
        force_(layout.force_channels.size()) {}

  myoloop::Input next() noexcept {
    if (steps_left_-- == 0) {
      begin_episode();
    }
    const std::size_t rows = episode_ == kStall ? 0 : below(most_rows_ + 1);
    for (std::size_t index = 0; index < rows * channels_; ++index) {
      // White noise would be stopped by the guard, and leave the robot untried.
      double& noise = noises_[index % channels_];
      noise = episode_ == kHiss ? centred() : 0.7 * (noise + centred());
      const bool lost = episode_ == kLossy && below(8) == 0;
      samples_[index] = episode_ == kSilence ? 0.0 : levels_[index % channels_] * noise;
      samples_[index] = lost ? std::nan("") : samples_[index];
    }
    // The clock may stick, stall or be absent while the samples and the joints go on.
    const double interval = static_cast<double>(rows + 1) / rate_;
    time_ += clock_ == kStuck ? 0.0 : interval * (clock_ == kStalling && below(20) == 0 ? 200 : 1);
    for (std::size_t joint = 0; episode_ != kFrozen && joint < joints_.size(); ++joint) {
      velocity_[joint] += interval * (shake_ * centred() - 20 * (joints_[joint] - 0.3));
      velocity_[joint] = std::abs(velocity_[joint]) < 10 ? velocity_[joint] * (1 - interval) : 0.0;
      joints_[joint] += interval * velocity_[joint];
    }
    for (double& component : force_) {
      component = 20 * centred();
    }

    myoloop::Input input{{samples_.data(), rows * channels_},
                         {joints_.data(), joints_.size() - 1},
                         base_,
                         force_,
                         clock_ == kAbsent ? std::nan("") : time_};
    input.veto = episode_ == kVeto;
    input.transparent = episode_ == kTransparent;
    input.velocity = {velocity_.data(), measures_velocity_ ? velocity_.size() - 1 : 0};
    input.level = level_;
    input.hold = hold_;
    if (episode_ == kCorrupt && below(4) == 0) {
      corrupt(input);
    }
    return input;
  }

 private:
  enum Episode {
    kRest,
    kEffort,
    kSilence,
    kLoose,
    kStall,
    kVeto,
    kTransparent,
    kCorrupt,
    kFrozen,
    kHiss,
    kLossy,
    kEpisodes
  };
  enum Clock { kStuck, kStalling, kAbsent };  // Higher values are a sound clock.

  void begin_episode() noexcept {
    const Episode after_rest = below(2) == 0 ? kEffort : static_cast<Episode>(below(kEpisodes));
    episode_ = episode_ == kRest ? after_rest : kRest;
    steps_left_ = (50 + below(200)) * kMostRows / most_rows_;
    clock_ = below(12);
    shake_ = below(2) == 0 ? 30.0 : 300.0;
    measures_velocity_ = below(3) == 0;
    level_ = below(4) == 0 ? 0.25 * static_cast<double>(below(4)) : 1.0;
    hold_ = below(3) == 0 ? !hold_ : hold_;
    for (double& level : levels_) {
      level = amplitude_ * (episode_ == kRest ? 0.03 : 0.03 + std::abs(centred()));
    }
    if (episode_ == kLoose) {
      levels_[below(channels_)] = 0.0;
    }
    for (std::size_t joint = 0; joint < joints_.size(); ++joint) {
      if (!(std::abs(joints_[joint]) < 3 && std::abs(velocity_[joint]) < 10)) {
        joints_[joint] = 0.3;
        velocity_[joint] = 0.0;
      }
    }
    base_ = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
  }

  void corrupt(myoloop::Input& input) noexcept {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    const std::array<double, 7> poisons{std::nan(""), kInfinity, -kInfinity, 1e308,
                                        -1e99,        1e4,       5e-324};
    const double poison = poisons[below(poisons.size())];
    switch (below(11)) {
      case 0:
        joints_[below(joints_.size())] = poison;
        break;
      case 1:
        base_[below(base_.size())] = poison;
        break;
      case 2:
        force_.assign(force_.size(), poison);
        break;
      case 3:
        input.time = poison;
        break;
      case 4:
        input.joints = joints_;
        break;  // One too many.
      case 5:
        input.samples.size = 1;
        break;
      case 6:
        velocity_[below(velocity_.size())] = poison;
        break;
      case 7:
        input.level = poison;
        break;
      case 8:
        input.velocity = velocity_;
        break;  // One too many.
      default:
        samples_[below(samples_.size())] = poison;
    }
  }

  std::uint64_t random() noexcept {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return state_ >> 33U;
  }
  std::size_t below(std::size_t bound) noexcept {
    return static_cast<std::uint32_t>(random()) % bound;
  }
  double centred() noexcept { return static_cast<std::int32_t>(random()) / 1073741824.0 - 1.0; }

  std::size_t channels_;
  double rate_;
  std::size_t most_rows_;
  double amplitude_;
  std::uint64_t state_;
  std::vector<double> samples_, levels_, noises_, joints_, velocity_, force_;
  std::array<double, 16> base_{};
  Episode episode_ = kEffort;
  std::size_t steps_left_ = 0;
  std::size_t clock_ = 0;
  double time_ = 0.0;
  double shake_ = 0.0;  // rad/s^2.
  double level_ = 1.0;
  bool hold_ = false;
  bool measures_velocity_ = false;
};

inline bool is_finite(const myoloop::Output& output) noexcept {
  bool finite = std::isfinite(output.time) && std::isfinite(output.cocontraction);
  for (const auto* values : {&output.envelope, &output.force, &output.probabilities, &output.torque,
                             &output.assistance, &output.hand}) {
    for (const double value : *values) {
      finite = finite && std::isfinite(value);
    }
  }
  return finite;
}

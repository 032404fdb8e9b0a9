#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "myoloop/controller.hpp"

/// Gives the input of each step that is to be measured.
class Feed {
 public:
  /// `values` are the joints, then rows of samples. With `law_alone`, the measured steps are those
  /// between ticks in which the robot assists, and the others are taken here.
  Feed(myoloop::Controller& controller, std::vector<double> values, bool law_alone)
      : controller_(controller),
        values_(std::move(values)),
        joints_(controller.layout().joints.size()),
        next_(joints_.size()),
        law_alone_(law_alone) {
    if (values_.size() < joints_.size()) {
      throw myoloop::Error("the input lacks the joints");
    }
    std::copy_n(values_.begin(), joints_.size(), joints_.begin());
    block_.reserve(2 * block_size());  // Ticks may differ by a sample.
    const double tick = 1.0 / controller.layout().output_rate;
    steps_a_tick_ = law_alone ? std::max(2L, std::lround(tick / kRobotPeriod)) : 1;
    period_ = tick / static_cast<double>(steps_a_tick_);
  }

  /// s from one step to the next.
  double period() const { return period_; }

  /// Moves on to the next measured step. False if the whole input brings no assistance.
  bool advance() {
    for (const std::size_t first_pass = passes_; law_alone_; controller_.step(input())) {
      if (++step_ % steps_a_tick_ != 0 && is_assisting()) {
        break;
      }
      if (passes_ > first_pass + 1) {
        return false;
      }
    }
    return true;
  }

  /// A driver has just written it, so it is in the cache.
  myoloop::Input input() {
    myoloop::Input input;
    if (step_ % steps_a_tick_ == 0) {
      input.samples = next_block();
    }
    if (law_alone_) {
      input.time = static_cast<double>(step_) * period_;
      for (std::size_t joint = 0; joint < joints_.size(); ++joint) {
        const double phase = kSwayRate * input.time + static_cast<double>(joint);
        joints_[joint] = values_[joint] + kSway * std::sin(phase);
      }
    }
    input.joints = joints_;
    return input;
  }

 private:
  static constexpr double kRobotPeriod = 1e-3;  // s.
  static constexpr double kSway = 0.02;         // rad or m.
  static constexpr double kSwayRate = 3.0;      // rad/s.

  std::size_t block_size() const {
    return controller_.samples_to_next_tick() * controller_.layout().channels.size();
  }

  const std::vector<double>& next_block() {
    const std::size_t size = block_size();
    if (next_ + size > values_.size()) {
      next_ = joints_.size();
      ++passes_;
    }
    if (next_ + size > values_.size()) {
      throw myoloop::Error("the input is shorter than one tick");
    }
    block_.assign(values_.data() + next_, values_.data() + next_ + size);
    next_ += size;
    return block_;
  }

  bool is_assisting() const {
    const myoloop::Output& output = controller_.output();
    return (output.status & (myoloop::status::faults | myoloop::status::braking)) == 0 &&
           std::any_of(output.assistance.begin(), output.assistance.end(),
                       [](double torque) { return torque != 0.0; });
  }

  myoloop::Controller& controller_;
  std::vector<double> values_;
  std::vector<double> joints_;
  std::vector<double> block_;
  std::size_t next_;
  std::size_t passes_ = 0;  // Through the samples.
  bool law_alone_;
  long steps_a_tick_ = 1;
  long step_ = 0;
  double period_ = 0.0;
};

#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "model/node.hpp"

namespace myoloop {

/// Evidence summed for each class, as its lag behind the leader. No class falls further behind
/// than `lead`, so a new movement takes over in a bounded time however long the last one was.
/// The last class is rest, and leads at the start.
class Race {
 public:
  Race(const Node& section, std::size_t classes)
      : share_(section["share"].number(0.0, 1e6)),
        limit_(section["limit"].number(0.0, 1e6)),
        lead_(section["lead"].number(0.0, 1e6)),
        margin_(section["margin"].number(0.0, lead_)),
        standings_(classes) {
    reset();
  }

  void reset() noexcept {
    std::fill(standings_.begin(), standings_.end(), -lead_);
    standings_.back() = 0.0;
    winner_ = standings_.size() - 1;
  }

  /// `scores` are log likelihoods, up to a constant.
  void run(const double* scores) noexcept {
    const double best = *std::max_element(scores, scores + standings_.size());
    for (double& standing : standings_) {
      standing += share_ * std::max(-limit_, *scores++ - best);
    }
    const auto leader = std::max_element(standings_.begin(), standings_.end());
    const double front = *leader;
    for (double& standing : standings_) {
      standing = std::max(standing - front, -lead_);
    }
    // The margin is the hysteresis: two classes that run level do not take turns.
    if (standings_[winner_] < -margin_) {
      winner_ = static_cast<std::size_t>(leader - standings_.begin());
    }
  }

  std::size_t winner() const noexcept { return winner_; }
  const std::vector<double>& standings() const noexcept { return standings_; }

 private:
  double share_;  // Of one tick's evidence, since ticks overlap.
  double limit_;  // The most that one tick counts against a class, before that.
  double lead_, margin_;
  std::vector<double> standings_;
  std::size_t winner_ = 0;
};

}  // namespace myoloop

#pragma once

#include <vector>

#include "model/node.hpp"

namespace myoloop {

/// The weighted sum of the envelopes: how active the muscles are, all told.
class Level {
 public:
  Level(const Node& section, std::size_t channels)
      : weights_(section["weights"].numbers(channels)), offset_(section["offset"].number()) {}

  double of(const std::vector<double>& envelope) const noexcept {
    double level = offset_;
    for (std::size_t channel = 0; channel < weights_.size(); ++channel) {
      level += weights_[channel] * envelope[channel];
    }
    return level;
  }

 private:
  std::vector<double> weights_;
  double offset_;
};

}  // namespace myoloop

#pragma once

#include <algorithm>
#include <vector>

#include "intent/kernels.hpp"
#include "model/node.hpp"

namespace myoloop {

/// log(max(envelope x gain + offset, 0) + floor), for each channel.
class LogEnvelope {
 public:
  LogEnvelope(const Node& section, std::size_t channels)
      : gains_(section["gains"].numbers(channels)),
        offsets_(section["offsets"].numbers(channels)),
        floor_(section["floor"].number(1.0 / kMaxSample)) {}

  void take(const double* envelope, double* logarithms) const noexcept {
    for (std::size_t channel = 0; channel < gains_.size(); ++channel) {
      const double amplitude = envelope[channel] * gains_[channel] + offsets_[channel];
      logarithms[channel] = std::clamp(amplitude, 0.0, kMaxSample) + floor_;
    }
    logarithms_(logarithms, gains_.size());
  }

 private:
  std::vector<double> gains_, offsets_;
  double floor_;
  decltype(&baseline::take_logarithms) logarithms_ = MYOLOOP_SELECT_KERNEL(take_logarithms);
};

}  // namespace myoloop

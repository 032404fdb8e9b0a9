#pragma once

#include <vector>

#include "intent/kernels.hpp"
#include "model/node.hpp"

namespace myoloop {

/// log(max(envelope x gain + offset, 0) + floor), for each channel.
class LogEnvelope {
 public:
  LogEnvelope(const Node& section, std::size_t channels)
      : channels_(channels),
        gains_(section["gains"].numbers(channels)),
        offsets_(section["offsets"].numbers(channels)),
        floor_(section["floor"].number(1.0 / kMaxSample)) {
    gains_.resize(whole_groups(channels));
    offsets_.resize(whole_groups(channels));
  }

  /// `logarithms` is padded with zeros to whole groups.
  void take(const double* envelope, double* logarithms) const noexcept {
    kernel_({channels_, gains_.data(), offsets_.data(), floor_}, envelope, logarithms);
  }

 private:
  std::size_t channels_;
  std::vector<double> gains_, offsets_;
  double floor_;
  decltype(&baseline::log_envelope) kernel_ = MYOLOOP_SELECT_KERNEL(log_envelope);
};

}  // namespace myoloop

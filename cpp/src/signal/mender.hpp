#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "model/node.hpp"
#include "signal/bridge.hpp"
#include "signal/heartbeats.hpp"

namespace myoloop {

/// What is done to the samples ahead of everything else: short losses are bridged, and heartbeats
/// removed. A model may ask for neither.
class Mender {
 public:
  static constexpr std::size_t kMostRows = 32;

  /// From the model's "envelope" section.
  Mender(const Node& section, std::size_t channels, double rate)
      : channels_(channels),
        limit_(section["sample_limit"].number()),
        spare_(kMostRows * channels) {
    if (section.has("bridge")) {
      const Node bridge = section["bridge"];
      const auto most = static_cast<std::size_t>(kLongestBridge * rate) + 1;
      bridge_.emplace(channels, bridge["longest"].count(1, most),
                      bridge["lag"].count(1, std::min(most, kMostRingValues / channels)));
    }
    if (section.has("heartbeats")) {
      heartbeats_.emplace(section["heartbeats"], channels, rate, kMostRows);
    }
  }

  /// Takes up to kMostRows rows. The result is `rows`, or lasts until the next call.
  const double* process(const double* rows, std::size_t count) noexcept {
    const double* mended = bridge_ ? bridge_->process(rows, count, spare_.data()) : rows;
    if (!heartbeats_) {
      return mended;
    }
    if (mended == rows) {
      std::copy_n(rows, count * channels_, spare_.data());
    }
    heartbeats_->process(spare_.data(), count, limit_);
    return spare_.data();
  }

  /// Whether a loss has been bridged since the last `take_bridged`.
  bool has_bridged() const noexcept { return bridge_ && bridge_->has_filled(); }
  bool take_bridged() noexcept { return bridge_ && bridge_->take_filled(); }

  void reset() noexcept {
    if (bridge_) {
      bridge_->reset();
    }
    if (heartbeats_) {
      heartbeats_->reset();
    }
  }

 private:
  static constexpr double kLongestBridge = 0.2;  // s.
  static constexpr std::size_t kMostRingValues = std::size_t{1} << 24U;

  std::size_t channels_;
  double limit_;
  std::optional<Bridge> bridge_;
  std::optional<HeartbeatRemover> heartbeats_;
  std::vector<double> spare_;
};

}  // namespace myoloop

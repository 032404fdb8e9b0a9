#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "monitor/signs.hpp"
#include "myoloop/status.hpp"

namespace myoloop {

/// Marks each channel that has a sample over `limit`, or NaN, among these rows.
inline void mark_missing(const double* rows, std::size_t count, double limit,
                         std::vector<ChannelFault>& faults) noexcept {
  for (std::size_t row = 0; row < count; ++row) {
    for (ChannelFault& fault : faults) {
      fault = std::abs(*rows++) <= limit ? fault : ChannelFault::missing;
    }
  }
}

/// Says of each channel whether it is still muscle. A sign puts the channel in doubt, since a
/// sudden effort looks like an artefact at first. One that shows when the doubt ends is a fault,
/// which lasts until no sign has shown for a while.
class Guard {
 public:
  /// From the model's "guard" section.
  Guard(const Node& section, std::size_t channels)
      : signs_(section, channels),
        doubt_ticks_(section["doubt_ticks"].count(1, kMostTicks)),
        clear_ticks_(section["clear_ticks"].count(1, kMostTicks)),
        channels_(channels),
        filling_(doubt_ticks_) {}

  void reset() noexcept {
    signs_.reset();
    std::fill(channels_.begin(), channels_.end(), Channel{});
    busy_ = false;
    filling_ = doubt_ticks_;
  }

  void consume(const double* raw, const double* rows, std::size_t count) noexcept {
    signs_.consume(raw, rows, count);
  }

  /// `faults` comes with the channels that had a bad sample marked as missing, and gains the
  /// others' faults. Returns `bad_channel` and `doubtful_signal` as they apply.
  Status end_tick(ChannelFault* faults, bool any_missing) noexcept {
    const bool judging = filling_ == 0;
    filling_ -= judging ? 0 : 1;
    if (!signs_.end_tick() && !busy_ && !any_missing) {
      return status::ok;
    }
    Status flags = status::ok;
    for (std::size_t index = 0; index < channels_.size(); ++index) {
      Channel& channel = channels_[index];
      if (faults[index] == ChannelFault::missing) {
        signs_.restart(index);
        channel = {};
        continue;
      }
      judge(channel, judging ? signs_.first_shown(index) : kSigns, signs_.is_outsized(index));
      signs_.set_keen(index, channel.ticks_left > 0);
      faults[index] = channel.fault;
      if (channel.ticks_left > 0) {
        flags |=
            channel.fault == ChannelFault::none ? status::doubtful_signal : status::bad_channel;
      }
    }
    busy_ = flags != status::ok;
    return flags;
  }

  const Signs& signs() const noexcept { return signs_; }

 private:
  static constexpr std::size_t kMostTicks = 10000000;
  static constexpr std::array<ChannelFault, kSurge> kCauses{
      ChannelFault::flat,       ChannelFault::out_of_range, ChannelFault::spikes,
      ChannelFault::slow_waves, ChannelFault::hum,          ChannelFault::hum,
      ChannelFault::hum,        ChannelFault::noise};

  struct Channel {
    std::size_t ticks_left = 0;  // Of the fault, or else of the doubt.
    ChannelFault fault = ChannelFault::none;
    bool prolonged = false;
    bool shown_late = false;  // A sign showed in the second half of the doubt.
  };

  void judge(Channel& channel, std::size_t sign, bool outsized) const noexcept {
    if (channel.ticks_left == 0) {
      channel.ticks_left = sign < kSigns ? doubt_ticks_ : 0;
      return;
    }
    --channel.ticks_left;
    if (sign < kSurge && (channel.ticks_left == 0 || channel.fault != ChannelFault::none)) {
      channel = {clear_ticks_, kCauses[sign], true};
    } else if (channel.ticks_left > 0) {
      channel.shown_late |= sign < kSurge && 2 * channel.ticks_left < doubt_ticks_;
    } else if ((outsized || channel.shown_late) && !channel.prolonged) {
      // A near thing, or a signal far beyond any trained effort, waits once more.
      channel = {doubt_ticks_, ChannelFault::none, true};
    } else {
      channel = {};
    }
  }

  Signs signs_;
  std::size_t doubt_ticks_, clear_ticks_;
  std::vector<Channel> channels_;
  std::size_t filling_;  // Ticks until the window holds enough to judge by.
  bool busy_ = false;    // A channel is in doubt or at fault.
};

}  // namespace myoloop

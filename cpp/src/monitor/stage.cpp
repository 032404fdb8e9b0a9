// Watches the EMG for what the decoder should not be trusted on: a frozen stream, a dead channel,
// an envelope far out of range, or a pattern unlike any in the training data.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "monitor/familiarity.hpp"
#include "pipeline_stage.hpp"

namespace myoloop {
namespace {

constexpr double kLongestTime = 3600.0;  // s

class MonitorStage final : public Stage {
 public:
  MonitorStage(const Node& section, const Layout& layout) {
    const auto ticks = [&](const Node& seconds) {
      const double exact = seconds.number(0.0, kLongestTime) * layout.output_rate;
      return static_cast<std::uint64_t>(std::ceil(exact));
    };
    const auto ticks_or_never = [&](const Node& seconds) {
      return ticks(seconds) == 0 ? UINT64_MAX : ticks(seconds);
    };
    const std::size_t count = layout.channels.size();
    const auto ceilings = section["ceiling"].numbers(count, 0.0);
    for (const Node& dead_after : section["dead_after"].items(count, count)) {
      channels_.push_back({ceilings[channels_.size()], ticks_or_never(dead_after)});
    }
    frozen_after_ = ticks_or_never(section["frozen_after"]);
    recovery_ticks_ = ticks(section["recovery_time"]);
    if (section.has("familiarity")) {
      familiarity_.emplace(section["familiarity"], count);
    }
  }

  void reset() noexcept override {
    for (Channel& channel : channels_) {
      channel.sample = 0.0;
      channel.changed_at = 0;
    }
    ticks_ = recovery_left_ = 0;
    if (familiarity_) {
      familiarity_->reset();
    }
  }

  bool wants_rows() const noexcept override { return true; }

  // A live channel differs at once, so this reads about one row however long the block is.
  void consume(const double* rows, std::size_t count) noexcept override {
    const std::size_t width = channels_.size();
    const double* column_end = rows + (count - 1) * width;
    const std::uint64_t tick = ticks_ + 1;
    for (Channel& channel : channels_) {
      const double* sample = rows++;
      while (*sample == channel.sample && sample != column_end) {
        sample += width;
      }
      channel.changed_at = *sample == channel.sample ? channel.changed_at : tick;
      channel.sample = *column_end++;
    }
  }

  void update(const Input& /*input*/, Output& output) noexcept override {
    if ((output.status & status::stale_input) == 0) {
      ++ticks_;
      output.status |= channel_faults(output.envelope.data());
    }
    if ((output.status & (status::stale_input | status::bad_channel)) != 0) {
      recovery_left_ = recovery_ticks_;
    } else if (recovery_left_ > 0) {
      --recovery_left_;
      output.status |= status::recovering;
    }
    if (familiarity_) {
      // The filters' start-up and recovery say nothing about the electrodes.
      if (ticks_ > recovery_ticks_ && (output.status & status::emg_faults) == 0) {
        familiarity_->update(output.envelope.data());
      }
      output.status |= familiarity_->is_unfamiliar() ? status::unfamiliar_input : status::ok;
    }
  }

 private:
  struct Channel {
    double ceiling;
    std::uint64_t dead_after;  // Ticks.
    double sample = 0.0;
    std::uint64_t changed_at = 0;  // The last tick in which its raw value changed.
  };

  Status channel_faults(const double* envelope) const noexcept {
    bool bad = false;
    std::uint64_t last_change = 0;
    for (const Channel& channel : channels_) {
      if (std::abs(*envelope++) > channel.ceiling ||
          ticks_ - channel.changed_at >= channel.dead_after) {
        bad = true;
      }
      last_change = std::max(last_change, channel.changed_at);
    }
    if (ticks_ - last_change >= frozen_after_) {
      return status::stale_input;
    }
    return bad ? status::bad_channel : status::ok;
  }

  std::vector<Channel> channels_;
  std::optional<Familiarity> familiarity_;
  std::uint64_t frozen_after_ = 0;
  std::uint64_t recovery_ticks_ = 0;
  std::uint64_t ticks_ = 0;
  std::uint64_t recovery_left_ = 0;
};

}  // namespace

std::unique_ptr<Stage> make_monitor_stage(const Node& section, Layout& layout) {
  return std::make_unique<MonitorStage>(section, layout);
}

}  // namespace myoloop

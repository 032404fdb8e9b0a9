// Watches the EMG for what the decoder should not be trusted on: a frozen stream, a dead channel,
// an envelope far out of range, a signal that is not muscle, or a pattern unlike any in training.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "monitor/channels_kernel.hpp"
#include "monitor/familiarity.hpp"
#include "monitor/guard.hpp"
#include "pipeline_stage.hpp"

namespace myoloop {
namespace {

constexpr double kLongestTime = 3600.0;  // s

class MonitorStage final : public Stage {
 public:
  MonitorStage(const Node& section, double sample_limit, const Layout& layout)
      : sample_limit_(sample_limit),
        faults_(layout.channels.size()),
        ceilings_(section["ceiling"].numbers(faults_.size(), 0.0)),
        samples_(round_up(faults_.size(), kWidestLanes)),
        changed_at_(samples_) {
    const auto ticks = [&](const Node& seconds) {
      const double exact = seconds.number(0.0, kLongestTime) * layout.output_rate;
      return static_cast<std::uint64_t>(std::ceil(exact));
    };
    const auto ticks_or_never = [&](const Node& seconds) {
      return ticks(seconds) == 0 ? UINT64_MAX : ticks(seconds);
    };
    const std::size_t count = layout.channels.size();
    for (const Node& dead_after : section["dead_after"].items(count, count)) {
      channels_.push_back({ticks_or_never(dead_after)});
    }
    frozen_after_ = ticks_or_never(section["frozen_after"]);
    recovery_ticks_ = ticks(section["recovery_time"]);
    lost_after_ = section.has("lost_after") ? ticks_or_never(section["lost_after"]) : UINT64_MAX;
    if (section.has("guard")) {
      guard_.emplace(section["guard"], count);
    }
    if (section.has("familiarity")) {
      familiarity_.emplace(section["familiarity"], count);
    }
  }

  void reset() noexcept override {
    for (Channel& channel : channels_) {
      channel.bad_ticks = 0;
    }
    std::fill(samples_.begin(), samples_.end(), 0.0);
    std::fill(changed_at_.begin(), changed_at_.end(), 0.0);
    std::fill(faults_.begin(), faults_.end(), ChannelFault::none);
    ticks_ = all_changed_at_ = recovery_left_ = 0;
    any_missing_ = troubled_ = false;
    if (guard_) {
      guard_->reset();
    }
    if (familiarity_) {
      familiarity_->reset();
    }
  }

  bool wants_rows() const noexcept override { return true; }

  void consume(const Rows& rows) noexcept override {
    if (note_changes_({channels_.size(), samples_.data(), changed_at_.data()}, rows.raw,
                      rows.mended, rows.count, static_cast<double>(ticks_ + 1))) {
      all_changed_at_ = ticks_ + 1;
    }
    if (rows.may_be_bad) {
      mark_missing(rows.mended, rows.count, sample_limit_, faults_);
      any_missing_ = true;
    }
    if (guard_) {
      guard_->consume(rows.raw, rows.mended, rows.count);
    }
  }

  void update(const Input& /*input*/, Output& output) noexcept override {
    if ((output.status & status::stale_input) == 0) {
      ++ticks_;
      output.status |= judge_channels(output);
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
    std::uint64_t dead_after;     // Ticks.
    std::uint64_t bad_ticks = 0;  // Its bad ticks less its good ones, from 0 to `lost_after_`.
  };

  Status judge_channels(Output& output) noexcept {
    Status flags = guard_ ? guard_->end_tick(faults_.data(), any_missing_) : status::ok;
    bool frozen = false;
    if (all_changed_at_ != ticks_ ||
        any_above_(output.envelope.data(), ceilings_.data(), ceilings_.size())) {
      flags |= find_dead_and_outsized(output);
      const double last_change = *std::max_element(changed_at_.begin(), changed_at_.end());
      frozen = ticks_ - static_cast<std::uint64_t>(last_change) >= frozen_after_;
    }
    if (troubled_ || any_missing_ || flags != status::ok) {
      flags |= report_faults(output);
    }
    return frozen ? status::stale_input : flags;
  }

  Status find_dead_and_outsized(const Output& output) noexcept {
    Status flags = status::ok;
    for (std::size_t index = 0; index < channels_.size(); ++index) {
      const std::uint64_t dead_after = channels_[index].dead_after;
      const std::uint64_t unchanged = ticks_ - static_cast<std::uint64_t>(changed_at_[index]);
      // The jump to a rail is a fault at once, which must not lapse until it counts as dead.
      const bool railed = guard_ && dead_after != UINT64_MAX && unchanged > 1 &&
                          (output.status & status::bridged) == 0 &&
                          output.channel_faults[index] != ChannelFault::none;
      const bool dead = railed || unchanged >= dead_after;
      if (dead || std::abs(output.envelope[index]) > ceilings_[index]) {
        flags = status::bad_channel;
        if (faults_[index] == ChannelFault::none) {
          faults_[index] = dead ? ChannelFault::flat : ChannelFault::out_of_range;
        }
      }
    }
    return flags;
  }

  /// Hands this tick's faults to the Output. Returns `lost_channel` if one has lasted.
  Status report_faults(Output& output) noexcept {
    Status flags = status::ok;
    any_missing_ = troubled_ = false;
    for (std::size_t index = 0; index < channels_.size(); ++index) {
      std::uint64_t& bad_ticks = channels_[index].bad_ticks;
      output.channel_faults[index] = std::exchange(faults_[index], ChannelFault::none);
      if (output.channel_faults[index] == ChannelFault::none) {
        bad_ticks -= bad_ticks > 0 ? 1 : 0;
      } else if (bad_ticks < lost_after_) {
        ++bad_ticks;
      } else {
        flags = status::lost_channel;
      }
      troubled_ = troubled_ || bad_ticks > 0;
    }
    return flags;
  }

  double sample_limit_;
  std::vector<ChannelFault> faults_;  // Of the coming tick.
  std::vector<double> ceilings_;
  std::vector<double> samples_, changed_at_;  // See ChangesView.
  std::uint64_t all_changed_at_ = 0;          // The last tick known to have changed every channel.
  bool any_missing_ = false;
  bool troubled_ = false;  // A channel has bad ticks to work off.
  std::uint64_t lost_after_ = 0;
  std::optional<Guard> guard_;
  std::vector<Channel> channels_;
  std::optional<Familiarity> familiarity_;
  std::uint64_t frozen_after_ = 0;
  std::uint64_t recovery_ticks_ = 0;
  std::uint64_t ticks_ = 0;
  std::uint64_t recovery_left_ = 0;
  decltype(&baseline::note_changes) note_changes_ = MYOLOOP_SELECT_KERNEL(note_changes);
  decltype(&baseline::any_above) any_above_ = MYOLOOP_SELECT_KERNEL(any_above);
};

}  // namespace

std::unique_ptr<Stage> make_monitor_stage(const Node& model, Layout& layout) {
  return std::make_unique<MonitorStage>(model["monitor"],
                                        model["envelope"]["sample_limit"].number(), layout);
}

}  // namespace myoloop

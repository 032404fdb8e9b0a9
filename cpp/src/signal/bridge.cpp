#include "signal/bridge.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace myoloop {
namespace {

// Samples that must come to pay for one that was lost.
constexpr std::size_t kPriceOfLoss = 2;
// The drift is a mean over this fraction of the lag, about one period of the mains.
constexpr std::size_t kLagsPerDriftWindow = 3;

}  // namespace

Bridge::Bridge(std::size_t channels, std::size_t longest, std::size_t lag)
    : most_debt_(kPriceOfLoss * longest),
      oldest_(2 * lag + longest),
      lag_(lag),
      length_(lag + lag / kLagsPerDriftWindow),
      channels_(channels),
      ring_(length_ * channels),
      ages_(ring_.size()) {}

void Bridge::reset() noexcept {
  std::fill(channels_.begin(), channels_.end(), Channel{});
  next_ = 0;
  settled_ = filled_ = false;
}

bool Bridge::take_filled() noexcept { return std::exchange(filled_, false); }

const double* Bridge::process(const double* rows, std::size_t count, double* spare) noexcept {
  const std::size_t width = channels_.size();
  if (settled_ && !has_nan_(rows, count * width)) {
    for (std::size_t done = 0; done < count;) {
      const std::size_t run = std::min(count - done, length_ - next_);
      std::copy_n(rows + done * width, run * width, &ring_[next_ * width]);
      done += run;
      next_ = next_ + run == length_ ? 0 : next_ + run;
    }
    return rows;
  }
  for (std::size_t row = 0; row < count * width; row += width) {
    for (std::size_t index = 0; index < width; ++index) {
      ring_[next_ * width + index] = spare[row + index] = mend(index, rows[row + index]);
    }
    next_ = next_ + 1 == length_ ? 0 : next_ + 1;
  }
  settled_ = std::all_of(channels_.begin(), channels_.end(), [this](const Channel& channel) {
    return channel.debt == 0 && channel.stale == 0 && channel.known == length_;
  });
  return spare;
}

double Bridge::mend(std::size_t index, double sample) noexcept {
  Channel& channel = channels_[index];
  std::size_t age = 0;
  if (!std::isnan(sample)) {
    channel.debt -= channel.debt > 0 ? 1 : 0;
    channel.stale -= channel.stale > 0 ? 1 : 0;
    channel.lag = 0;
  } else {
    if (channel.lag == 0) {
      begin_run(index);
    }
    // Losses that keep time with the lag would play an old effort in a loop.
    const std::size_t source = place(index, channel.lag);
    age = ages_[source] + channel.lag;
    if (channel.known == 0 || channel.debt + kPriceOfLoss > most_debt_ || age > oldest_) {
      channel.known = 0;
      return sample;
    }
    channel.debt += kPriceOfLoss;
    channel.stale = length_;
    sample = ring_[source] + channel.drift;
    filled_ = true;
  }
  ages_[place(index, 0)] = static_cast<std::uint32_t>(age);
  channel.known = std::min(channel.known + 1, length_);
  return sample;
}

void Bridge::begin_run(std::size_t index) noexcept {
  Channel& channel = channels_[index];
  channel.lag = std::min(lag_, channel.known);
  channel.drift = 0.0;
  const std::size_t window = channel.known == length_ ? length_ - lag_ : 0;
  for (std::size_t back = 1; back <= window; ++back) {
    const double change = ring_[place(index, back)] - ring_[place(index, back + lag_)];
    channel.drift += change / static_cast<double>(window);
  }
}

std::size_t Bridge::place(std::size_t index, std::size_t back) const noexcept {
  return (next_ >= back ? next_ - back : next_ + length_ - back) * channels_.size() + index;
}

}  // namespace myoloop

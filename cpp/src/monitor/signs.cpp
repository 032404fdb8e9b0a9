#include "monitor/signs.hpp"

#include <algorithm>

#include "model/sections.hpp"

namespace myoloop {
namespace {

constexpr std::size_t kLongestStride = 100000;
constexpr std::size_t kLongestLag = 200;
constexpr double kLargestBound = 1e300;

Section read_one_section(const Node& list) {
  read_filter(list, 1);  // Refuses one that is unstable.
  const auto values = list.items(1, 1)[0].numbers(6, -4.0, 4.0);
  if (values[3] != 1.0) {
    list.refuse("a0 must be 1");
  }
  Section section{};
  std::copy(values.begin(), values.end(), section.begin());
  return section;
}

}  // namespace

Signs::Signs(const Node& section, std::size_t channels) : started_(channels) {
  const std::size_t width = round_up(channels, kWidestLanes);
  const std::size_t stride = section["stride"].count(1, kLongestStride);
  const std::size_t first_lag = section["first_lag"].count(1, kLongestLag);
  const std::size_t lags = section["last_lag"].count(first_lag, kLongestLag) + 1 - first_lag;
  const Section high = read_one_section(section["highpass"]);
  const Section notch = read_one_section(section["notch"]);
  state_ = AlignedDoubles(kSignsRows * width);
  past_ = AlignedDoubles((first_lag + lags + kSpareRows) * width);
  echoes_ = AlignedDoubles(lags * width);
  keenness_ = AlignedDoubles(width);
  measures_ = AlignedDoubles(2 * kSigns * width);
  bounds_ = AlignedDoubles(2 * kSigns * width);
  std::fill_n(bounds_.data(), 2 * kSigns * width, kLargestBound);
  for (std::size_t sign = 0; sign < kSigns; ++sign) {
    const Node bounds = section["signs"][kSignNames[sign]];
    double* row = bounds_.data() + 2 * sign * width;
    std::copy_n(bounds["size"].numbers(channels, 0.0, kLargestBound).begin(), channels, row);
    std::copy_n(bounds["score"].numbers(channels, 0.0, kLargestBound).begin(), channels,
                row + width);
  }
  view_ = {channels,
           width,
           stride,
           first_lag,
           lags,
           {high[0] / static_cast<double>(stride), high[4], high[5]},
           {notch[0], notch[1], notch[2], notch[4], notch[5]},
           section["decay"].number(0.0, 1.0 - 1e-9),
           state_.data(),
           past_.data(),
           echoes_.data(),
           measures_.data(),
           bounds_.data(),
           keenness_.data(),
           0,
           0,
           0.0,
           0.0,
           0.0,
           0.0};
  reset();
}

void Signs::reset() noexcept {
  view_.next = view_.first_lag + view_.lags;
  for (std::size_t channel = 0; channel < view_.channels; ++channel) {
    restart(channel);
  }
  view_.phase = new_samples_ = first_phase_ = 0;
  view_.samples = view_.groups = view_.earlier_samples = view_.earlier_groups = 0.0;
}

void Signs::restart(std::size_t channel) noexcept {
  for (std::size_t row = 0; row < kSignsRows; ++row) {
    view_.state[row * view_.width + channel] = 0.0;
  }
  for (std::size_t age = 1; age <= view_.first_lag + view_.lags; ++age) {
    view_.past[(view_.next - age) * view_.width + channel] = 0.0;
  }
  for (std::size_t lag = 0; lag < view_.lags; ++lag) {
    view_.echoes[lag * view_.width + channel] = 0.0;
  }
  set_keen(channel, false);
  started_[channel] = 0;
  all_started_ = false;
}

// As if the first sample had always been there, so that an offset makes no step.
void Signs::start(const double* raw, const double* row) noexcept {
  for (std::size_t channel = 0; channel < view_.channels; ++channel) {
    if (started_[channel] == 0) {
      double* state = view_.state + channel;
      state[kLastRaw * view_.width] = raw[channel];
      state[kLastSample * view_.width] = row[channel];
      state[kGroupSum * view_.width] = row[channel] * static_cast<double>(view_.phase);
      state[kLastGroupSum * view_.width] = row[channel] * static_cast<double>(view_.stride);
      started_[channel] = 1;
    }
  }
  all_started_ = true;
}

void Signs::consume(const double* raw, const double* rows, std::size_t count) noexcept {
  if (!all_started_) {
    start(raw, rows);
  }
  add_(view_, raw, rows, count);
  new_samples_ += count;
}

bool Signs::end_tick() noexcept {
  view_.earlier_samples = view_.samples * view_.decay;
  view_.samples = view_.earlier_samples + static_cast<double>(new_samples_);
  view_.earlier_groups = view_.groups * view_.decay;
  view_.groups =
      view_.earlier_groups + static_cast<double>(first_phase_ + new_samples_ - view_.phase) /
                                 static_cast<double>(view_.stride);
  new_samples_ = 0;
  first_phase_ = view_.phase;
  return measure_(view_);
}

std::size_t Signs::first_shown(std::size_t channel) const noexcept {
  std::size_t sign = 0;
  for (const double* bounds = view_.bounds + channel; sign < kSigns; bounds += 2 * view_.width) {
    if (size(sign, channel) * view_.keenness[channel] > bounds[0] &&
        score(sign, channel) < bounds[view_.width]) {
      break;
    }
    ++sign;
  }
  return sign;
}

}  // namespace myoloop

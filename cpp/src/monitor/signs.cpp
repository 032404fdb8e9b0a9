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
  view_.channels = channels;
  view_.stride = section["stride"].count(1, kLongestStride);
  view_.first_lag = section["first_lag"].count(1, kLongestLag);
  view_.lags = section["last_lag"].count(view_.first_lag, kLongestLag) + 1 - view_.first_lag;
  const Section high = read_one_section(section["highpass"]);
  const Section notch = read_one_section(section["notch"]);
  std::copy_n(std::array{high[0] / static_cast<double>(view_.stride), high[4], high[5]}.begin(), 3,
              view_.highpass);
  std::copy_n(std::array{notch[0], notch[1], notch[2], notch[4], notch[5]}.begin(), 5, view_.notch);
  view_.decay = section["decay"].number(0.0, 1.0 - 1e-9);
  view_.tile_size = (kEchoes + view_.lags + kept_rows(view_) + kSpareRows) * kTileChannels;
  const std::size_t width = round_up(channels, kTileChannels);
  tiles_ = AlignedDoubles(width / kTileChannels * view_.tile_size);
  view_.tiles = tiles_.data();
  std::size_t row = kBounds;
  for (const char* sign : kSignNames) {
    for (const char* measure : {"size", "score"}) {
      const auto bounds = section["signs"][sign][measure].numbers(channels, 0.0, kLargestBound);
      for (std::size_t channel = 0; channel < width; ++channel) {
        at(row, channel) = channel < channels ? bounds[channel] : kLargestBound;
      }
      ++row;
    }
  }
  reset();
}

void Signs::reset() noexcept {
  view_.next = kEchoes + view_.lags + kept_rows(view_);
  for (std::size_t channel = 0; channel < view_.channels; ++channel) {
    restart(channel);
  }
  view_.phase = view_.unechoed = new_samples_ = first_phase_ = 0;
  view_.samples = view_.groups = view_.earlier_samples = view_.earlier_groups = 0.0;
}

void Signs::restart(std::size_t channel) noexcept {
  const auto clear = [rows = rows_of_channel(view_, channel)](std::size_t first, std::size_t end) {
    for (std::size_t row = first; row < end; ++row) {
      rows[row * kTileChannels] = 0.0;
    }
  };
  clear(0, kKeenness);
  clear(kEchoes, kEchoes + view_.lags);
  clear(view_.next - view_.first_lag - view_.lags, view_.next);
  set_keen(channel, false);
  started_[channel] = 0;
  all_started_ = false;
}

// As if the first sample had always been there, so that an offset makes no step.
void Signs::start(const double* raw, const double* row) noexcept {
  for (std::size_t channel = 0; channel < view_.channels; ++channel) {
    if (started_[channel] == 0) {
      at(kLastRaw, channel) = raw[channel];
      at(kLastSample, channel) = row[channel];
      at(kGroupSum, channel) = row[channel] * static_cast<double>(view_.phase);
      at(kLastGroupSum, channel) = row[channel] * static_cast<double>(view_.stride);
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

}  // namespace myoloop

#include "signal/heartbeats.hpp"

#include <algorithm>
#include <cmath>

#include "model/sections.hpp"

namespace myoloop {
namespace {

constexpr double kPeakTime = 0.03;      // s; spans the zero crossings within a beat.
constexpr double kAmplitudeTime = 0.1;  // s.
constexpr double kBeatOverMuscle = 1.5;
constexpr double kBoundOverAmplitude = 1.5;  // Noise that is cut here keeps 85% of its amplitude.
constexpr double kLeastPeak = 1e-150;        // Keeps what fades clear of denormals.

}  // namespace

std::vector<HeartbeatRemover::Channel> HeartbeatRemover::read_channels(const Node& section,
                                                                       std::size_t channels) {
  const auto thresholds = section["thresholds"].numbers(channels, 0.0);
  std::vector<Channel> found;
  for (std::size_t column = 0; column < channels; ++column) {
    if (thresholds[column] > 0.0) {
      found.push_back({column, thresholds[column]});
    }
  }
  if (found.empty()) {
    section["thresholds"].refuse("at least one must be above 0");
  }
  return found;
}

HeartbeatRemover::HeartbeatRemover(const Node& section, std::size_t channels, double rate,
                                   std::size_t most_rows)
    : width_(channels),
      channels_(read_channels(section, channels)),
      beat_band_(read_filter(section["beat_band"], channels_.size())),
      muscle_band_(read_filter(section["muscle_band"], channels_.size())),
      highpass_(read_filter(section["highpass"], channels_.size())),
      notch_(read_filter(section["notch"], channels_.size())),
      peak_decay_(1.0 - 1.0 / (1.0 + kPeakTime * rate)),
      amplitude_decay_(1.0 - 1.0 / (1.0 + kAmplitudeTime * rate)),
      beat_(most_rows * channels_.size()),
      muscle_(beat_.size()),
      passed_(beat_.size()),
      notched_(beat_.size()) {}

void HeartbeatRemover::reset() noexcept {
  beat_band_.reset();
  muscle_band_.reset();
  highpass_.reset();
  notch_.reset();
  for (Channel& channel : channels_) {
    channel = {channel.column, channel.threshold};
  }
}

void HeartbeatRemover::process(double* rows, std::size_t count, double limit) noexcept {
  std::size_t place = 0;
  for (std::size_t row = 0; row < count; ++row) {
    for (const Channel& channel : channels_) {
      const double sample = rows[row * width_ + channel.column];
      passed_[place++] = std::abs(sample) <= limit ? sample : NAN;
    }
  }
  beat_band_.process(passed_.data(), count, beat_.data());
  muscle_band_.process(passed_.data(), count, muscle_.data());
  highpass_.process(passed_.data(), count, passed_.data());
  notch_.process(passed_.data(), count, notched_.data());
  place = 0;
  for (std::size_t row = 0; row < count; ++row) {
    for (Channel& channel : channels_) {
      if (double& sample = rows[row * width_ + channel.column]; std::abs(sample) <= limit) {
        sample = passed_[place];
        if (is_in_beat(channel, beat_[place], muscle_[place])) {
          // The hum stays whole, for the envelope's notch to cancel and the guard to see.
          const double bound = kBoundOverAmplitude * channel.amplitude;
          sample += std::clamp(muscle_[place], -bound, bound) - notched_[place];
        }
      }
      ++place;
    }
  }
}

bool HeartbeatRemover::is_in_beat(Channel& channel, double beat, double muscle) const noexcept {
  channel.beat_peak = std::max({std::abs(beat), channel.beat_peak * peak_decay_, kLeastPeak});
  channel.muscle_peak = std::max({std::abs(muscle), channel.muscle_peak * peak_decay_, kLeastPeak});
  if (channel.beat_peak > std::max(channel.threshold, kBeatOverMuscle * channel.muscle_peak)) {
    return true;
  }
  channel.weight = channel.weight * amplitude_decay_ + 1.0;
  channel.amplitude += (std::abs(muscle) + kLeastPeak - channel.amplitude) / channel.weight;
  return false;
}

}  // namespace myoloop

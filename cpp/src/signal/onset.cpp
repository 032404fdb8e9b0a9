#include "myoloop/signal/onset.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "myoloop/error.hpp"
#include "myoloop/limits.hpp"
#include "number_text.hpp"

namespace myoloop {
namespace {

constexpr double kMaxLevelRate = 1e6;      // Hz.
constexpr double kMaxWindowTicks = 16384;  // Bounds the cost of an update.
constexpr double kArmedTime = 1.0;         // s that a crossing of the moving window counts for.
constexpr double kRestRiseTime = 3.0;      // s; slow, so that an effort outruns the rest level.
constexpr double kRestFallTime = 1.0;      // s.
constexpr double kEffortTime = 1.0;        // s.
constexpr double kLongestMovement = 60.0;  // s; anything longer is a new rest level.
// A Butterworth envelope rings below the rest level after an effort, even below zero. Holding the
// level above this share of its fading peak keeps the rebound from looking like an onset.
constexpr double kEchoShare = 0.2;
constexpr double kRestOverRecent = 1.3;  // The rest level never exceeds the window's mean by more.
// A movement ends below this share of the way from rest to the threshold, or to the effort.
constexpr double kReleaseOfThreshold = 0.6;
constexpr double kReleaseOfEffort = 0.15;
// Half-way through its settling, the envelope of a steady signal is over 1 / this of its level.
constexpr double kSettlingGrowth = 1.9;
constexpr double kLeastOfExpected = 0.8;  // Of the rest to expect; a first level may be low.
// A level this far above it is an effort under way, unless it is fading as a notch's ringing does.
constexpr double kUnderWay = 3.6;
constexpr double kLeastGrowth = 1.35;
// A lasting level near the threshold may be a new posture, so a far stronger effort supersedes it.
constexpr double kLastingTime = 1.5;  // s.
constexpr double kNearThreshold = 1.5;
constexpr double kSupersedingRatio = 2.5;
// Squares of levels, and of their differences, stay finite and normal.
constexpr double kLeastLevel = 1e-120;
constexpr double kGreatestLevel = 1e140;

double checked(double value, double least, double most, const char* name) {
  if (!(value >= least && value <= most)) {
    throw Error(std::string("the onset detector's ") + name + " must be from " +
                number_text(least) + " to " + number_text(most) + ", not " + number_text(value));
  }
  return value;
}

std::size_t ticks_in(double seconds, double rate) {
  return static_cast<std::size_t>(std::max(1.0, std::round(seconds * rate)));
}

/// The weight of a new value in a first-order lag of `seconds`.
double lag_weight(double seconds, double rate) { return 1.0 / (1.0 + seconds * rate); }

}  // namespace

OnsetDetector::OnsetDetector(double rate, const OnsetSettings& settings) : settings_(settings) {
  checked(rate, 1.0, kMaxLevelRate, "rate (Hz)");
  checked(settings.gain, 0.0, 100.0, "gain");
  checked(settings.ratio, 1.0, 1e6, "ratio");
  checked(settings.rise, 0.0, kGreatestLevel, "rise");
  checked(settings.rest, 0.0, kGreatestLevel, "rest");
  checked(settings.window, 1e-3, std::min(10.0, kMaxWindowTicks / rate), "window (s)");
  const bool counts_in_window = settings.rule == OnsetRule::double_threshold;
  checked(settings.duration, 0.0, counts_in_window ? settings.window : 10.0, "duration (s)");
  settling_ticks_ = ticks_in(checked(settings.settling, 0.0, 60.0, "settling time (s)"), rate);
  gap_ticks_ = ticks_in(checked(settings.gap, 0.0, 60.0, "gap (s)"), rate);
  duration_ticks_ = ticks_in(settings.duration, rate);
  armed_ticks_ = ticks_in(kArmedTime + settings.duration, rate);
  lasting_ticks_ = ticks_in(kLastingTime, rate);
  longest_ticks_ = ticks_in(kLongestMovement, rate);
  echo_decay_ = 1.0 - lag_weight(settings.settling, rate);
  rest_rise_ = lag_weight(kRestRiseTime, rate);
  rest_fall_ = lag_weight(kRestFallTime, rate);
  effort_follow_ = lag_weight(kEffortTime, rate);
  window_.resize(std::max<std::size_t>(2, ticks_in(settings.window, rate)));
  reset();
}

void OnsetDetector::reset() noexcept {
  state_ = State::settling;
  next_ = age_ = run_ = 0;
  blind_ = settling_ticks_;
  echo_ = rest_ = effort_ = 0.0;
}

OnsetEvent OnsetDetector::update(double level) noexcept {
  if (!(std::abs(level) <= kGreatestLevel)) {
    if (!active()) {
      reset();
    }
    blind_ = settling_ticks_;
    run_ = 0;
    return OnsetEvent::none;
  }
  echo_ = std::max({level, echo_ * echo_decay_, kLeastLevel});
  level = std::max(level, kEchoShare * echo_);
  if (blind_ > 0) {
    half_settled_ = 2 * blind_ >= settling_ticks_ ? level : half_settled_;
    --blind_;
    return OnsetEvent::none;
  }
  OnsetEvent event = OnsetEvent::none;
  if (state_ == State::settling) {
    settle(level);
  } else {
    event = active() ? await_release(level) : await_onset(level);
  }
  window_[next_] = level;
  next_ = next_ + 1 == window_.size() ? 0 : next_ + 1;
  return event;
}

double OnsetDetector::threshold() const noexcept {
  return std::max(settings_.ratio * rest_, rest_ + settings_.rise);
}

void OnsetDetector::settle(double level) noexcept {
  if (settings_.rest > 0.0) {
    // What was there from the first sample is today's rest, and what has grown since is not.
    rest_ = std::max(std::min(level, kSettlingGrowth * half_settled_),
                     kLeastOfExpected * settings_.rest);
    if (level > kUnderWay * settings_.rest && level > kLeastGrowth * half_settled_) {
      rest_ = settings_.rest;
    }
    std::fill(window_.begin(), window_.end(), rest_);
    state_ = State::rest;
    return;
  }
  rest_ += (level - rest_) / static_cast<double>(++age_);
  if (age_ == window_.size()) {
    state_ = State::rest;
  }
}

std::size_t OnsetDetector::ticks_above(double level, double threshold) noexcept {
  run_ = level > threshold ? run_ + 1 : 0;
  if (settings_.rule == OnsetRule::moving_window || run_ == 0) {
    return run_;
  }
  const auto above = [threshold](double earlier) { return earlier > threshold; };
  const auto earlier = std::count_if(window_.begin(), window_.end(), above);
  return static_cast<std::size_t>(earlier) + (above(window_[next_]) ? 0 : 1);
}

OnsetEvent OnsetDetector::await_onset(double level) noexcept {
  // Summed afresh, as running sums would keep the rounding of one huge level for ever.
  double sum = 0.0;
  double squares = 0.0;
  for (const double earlier : window_) {
    sum += earlier - level;
    squares += (earlier - level) * (earlier - level);
  }
  const auto count = static_cast<double>(window_.size());
  const double excess = -sum / count;  // Of the level over the window's mean.
  const double variance = squares / count - excess * excess;
  const double gain = settings_.rule == OnsetRule::moving_window ? settings_.gain : 0.0;
  if (excess > 0.0 && excess * excess > gain * gain * variance) {
    state_ = State::armed;
    age_ = 0;
  } else if (state_ == State::armed && ++age_ > armed_ticks_) {
    state_ = State::rest;
  }

  if (ticks_above(level, threshold()) >= duration_ticks_ && state_ == State::armed) {
    state_ = State::active;
    age_ = run_ = 0;
    effort_ = level;
    return OnsetEvent::onset;
  }
  if (run_ == 0 || state_ == State::rest) {
    rest_ += (level - rest_) * (level > rest_ ? rest_rise_ : rest_fall_);
    rest_ = std::max(kLeastLevel, std::min(rest_, kRestOverRecent * (level - excess)));
  }
  return OnsetEvent::none;
}

OnsetEvent OnsetDetector::await_release(double level) noexcept {
  effort_ += (level - effort_) * effort_follow_;
  const double margin =
      std::max(kReleaseOfThreshold * (threshold() - rest_), kReleaseOfEffort * (effort_ - rest_));
  run_ = level < rest_ + margin ? run_ + 1 : 0;
  const bool superseded = ++age_ > lasting_ticks_ && effort_ < kNearThreshold * threshold() &&
                          level > kSupersedingRatio * effort_;
  if (run_ < gap_ticks_ && age_ < longest_ticks_ && !superseded) {
    return OnsetEvent::none;
  }
  state_ = superseded ? State::armed : State::rest;
  age_ = run_ = 0;
  rest_ = std::max(rest_, std::min(level, effort_));  // The baseline may have risen meanwhile.
  return OnsetEvent::release;
}

TeagerKaiser::TeagerKaiser(std::size_t channels) {
  if (channels == 0 || channels > kMaxChannels) {
    throw Error("the Teager-Kaiser operator takes 1 to " + std::to_string(kMaxChannels) +
                " channels, not " + std::to_string(channels));
  }
  last_.resize(channels);
  before_last_.resize(channels);
}

void TeagerKaiser::process(const double* samples, std::size_t rows, double* energy) noexcept {
  const std::size_t channels = last_.size();
  for (std::size_t row = 0; row < rows; ++row, samples += channels, energy += channels) {
    for (std::size_t channel = 0; channel < channels; ++channel) {
      const double sample = samples[channel];
      const double last = last_[channel];
      energy[channel] = seen_ < 2 ? 0.0 : last * last - before_last_[channel] * sample;
      before_last_[channel] = last;
      last_[channel] = sample;
    }
    seen_ = std::min<std::size_t>(seen_ + 1, 2);
  }
}

}  // namespace myoloop

#include "signal/cascade.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>

#include "myoloop/error.hpp"
#include "myoloop/limits.hpp"
#include "myoloop/signal/envelope.hpp"
#include "number_text.hpp"

namespace myoloop {
namespace {

void append_coefficients(const Sections& sections, std::vector<double>& coefficients) {
  for (const Section& row : sections) {
    const std::string name = "filter section " + std::to_string(coefficients.size() / 5);
    for (const std::size_t index : {0U, 1U, 2U, 4U, 5U}) {
      coefficients.push_back(row[index] / row[3]);
      if (!(std::abs(coefficients.back()) <= kMaxSample) || !std::isfinite(row[3])) {
        throw Error(name + " must have finite coefficients and a0 other than 0");
      }
    }
    const double a1 = row[4] / row[3];
    const double a2 = row[5] / row[3];
    if (!(std::abs(a2) < 1.0 && std::abs(a1) < 1.0 + a2)) {
      throw Error(name + " is unstable: a pole lies on or outside the unit circle");
    }
  }
}

void check_per_channel(const char* name, const std::vector<double>& values, std::size_t channels,
                       double least) {
  if (!values.empty() && values.size() != channels) {
    throw Error(std::string("the ") + name + " has " + std::to_string(values.size()) +
                " values for " + std::to_string(channels) + " channels");
  }
  for (const double value : values) {
    if (!(value >= least && value <= kMaxSample)) {
      throw Error(std::string("a ") + name + " of " + number_text(value) + " is outside " +
                  number_text(least) + " to " + number_text(kMaxSample));
    }
  }
}

}  // namespace

Cascade::Cascade(const Sections& before, const Sections& after, std::size_t channels, bool rectify,
                 bool every_row)
    : every_row_(every_row) {
  if (channels < 1 || channels > kMaxChannels) {
    throw Error("there must be 1 to " + std::to_string(kMaxChannels) + " channels, not " +
                std::to_string(channels) + "; arrays are (samples, channels)");
  }
  const std::size_t sections = before.size() + after.size();
  if (sections > kMaxFilterSections) {
    throw Error("a filter may have " + std::to_string(kMaxFilterSections) + " sections, not " +
                std::to_string(sections));
  }
  append_coefficients(before, coefficients_);
  append_coefficients(after, coefficients_);

  const std::size_t padded = (channels + kChannelPadding - 1) / kChannelPadding * kChannelPadding;
  const std::size_t doubles = (3 + 2 * sections) * padded + sections * kSectionStride;
  storage_.resize(doubles + kChannelPadding);
  void* aligned = storage_.data();
  std::size_t space = storage_.size() * sizeof(double);
  std::align(kChannelPadding * sizeof(double), doubles * sizeof(double), aligned, space);
  baseline_ = static_cast<double*>(aligned);
  gain_ = baseline_ + padded;
  std::fill_n(gain_, padded, 1.0);
  double* held = gain_ + padded;
  double* repeated = held + (1 + 2 * sections) * padded;
  bool symmetric = true;
  for (std::size_t index = 0; index < coefficients_.size(); ++index) {
    std::fill_n(repeated + index * kChannelPadding, kChannelPadding, coefficients_[index]);
    symmetric &= index % 5 != 0 || coefficients_[index] == coefficients_[index + 2];
  }
  view_ = {channels,   padded,   before.size(), after.size(), rectify,       symmetric,
           kMaxSample, repeated, baseline_,     gain_,        held + padded, held};
  kernel_ = MYOLOOP_SELECT_KERNEL(cascade_kernel)(view_, every_row);
  stretch_kernel_ = MYOLOOP_SELECT_KERNEL(run_stretch);
  started_.resize(channels);
  reset();
}

Cascade::Cascade(const Sections& sections, std::size_t channels)
    : Cascade(sections, {}, channels, false, true) {}

Cascade::Cascade(const EnvelopeSettings& settings)
    : Cascade(settings.conditioning, settings.smoothing, settings.channels, settings.rectify,
              false) {
  check_per_channel("baseline", settings.baseline, settings.channels, -kMaxSample);
  check_per_channel("scale", settings.scale, settings.channels, 1.0 / kMaxSample);
  check_per_channel("sample limit", {settings.sample_limit}, 1, 1.0 / kMaxSample);
  std::copy(settings.baseline.begin(), settings.baseline.end(), baseline_);
  std::transform(settings.scale.begin(), settings.scale.end(), gain_,
                 [](double scale) { return 1.0 / scale; });
  view_.sample_limit = settings.sample_limit;
}

void Cascade::reset() noexcept {
  std::fill_n(view_.held, view_.padded, 0.0);
  std::fill_n(view_.delays, 2 * (view_.before + view_.after) * view_.padded, 0.0);
  std::fill(started_.begin(), started_.end(), 0);
  unstarted_ = view_.channels;
}

void Cascade::start_channel(std::size_t channel, double level) noexcept {
  for (std::size_t index = 0; index < view_.before + view_.after; ++index) {
    if (index == view_.before && view_.rectify) {
      level = std::abs(level);
    }
    const double* coefficient = coefficients_.data() + 5 * index;
    const double output = level * (coefficient[0] + coefficient[1] + coefficient[2]) /
                          (1.0 + coefficient[3] + coefficient[4]);
    double* delay = view_.delays + 2 * index * view_.padded + channel;
    delay[0] = output - coefficient[0] * level;
    delay[view_.padded] = coefficient[2] * level - coefficient[4] * output;
    level = output;
  }
  started_[channel] = 1;
  --unstarted_;
}

bool Cascade::start_and_run(const double* rows, std::size_t count, double* output,
                            bool settle) noexcept {
  bool bad = false;
  for (; count > 0 && unstarted_ > 0; --count) {
    for (std::size_t channel = 0; channel < view_.channels; ++channel) {
      if (started_[channel] == 0 && std::abs(rows[channel]) <= view_.sample_limit) {
        start_channel(channel, rows[channel]);
      }
    }
    bad |= kernel_(view_, rows, 1, output, settle && count == 1);
    rows += view_.channels;
    output += every_row_ ? view_.channels : 0;
  }
  if (count > 0) {
    bad |= kernel_(view_, rows, count, output, settle);
  }
  return bad;
}

}  // namespace myoloop

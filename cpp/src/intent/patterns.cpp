#include "intent/patterns.hpp"

#include <algorithm>

namespace myoloop {
namespace {

constexpr std::size_t kMostPhases = 8;
constexpr std::size_t kMostPartingTicks = 100000;
constexpr double kLargestPattern = 1e6;
constexpr double kLeastLevel = 1e-30;

}  // namespace

Patterns::Patterns(const Node& section, const Layout& layout)
    : log_envelope_(section["log_envelope"], layout.channels.size()),
      channels_(layout.channels.size()),
      labels_(layout.labels.size()),
      phases_(section["centres"].items(1, kMostPhases).size()),
      width_(whole_groups(labels_ * phases_)),
      weights_(section["weights"].numbers(channels_, 1.0 / kLargestPattern, kLargestPattern)),
      distances_(width_),
      present_(whole_groups(channels_)),
      recent_(present_),
      whole_(present_),
      frozen_(present_),
      retention_(section["retention"].number(0.0, 1.0)),
      recent_share_(section["recent_share"].number(0.0, 1.0)),
      accept_within_(section["accept_within"].number(0.0)),
      keep_within_(section["keep_within"].number(accept_within_)),
      moved_beyond_(section["moved_beyond"].number(0.0)),
      outdone_by_(section["outdone_by"].number(0.0)),
      strayed_beyond_(section["strayed_beyond"].number(0.0)),
      parting_ticks_(section["parting_ticks"].count(0, kMostPartingTicks)) {
  double total = 0.0;
  for (const double weight : weights_) {
    total += weight * weight;
  }
  for (const double weight : weights_) {
    shares_.push_back(weight * weight / total);
  }
  weights_.resize(present_.size());
  cross_terms_ = AlignedDoubles(present_.size() * width_);
  for (const Node& phase : section["centres"].items(1, kMostPhases)) {
    for (const Node& row : phase.items(labels_, labels_)) {
      double* column = cross_terms_.data() + squared_norms_.size();
      double& squared_norm = squared_norms_.emplace_back();
      for (const double value : row.numbers(channels_, -kLargestPattern, kLargestPattern)) {
        squared_norm += value * value;
        *column = -2.0 * value;
        column += width_;
      }
    }
  }
}

void Patterns::follow(const double* envelope, double level, bool first) noexcept {
  log_envelope_.take(envelope, present_.data());
  const double weight = std::max(level, kLeastLevel);
  total_weight_ = (first ? 0.0 : retention_ * total_weight_) + weight;
  follow_({channels_, weights_.data(), shares_.data(), whole_.data(), recent_.data()},
          present_.data(), weight / total_weight_, first ? 1.0 : recent_share_);
  known_ = known_ && !first;
}

double Patterns::measure(const std::vector<double>& pattern) noexcept {
  double* distances = distances_.data();
  project_(cross_terms_.data(), pattern.data(), pattern.size(), width_, distances);
  double own = 0.0;
  for (const double value : pattern) {
    own += value * value;
  }
  double least = kMaxSample;
  for (std::size_t label = 0; label < labels_; ++label) {
    double nearest = distances[label] + squared_norms_[label];
    for (std::size_t other = label + labels_; other < labels_ * phases_; other += labels_) {
      nearest = std::min(nearest, distances[other] + squared_norms_[other]);
    }
    distances[label] = own + nearest;
    least = std::min(least, distances[label]);
  }
  return least;
}

bool Patterns::is_unknown() noexcept {
  known_ = accept_within_ == 0.0 || measure(whole_) <= (known_ ? keep_within_ : accept_within_);
  return !known_;
}

void Patterns::freeze() noexcept {
  std::copy(whole_.begin(), whole_.end(), frozen_.begin());
  ticks_apart_ = 0;
}

bool Patterns::has_parted_from(std::size_t label) noexcept {
  if (parting_ticks_ == 0) {
    return false;
  }
  double moved = 0.0;
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    moved += (recent_[channel] - frozen_[channel]) * (recent_[channel] - frozen_[channel]);
  }
  bool apart = moved > moved_beyond_;
  if (apart) {
    const double least = measure(recent_);
    apart = distances_.data()[label] > std::min(least + outdone_by_, strayed_beyond_);
  }
  ticks_apart_ = apart ? ticks_apart_ + 1 : 0;
  return ticks_apart_ >= parting_ticks_;
}

}  // namespace myoloop

#include "robot/drives/motion_evidence.hpp"

#include <algorithm>
#include <cmath>

#include "robot/vector3.hpp"

namespace myoloop::robot {

namespace {

/// The share of the EMG's probability that is spread over all labels, so that motion can overrule
/// a decoder that is sure and wrong.
constexpr double kDoubt = 0.05;

/// (1 + x/1024)^1024: near enough to exp(x) for a weight, and the same bits on every CPU.
double weight_of(double score) noexcept {
  double weight = 1.0 + score / 1024.0;
  for (int squaring = 0; squaring < 10; ++squaring) {
    weight *= weight;
  }
  return weight;
}

}  // namespace

MotionEvidence::MotionEvidence(const Node& section, std::size_t labels)
    : window_(section["window"].number(1e-3, 60.0)),
      wait_(section["wait"].number(0.0, window_)),
      concentration_(section["concentration"].number(0.0, 100.0)),
      distance_(section["distance"].number(1e-4, 10.0)),
      headings_(labels),
      free_weights_(labels, 1.0),
      weights_(labels, 1.0) {}

void MotionEvidence::begin(const Vector3& hand, const Targets& targets, double time) noexcept {
  for (std::size_t label = 0; label < targets.size(); ++label) {
    const Vector3 way = difference(targets[label].value_or(hand), hand);
    const double span = length(way);
    headings_[label] = span > 1e-6 ? scaled(way, 1.0 / span) : Vector3{};
    free_weights_[label] = weights_[label] = 1.0;
  }
  origin_ = latest_ = hand;
  onset_time_ = time;
  waiting_ = wait_ > 0.0;
  first_assisted_ = kNothing;
  closed_ = false;
}

void MotionEvidence::observe(const Vector3& hand, Goal assisted, double time) noexcept {
  if (assisted != kNothing && first_assisted_ == kNothing) {
    first_assisted_ = assisted;
    origin_ = latest_;
  }
  const double age = time - onset_time_;
  waiting_ = waiting_ && age < wait_ - 1e-9;
  closed_ =
      closed_ || age > window_ + 1e-9 || (assisted != kNothing && assisted != first_assisted_);
  if (closed_) {
    return;
  }
  latest_ = hand;
  const Vector3 path = difference(hand, origin_);
  const double span = length(path);
  waiting_ = waiting_ && span < distance_;
  const Vector3 lean = scaled(path, concentration_ / std::max(span, distance_));
  if (first_assisted_ == kNothing) {
    for (std::size_t label = 0; label < weights_.size(); ++label) {
      free_weights_[label] = weights_[label] = weight_of(dot(lean, headings_[label]));
    }
    return;
  }
  const double to_beat = dot(lean, headings_[static_cast<std::size_t>(first_assisted_)]);
  for (std::size_t label = 0; label < weights_.size(); ++label) {
    const double lead = std::max(0.0, dot(lean, headings_[label]) - to_beat);
    weights_[label] = free_weights_[label] * weight_of(lead);
  }
}

void MotionEvidence::fuse(Output& output) const noexcept {
  std::vector<double>& probabilities = output.probabilities;
  const double spread = kDoubt / static_cast<double>(weights_.size());
  double total = 0.0;
  for (std::size_t label = 0; label < weights_.size(); ++label) {
    probabilities[label] = ((1.0 - kDoubt) * probabilities[label] + spread) * weights_[label];
    total += probabilities[label];
  }
  const double scale = 1.0 / total;
  for (double& probability : probabilities) {
    probability *= scale;
  }
  const auto best = std::max_element(probabilities.begin(), probabilities.end());
  output.decision = static_cast<int>(best - probabilities.begin());
}

}  // namespace myoloop::robot

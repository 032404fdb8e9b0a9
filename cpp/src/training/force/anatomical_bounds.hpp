#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "training/force/anatomical_fit.hpp"

namespace myoloop::force {

/// Where each pulling vector may lie: in a cone round the prior's, between two spheres.
/// `Fixed` is the number of components, or 0 if that is known only at run time.
template <std::size_t Fixed>
class AnatomicalBounds {
 public:
  explicit AnatomicalBounds(const AnatomicalProblem& problem)
      : problem_(problem),
        cosine_(std::cos(problem.max_angle)),
        sine_(std::sin(problem.max_angle)),
        axes_(problem.prior, problem.prior + problem.channels * components()),
        lengths_(problem.channels) {
    for (std::size_t j = 0; j < problem.channels; ++j) {
      double* axis = &axes_[j * components()];
      lengths_[j] = std::sqrt(dot(axis, axis));
      mix(axis, lengths_[j] > 0.0 ? 1.0 / lengths_[j] : 0.0, axis, 0.0);
    }
  }

  std::size_t components() const { return Fixed > 0 ? Fixed : problem_.components; }
  double length(std::size_t j) const { return lengths_[j]; }

  /// Moves to the nearest allowed direction, and then to the nearest allowed length along it.
  void project(std::size_t j, double* vector) const {
    const double* axis = &axes_[j * components()];
    const double along = dot(vector, axis);
    const double norm = std::sqrt(dot(vector, vector));
    // Near the axis a cosine cannot resolve an angle, so the test uses the part across it too.
    mix(vector, 1.0, axis, -along);
    double across = std::sqrt(dot(vector, vector));
    const bool inside = across * cosine_ <= along * sine_ && (along > 0.0 || cosine_ < 0.0);
    if (norm > 0.0 && (inside || cosine_ == -1.0)) {
      const double wanted = allowed(j, norm);
      const double factor = wanted == norm ? 1.0 : wanted / norm;
      mix(vector, factor, axis, along * factor);
    } else if (components() == 1) {
      vector[0] = axis[0] * allowed(j, along);
    } else {
      const double wanted = allowed(j, along * cosine_ + across * sine_);
      if (across <= 1e-4 * norm) {
        across = choose_side(axis, vector, across > 1e-12 * norm);
      }
      mix(vector, wanted * sine_ / across, axis, wanted * cosine_);
    }
  }

  /// Only the least amplitude makes the problem non-convex, unless the cone is wider than a plane.
  bool on_concave_bound(std::size_t j, const double* vector) const {
    constexpr double kTouching = 1e-9;
    const double norm = std::sqrt(dot(vector, vector));
    const double along = dot(vector, &axes_[j * components()]);
    return norm > 0.0 && (norm <= allowed(j, 0.0) * (1.0 + kTouching) ||
                          (cosine_ < 0.0 && along <= norm * (cosine_ + kTouching)));
  }

  /// Sends a vector to the far side of its cone.
  void mirror(std::size_t j, double* vector) const {
    const double* axis = &axes_[j * components()];
    mix(vector, -1.0, axis, 2.0 * dot(vector, axis));
  }

  /// Whether two vectors differ by little, as measured by the width of their cone.
  bool near(const double* a, const double* b) const {
    constexpr double kShare = 0.1;
    const double squared = dot(a, a) - 2.0 * dot(a, b) + dot(b, b);
    return squared <= kShare * kShare * sine_ * sine_ * dot(a, a);
  }

 private:
  double dot(const double* a, const double* b) const {
    double sum = a[0] * b[0];
    for (std::size_t i = 1; i < components(); ++i) {
      sum += a[i] * b[i];
    }
    return sum;
  }

  void mix(double* vector, double keep, const double* other, double add) const {
    for (std::size_t i = 0; i < components(); ++i) {
      vector[i] = keep * vector[i] + add * other[i];
    }
  }

  double allowed(std::size_t j, double wanted) const {
    // The greatest amplitude may be infinite.
    const double most = lengths_[j] > 0.0 ? problem_.max_amplitude * lengths_[j] : 0.0;
    return std::min(std::max(wanted, problem_.min_amplitude * lengths_[j]), most);
  }

  // Makes `side` truly perpendicular to the axis, choosing one if it has no direction to keep.
  double choose_side(const double* axis, double* side, bool keep) const {
    if (!keep) {
      const auto smaller = [](double a, double b) { return std::abs(a) < std::abs(b); };
      std::fill_n(side, components(), 0.0);
      side[std::min_element(axis, axis + components(), smaller) - axis] = 1.0;
    }
    mix(side, 1.0, axis, -dot(side, axis));
    return std::sqrt(dot(side, side));
  }

  const AnatomicalProblem& problem_;
  double cosine_;
  double sine_;
  std::vector<double> axes_;  ///< The prior's directions.
  std::vector<double> lengths_;
};

}  // namespace myoloop::force

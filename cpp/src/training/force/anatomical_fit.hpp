#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "training/tasks.hpp"

namespace myoloop::force {

/// Least squares for pulling vectors that must stay near a prior's. Matrices are row-major.
struct AnatomicalProblem {
  std::size_t channels;
  std::size_t components;
  const double* gram;    ///< X'X, (channels, channels). A zero row leaves that vector at its start.
  const double* cross;   ///< X'F, (channels, components).
  const double* prior;   ///< (channels, components).
  double force_energy;   ///< The sum of squares of F.
  double max_angle;      ///< rad, from the prior's vector.
  double min_amplitude;  ///< As a multiple of the length of the prior's vector.
  double max_amplitude;
};

struct AnatomicalFit {
  std::vector<double> vectors;  ///< (channels, components); always within the bounds.
  double loss = 0.0;            ///< The sum of squared errors.
  bool converged = false;
};

/// The best of `starts` descents, the first from the prior itself.
AnatomicalFit fit_anatomical(const AnatomicalProblem& problem, std::size_t starts,
                             std::uint64_t seed, const Checkpoint& checkpoint);

}  // namespace myoloop::force

#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "training/synergy/nmf_run.hpp"
#include "training/tasks.hpp"

namespace myoloop::synergy {

struct NmfOptions {
  NmfSolver solver = NmfSolver::hals;
  std::size_t restarts = 1;
  std::size_t max_iterations = 1;
  double tolerance = 0.0;  ///< The least gain in R2 over ten iterations.
  bool centre_each_channel = false;
  std::uint64_t seed = 0;
  std::size_t threads = 1;
  const double* initial_activations = nullptr;  ///< Both or neither; they replace random starts.
  const double* initial_synergies = nullptr;
};

struct Factorisation {
  std::vector<double> synergies;    ///< (rank, channels), each of norm 1, the largest part first.
  std::vector<double> activations;  ///< (samples, rank).
  double r2 = 0.0;
  std::size_t iterations = 0;
  bool converged = false;
};

/// The best restart at each rank, for finite non-negative `x` of (samples, channels) that is not
/// all zero. The result at a rank depends neither on the other ranks nor on the threads.
std::vector<Factorisation> factorise(const double* x, std::size_t samples, std::size_t channels,
                                     const std::vector<std::size_t>& ranks,
                                     const NmfOptions& options, const Checkpoint& interrupt);

}  // namespace myoloop::synergy

#include "training/synergy/nmf.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>
#include <numeric>
#include <optional>
#include <utility>

#include "myoloop/limits.hpp"
#include "myoloop/synergy/nnls.hpp"
#include "synergy/small_algebra.hpp"

namespace myoloop::synergy {
namespace {

// HALS restarts are compared at this multiple of the tolerance, and only the best goes on.
constexpr double kHeatTolerance = 100.0;

struct Leader {
  std::unique_ptr<NmfRun> run;
  std::size_t restart = 0;
};

// Returns each row's former norm.
std::vector<double> normalise_rows(std::vector<double>& matrix, std::size_t columns) {
  std::vector<double> norms(matrix.size() / columns);
  for (std::size_t j = 0; j < norms.size(); ++j) {
    double* row = &matrix[j * columns];
    norms[j] = std::sqrt(dot_product(row, row, columns));
    const double uniform = 1.0 / std::sqrt(static_cast<double>(columns));
    std::for_each(row, row + columns,
                  [&](double& w) { w = norms[j] > 0.0 ? w / norms[j] : uniform; });
  }
  return norms;
}

void sort_by_energy(Factorisation& result, const std::vector<double>& energy) {
  const std::size_t rank = energy.size();
  const std::size_t channels = result.synergies.size() / rank;
  std::vector<std::size_t> order(rank);
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return std::pair(-energy[a], a) < std::pair(-energy[b], b);
  });
  std::vector<double> unsorted = result.synergies;
  for (std::size_t j = 0; j < rank; ++j) {
    std::copy_n(&unsorted[order[j] * channels], channels, &result.synergies[j * channels]);
  }
  for (std::size_t first = 0; first < result.activations.size(); first += rank) {
    std::copy_n(&result.activations[first], rank, unsorted.data());
    for (std::size_t j = 0; j < rank; ++j) {
      result.activations[first + j] = unsorted[order[j]];
    }
  }
}

// HALS ends with the exact activations, where NNLS takes its synergies; Lee-Seung's stay as they
// are.
Factorisation finish(const NmfData& data, const NmfRun& run, NmfSolver solver, double total,
                     const Checkpoint& checkpoint) {
  const std::size_t channels = data.channels;
  Factorisation result;
  result.synergies = run.synergies();
  const std::vector<double> norms = normalise_rows(result.synergies, channels);
  const std::size_t rank = norms.size();
  result.activations.resize(data.samples * rank);
  std::optional<Nnls> nnls;
  if (solver == NmfSolver::hals && channels <= kMaxChannels) {
    nnls.emplace(result.synergies, rank, channels);
  }
  std::vector<double> residual(channels);
  std::vector<double> energy(rank);
  std::vector<double> negated(rank);
  const auto add_rows = MYOLOOP_SELECT_KERNEL(add_rows);
  const double first = std::ldexp(1.0, data.exponent / 2);
  const double second = std::ldexp(1.0, data.exponent - data.exponent / 2);
  double loss = 0.0;
  for (std::size_t sample = 0; sample < data.samples; ++sample) {
    if (sample % kTile == 0) {
      checkpoint();
    }
    double* h = &result.activations[sample * rank];
    data.copy_sample(sample, residual.data());
    if (!nnls || nnls->solve(residual.data(), h) != status::ok) {
      for (std::size_t j = 0; j < rank; ++j) {
        h[j] = run.activations().at(sample, j) * norms[j];
      }
    }
    for (std::size_t j = 0; j < rank; ++j) {
      const double activation = h[j];
      negated[j] = -activation;
      energy[j] += activation * activation;
      h[j] = activation * first * second;
    }
    add_rows(residual.data(), negated.data(), result.synergies.data(), rank, channels);
    loss += dot_product(residual.data(), residual.data(), channels);
  }
  sort_by_energy(result, energy);
  result.r2 = 1.0 - loss / total;
  result.iterations = run.iterations();
  return result;
}

}  // namespace

std::vector<Factorisation> factorise(const double* x, std::size_t samples, std::size_t channels,
                                     const std::vector<std::size_t>& ranks,
                                     const NmfOptions& options, const Checkpoint& interrupt) {
  const NmfData data(x, samples, channels);
  const double total = data.variation(options.centre_each_channel);
  const double least_gain = options.tolerance * total;
  const double heat_gain = least_gain * (options.solver == NmfSolver::hals ? kHeatTolerance : 1.0);

  std::vector<Factorisation> results(ranks.size());
  std::vector<Leader> leaders(ranks.size());
  std::vector<std::size_t> finished(ranks.size());
  std::mutex mutex;
  const auto task = [&](std::size_t index, const Checkpoint& checkpoint) {
    // The last ranks cost most: doing them first keeps the threads busy to the end.
    const std::size_t slot = ranks.size() - 1 - index / options.restarts;
    const std::size_t restart = index % options.restarts;
    auto run = std::make_unique<NmfRun>(data, ranks[slot], options.solver);
    if (options.initial_synergies != nullptr) {
      run->start_from(options.initial_activations, options.initial_synergies);
    } else {
      run->start_randomly(Random(options.seed, restart));
    }
    run->descend(heat_gain, options.max_iterations, checkpoint);
    {
      const std::lock_guard lock(mutex);
      Leader& leader = leaders[slot];
      if (!leader.run ||
          std::pair(run->loss(), restart) < std::pair(leader.run->loss(), leader.restart)) {
        leader = {std::move(run), restart};
      }
      if (++finished[slot] < options.restarts) {
        return;
      }
      run = std::move(leader.run);
    }
    const bool converged = run->descend(least_gain, options.max_iterations, checkpoint);
    results[slot] = finish(data, *run, options.solver, total, checkpoint);
    results[slot].converged = converged;
  };
  run_tasks(ranks.size() * options.restarts, options.threads, interrupt, task);
  return results;
}

}  // namespace myoloop::synergy

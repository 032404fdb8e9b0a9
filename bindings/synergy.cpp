#include <algorithm>
#include <optional>

#include "common.hpp"
#include "long_call.hpp"
#include "myoloop/synergy/nnls.hpp"
#include "training/synergy/nmf.hpp"

namespace myoloop::bindings {
namespace {

py::tuple nnls(const Array& synergies, const Array& x, std::size_t max_iterations) {
  const auto channels = static_cast<std::size_t>(synergies.shape(1));
  const std::size_t rank = rows_of(synergies, channels, "synergies");
  const std::size_t rows = rows_of(x, channels, "x");
  Array activations = new_matrix(rows, rank);
  double* target = activations.mutable_data();
  Status flags = status::ok;
  {
    const py::gil_scoped_release release;
    Nnls solver({synergies.data(), synergies.data() + synergies.size()}, rank, channels,
                max_iterations);
    run_tasks(1, 1, raise_pending_signal, [&](std::size_t, const Checkpoint& checkpoint) {
      const std::size_t batch = 1 + 4096 / (rank * rank);
      for (std::size_t row = 0; row < rows; row += batch) {
        checkpoint();
        flags |= solver.solve(x.data() + row * channels, std::min(batch, rows - row),
                              target + row * rank);
      }
    });
  }
  return py::make_tuple(activations, (flags & status::solver_limit) != 0,
                        (flags & ~status::solver_limit) != 0);
}

py::list nmf(const Array& x, const std::vector<std::size_t>& ranks, bool multiplicative,
             std::size_t restarts, std::size_t max_iterations, double tolerance,
             bool centre_each_channel, std::uint64_t seed, std::size_t threads,
             const std::optional<std::pair<Array, Array>>& initial) {
  const auto channels = static_cast<std::size_t>(x.shape(1));
  const std::size_t samples = rows_of(x, channels, "x");
  const auto solver =
      multiplicative ? synergy::NmfSolver::multiplicative : synergy::NmfSolver::hals;
  synergy::NmfOptions options{solver, restarts, max_iterations, tolerance, centre_each_channel,
                              seed,   threads};
  if (initial) {
    options.initial_activations = initial->first.data();
    options.initial_synergies = initial->second.data();
  }
  std::vector<synergy::Factorisation> fits;
  {
    const py::gil_scoped_release release;
    fits = synergy::factorise(x.data(), samples, channels, ranks, options, raise_pending_signal);
  }
  py::list results;
  for (std::size_t i = 0; i < fits.size(); ++i) {
    results.append(py::make_tuple(adopt_matrix(std::move(fits[i].synergies), channels),
                                  adopt_matrix(std::move(fits[i].activations), ranks[i]),
                                  fits[i].r2, fits[i].iterations, fits[i].converged));
  }
  return results;
}

}  // namespace

void bind_synergy(py::module_& module) {
  module.def("nnls", &nnls);
  module.def("nmf", &nmf);
}

}  // namespace myoloop::bindings

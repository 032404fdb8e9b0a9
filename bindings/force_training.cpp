#include "common.hpp"
#include "long_call.hpp"
#include "training/force/anatomical_fit.hpp"
#include "training/force/autoencoder_training.hpp"

namespace myoloop::bindings {
namespace {

using force::AutoencoderProblem;
using force::Network;
using Weights = std::pair<Array, Array>;

std::size_t width_of(const Array& matrix) { return static_cast<std::size_t>(matrix.shape(1)); }

std::vector<double> values_of(const Array& matrix, std::size_t rows, std::size_t columns) {
  if (rows_of(matrix, columns, "a matrix") != rows) {
    throw Error("a matrix must have " + std::to_string(rows) + " rows, not " + shape_text(matrix));
  }
  return {matrix.data(), matrix.data() + matrix.size()};
}

py::tuple fit_anatomical(const Array& gram, const Array& cross, const Array& prior,
                         double force_energy, double max_angle, double min_amplitude,
                         double max_amplitude, std::size_t starts, std::uint64_t seed) {
  const std::size_t components = width_of(prior);
  const std::size_t channels = rows_of(prior, components, "prior");
  const std::vector<double> gram_values = values_of(gram, channels, channels);
  const std::vector<double> cross_values = values_of(cross, channels, components);
  const force::AnatomicalProblem problem{
      channels,     components, gram_values.data(), cross_values.data(), prior.data(),
      force_energy, max_angle,  min_amplitude,      max_amplitude};
  force::AnatomicalFit fit;
  {
    const py::gil_scoped_release release;
    run_tasks(1, 1, raise_pending_signal, [&](std::size_t, const Checkpoint& checkpoint) {
      fit = force::fit_anatomical(problem, starts, seed, checkpoint);
    });
  }
  return py::make_tuple(adopt_matrix(std::move(fit.vectors), components), fit.loss, fit.converged);
}

AutoencoderProblem make_problem(const Array& data, std::size_t inputs, std::size_t units,
                                const Array& mixing, const std::vector<double>& weights,
                                std::size_t biased, double energy) {
  const std::size_t columns = width_of(data);
  Tiles tiles(rows_of(data, columns, "data"), columns);
  for (std::size_t sample = 0; sample < tiles.samples(); ++sample) {
    for (std::size_t column = 0; column < columns; ++column) {
      tiles.at(sample, column) = data.data()[sample * columns + column];
    }
  }
  return {std::move(tiles), inputs, units, values_of(mixing, weights.size(), columns),
          weights,          biased, energy};
}

Network network_from(const AutoencoderProblem& problem, const Weights& weights) {
  return {values_of(weights.first, problem.units, problem.inputs),
          values_of(weights.second, problem.weights.size(), problem.units + 1)};
}

py::tuple as_tuple(const AutoencoderProblem& problem, Network network) {
  return py::make_tuple(adopt_matrix(std::move(network.encoder), problem.inputs),
                        adopt_matrix(std::move(network.decoder), problem.units + 1), network.loss,
                        network.iterations, network.converged);
}

py::tuple gradient(const AutoencoderProblem& problem, const Weights& weights) {
  return as_tuple(problem, force::network_gradient(problem, network_from(problem, weights)));
}

py::list train(const AutoencoderProblem& problem, const std::vector<Weights>& starts,
               bool with_momentum, std::size_t max_iterations, double tolerance,
               std::size_t threads) {
  std::vector<Network> networks;
  networks.reserve(starts.size());
  for (const Weights& start : starts) {
    networks.push_back(network_from(problem, start));
  }
  {
    const py::gil_scoped_release release;
    run_tasks(networks.size(), threads, raise_pending_signal,
              [&](std::size_t i, const Checkpoint& checkpoint) {
                if (with_momentum) {
                  train_with_momentum(problem, networks[i], max_iterations, checkpoint);
                } else {
                  train_with_lbfgs(problem, networks[i], max_iterations, tolerance, checkpoint);
                }
              });
  }
  py::list results;
  for (Network& network : networks) {
    results.append(as_tuple(problem, std::move(network)));
  }
  return results;
}

}  // namespace

void bind_force_training(py::module_& module) {
  module.def("fit_anatomical", &fit_anatomical);
  py::class_<AutoencoderProblem>(module, "AutoencoderProblem")
      .def(py::init(&make_problem))
      .def("gradient", &gradient)
      .def("train", &train);
}

}  // namespace myoloop::bindings

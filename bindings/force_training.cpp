#include <algorithm>

#include "common.hpp"
#include "long_call.hpp"
#include "training/force/anatomical_fit.hpp"
#include "training/force/autoencoder_training.hpp"
#include "training/force/layer_training.hpp"

namespace myoloop::bindings {
namespace {

using force::AutoencoderProblem;
using force::Network;
using Weights = std::pair<Array, Array>;
using Singles = py::array_t<float, py::array::c_style | py::array::forcecast>;
using RowNumbers = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

std::size_t width_of(const py::array& matrix) { return static_cast<std::size_t>(matrix.shape(1)); }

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

Singles train_layer(const py::capsule& gemm, const py::capsule& gemv, const Singles& inputs,
                    const Array& means, const Singles& targets, const Singles& sides,
                    const Singles& gains, const Array& baselines, std::size_t units, float decay,
                    const RowNumbers& chosen, const Singles& rates, const Singles& state) {
  const std::size_t features = width_of(inputs);
  const std::size_t channels = width_of(gains);
  const std::size_t outputs = width_of(targets);
  const std::size_t batch = width_of(chosen);
  const std::size_t rows = rows_of(inputs, features, "inputs");
  const std::size_t drifts = rows_of(gains, channels, "gains");
  const std::size_t steps = rows_of(chosen, batch, "chosen");
  const force::LayerProblem problem{features,       channels,     units,         outputs,
                                    batch,          drifts,       inputs.data(), means.data(),
                                    targets.data(), sides.data(), gains.data(),  baselines.data(),
                                    decay};
  const auto is_row = [rows](std::int64_t at) { return static_cast<std::uint64_t>(at) < rows; };
  if (std::min({features, channels, units, outputs, batch, drifts}) == 0 ||
      features % channels != 0 || static_cast<std::size_t>(means.size()) != features ||
      rows_of(targets, outputs, "targets") != rows || rows_of(sides, outputs, "sides") != rows ||
      rows_of(baselines, channels, "baselines") != drifts ||
      rows_of(state, problem.weight_count(), "state") != 3 ||
      static_cast<std::size_t>(rates.size()) != steps ||
      !std::all_of(chosen.data(), chosen.data() + chosen.size(), is_row)) {
    throw Error("the arrays of a layer's training do not fit each other");
  }
  const force::Blas blas{reinterpret_cast<force::Blas::Gemm>(gemm.get_pointer()),
                         reinterpret_cast<force::Blas::Gemv>(gemv.get_pointer())};
  Singles trained({state.shape(0), state.shape(1)}, state.data());  // A copy.
  float* values = trained.mutable_data();
  {
    const py::gil_scoped_release release;
    force::train_layer(problem, blas, chosen.data(), rates.data(), steps, values);
  }
  return trained;
}

}  // namespace

void bind_force_training(py::module_& module) {
  module.def("fit_anatomical", &fit_anatomical);
  module.def("train_layer", &train_layer);
  py::class_<AutoencoderProblem>(module, "AutoencoderProblem")
      .def(py::init(&make_problem))
      .def("gradient", &gradient)
      .def("train", &train);
}

}  // namespace myoloop::bindings

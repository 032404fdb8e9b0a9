#pragma once

#include <cstddef>
#include <vector>

#include "training/tasks.hpp"
#include "training/tiles.hpp"

namespace myoloop::force {

/// A rectified code and linear outputs, fitted by weighted least squares. The targets are given as
/// mixtures of the data's columns, so that whitened inputs need no second copy of the samples.
struct AutoencoderProblem {
  Tiles data;              ///< The encoder's inputs, the last of them all ones; then the rest.
  std::size_t inputs = 0;  ///< The ones included.
  std::size_t units = 0;
  std::vector<double> mixing;   ///< (outputs, columns), row-major.
  std::vector<double> weights;  ///< Of each output's mean squared error.
  std::size_t biased = 0;       ///< Only this many outputs, the first ones, have a bias.
  double energy = 0.0;          ///< The loss of outputs that are all zero.
};

struct Network {
  std::vector<double> encoder;  ///< (units, inputs), row-major.
  std::vector<double> decoder;  ///< (outputs, units + 1), row-major; the last column is the bias.
  double loss = 0.0;
  std::size_t iterations = 0;
  bool converged = false;
};

/// The loss, with its gradients in place of the weights.
Network network_gradient(const AutoencoderProblem& problem, const Network& network);

/// Gradient descent with momentum and an adaptive rate, for exactly `epochs`.
void train_with_momentum(const AutoencoderProblem& problem, Network& network, std::size_t epochs,
                         const Checkpoint& checkpoint);

/// L-BFGS on the encoder alone, with the decoder solved exactly at each step. It stops once ten
/// iterations lower the loss by less than `tolerance` of itself.
void train_with_lbfgs(const AutoencoderProblem& problem, Network& network,
                      std::size_t max_iterations, double tolerance, const Checkpoint& checkpoint);

}  // namespace myoloop::force

#include "training/force/autoencoder_training.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "training/force/autoencoder_pass.hpp"

namespace myoloop::force {
namespace {

using Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Index index_of(std::size_t count) { return static_cast<Index>(count); }

// Solves `rows * gram = right` in place by elimination. A variable that depends on earlier ones,
// as a dead or duplicate unit does, gets weight zero.
void solve_rows(const Matrix& moments, Index size, Eigen::Ref<Matrix> rows) {
  constexpr double kDependent = 1e-10;
  Matrix gram = moments;
  for (Index pivot = 0; pivot < size; ++pivot) {
    const bool usable = gram(pivot, pivot) > kDependent * moments(pivot, pivot);
    const double inverse = usable ? 1.0 / gram(pivot, pivot) : 0.0;
    gram.col(pivot) *= inverse;
    rows.col(pivot) *= inverse;
    for (Index other = 0; other < size; ++other) {
      if (other != pivot) {
        const double factor = gram(pivot, other);
        gram.col(other) -= factor * gram.col(pivot);
        rows.col(other) -= factor * rows.col(pivot);
      }
    }
  }
}

// The loss and its gradients from the code's moments: no output is ever computed for a sample.
class Objective {
 public:
  explicit Objective(const AutoencoderProblem& problem)
      : problem_(problem),
        units_(index_of(problem.units)),
        outputs_(index_of(problem.weights.size())),
        columns_(index_of(problem.data.rows())),
        ones_(index_of(problem.inputs) - 1),
        samples_(static_cast<double>(problem.data.samples())),
        mixing_(Eigen::Map<const Matrix>(problem.mixing.data(), outputs_, columns_)),
        weights_(Eigen::Map<const Vector>(problem.weights.data(), outputs_)),
        code_(problem.data.samples(), problem.units),
        scratch_(problem.units * kTile),
        sums_(problem.units * (problem.data.rows() + problem.units) * kWidestLanes),
        with_data_(Matrix::Zero(units_ + 1, columns_)),
        with_code_(units_, units_),
        gram_(units_ + 1, units_ + 1),
        pass_{code_.count(),       problem.data.rows(), problem.inputs,  problem.units,
              problem.data.data(), code_.data(),        scratch_.data(), sums_.data()} {
    for (std::size_t row = 0; row < code_.count() * problem.data.rows(); ++row) {
      const Eigen::Map<const Vector> values(problem.data.data() + row * kTile, kTile);
      with_data_(units_, index_of(row % problem.data.rows())) += values.sum();
    }
  }

  Matrix decoder_from(const double* values) const {
    return Eigen::Map<const Matrix>(values, outputs_, units_ + 1);
  }

  void encode(const double* encoder) {
    encode_(pass_, encoder, with_data_.data(), with_code_.data());
    gram_.topLeftCorner(units_, units_) = with_code_;
    gram_.col(units_) = with_data_.col(ones_);
    gram_.row(units_) = with_data_.col(ones_).transpose();
    with_targets_ = mixing_.lazyProduct(with_data_.transpose());
  }

  /// The least-squares decoder for the last code.
  Matrix best_decoder() const {
    const Index biased = index_of(problem_.biased);
    Matrix decoder = with_targets_;
    solve_rows(gram_, units_ + 1, decoder.topRows(biased));
    solve_rows(gram_, units_, decoder.bottomRows(outputs_ - biased));
    drop_absent_biases(decoder);
    return decoder;
  }

  double loss(const Matrix& decoder) {
    excess_ = decoder.lazyProduct(gram_) - with_targets_;
    const Vector by_output = decoder.cwiseProduct(excess_ - with_targets_).rowwise().sum();
    return problem_.energy + weights_.dot(by_output) / samples_;
  }

  /// Call after `loss`.
  void decoder_gradient(double* gradient) {
    excess_ = (weights_ * (2.0 / samples_)).asDiagonal() * excess_;
    drop_absent_biases(excess_);
    std::copy_n(excess_.data(), excess_.size(), gradient);
  }

  void encoder_gradient(const Matrix& decoder, double* gradient) {
    const Matrix back =
        decoder.leftCols(units_).transpose() * (weights_ * (2.0 / samples_)).asDiagonal();
    const Matrix from_outputs = back.lazyProduct(decoder);
    const Matrix from_code = from_outputs.leftCols(units_);
    Matrix from_data = -back.lazyProduct(mixing_);
    from_data.col(ones_) += from_outputs.col(units_);
    backward_(pass_, from_code.data(), from_data.data(), gradient);
  }

 private:
  void drop_absent_biases(Matrix& decoder) const {
    decoder.col(units_).tail(outputs_ - index_of(problem_.biased)).setZero();
  }

  const AutoencoderProblem& problem_;
  Index units_, outputs_, columns_, ones_;
  double samples_;
  Matrix mixing_;
  Vector weights_;
  Tiles code_;
  AlignedDoubles scratch_, sums_;
  Matrix with_data_;     ///< [Z 1]' data.
  Matrix with_code_;     ///< Z'Z.
  Matrix gram_;          ///< [Z 1]' [Z 1].
  Matrix with_targets_;  ///< targets' [Z 1].
  Matrix excess_;        ///< (outputs - targets)' [Z 1].
  AutoencoderPass pass_;
  decltype(&baseline::encode_pass) encode_ = MYOLOOP_SELECT_KERNEL(encode_pass);
  decltype(&baseline::backward_pass) backward_ = MYOLOOP_SELECT_KERNEL(backward_pass);
};

// Encoder and decoder as one vector.
Vector joined(const Network& network) {
  Vector all(index_of(network.encoder.size() + network.decoder.size()));
  std::copy(network.decoder.begin(), network.decoder.end(),
            std::copy(network.encoder.begin(), network.encoder.end(), all.data()));
  return all;
}

void split(const Vector& all, Network& network) {
  std::copy_n(all.data(), network.encoder.size(), network.encoder.begin());
  std::copy_n(all.data() + network.encoder.size(), network.decoder.size(), network.decoder.begin());
}

double evaluate(Objective& objective, const Vector& all, std::size_t encoder_size,
                Vector& gradient) {
  const Matrix decoder = objective.decoder_from(all.data() + encoder_size);
  objective.encode(all.data());
  const double loss = objective.loss(decoder);
  gradient.resize(all.size());
  objective.decoder_gradient(gradient.data() + encoder_size);
  objective.encoder_gradient(decoder, gradient.data());
  return loss;
}

// L-BFGS's estimate of the inverse Hessian.
class Curvature {
 public:
  void learn(Vector step, Vector change) {
    constexpr std::size_t kMemory = 10;
    const double product = step.dot(change);
    if (product > 1e-10 * step.norm() * change.norm()) {
      if (pairs_.size() == kMemory) {
        pairs_.pop_front();
      }
      pairs_.push_back({std::move(step), std::move(change), product, 0.0});
    }
  }

  /// With nothing learnt yet, a step of length `first_length`.
  Vector direction(const Vector& gradient, double first_length) {
    Vector result = -gradient;
    if (pairs_.empty()) {
      return result.normalized() * first_length;
    }
    for (auto pair = pairs_.rbegin(); pair != pairs_.rend(); ++pair) {
      pair->share = pair->step.dot(result) / pair->product;
      result -= pair->share * pair->change;
    }
    result *= pairs_.back().product / pairs_.back().change.squaredNorm();
    for (const Pair& pair : pairs_) {
      result += (pair.share - pair.change.dot(result) / pair.product) * pair.step;
    }
    return result;
  }

  /// False if there was nothing to forget.
  bool forget() { return !std::exchange(pairs_, {}).empty(); }

 private:
  struct Pair {
    Vector step, change;
    double product, share;
  };
  std::deque<Pair> pairs_;
};

}  // namespace

Network network_gradient(const AutoencoderProblem& problem, const Network& network) {
  Objective objective(problem);
  Network result = network;
  Vector gradient;
  result.loss = evaluate(objective, joined(network), network.encoder.size(), gradient);
  split(gradient, result);
  return result;
}

void train_with_momentum(const AutoencoderProblem& problem, Network& network, std::size_t epochs,
                         const Checkpoint& checkpoint) {
  constexpr double kMomentum = 0.9, kRateGrowth = 1.05, kRateCut = 0.7, kToleratedRise = 1.04;
  Objective objective(problem);
  Vector weights = joined(network);
  Vector gradient, next_gradient;
  network.loss = evaluate(objective, weights, network.encoder.size(), gradient);
  double rate = 0.01;
  Vector step = -rate * gradient;
  for (network.iterations = 0; network.iterations < epochs; ++network.iterations) {
    checkpoint();
    step = kMomentum * step - (1.0 - kMomentum) * rate * gradient;
    const Vector next = weights + step;
    const double loss = evaluate(objective, next, network.encoder.size(), next_gradient);
    if (loss <= kToleratedRise * network.loss) {
      rate *= loss < network.loss ? kRateGrowth : 1.0;
      network.loss = loss;
      weights = next;
      gradient.swap(next_gradient);
    } else {
      rate *= kRateCut;
      step.setZero();
    }
  }
  split(weights, network);
  network.converged = true;
}

void train_with_lbfgs(const AutoencoderProblem& problem, Network& network,
                      std::size_t max_iterations, double tolerance, const Checkpoint& checkpoint) {
  constexpr std::size_t kWindow = 10, kBacktracks = 12;
  constexpr double kSufficientDecrease = 1e-4, kFirstStep = 0.1, kBacktrack = 0.3;
  Objective objective(problem);
  Matrix decoder;
  const auto loss_at = [&](const Vector& encoder) {
    checkpoint();
    objective.encode(encoder.data());
    decoder = objective.best_decoder();
    return objective.loss(decoder);
  };
  // The loss is stationary in the best decoder, so the encoder's partial gradient is the total one.
  const auto gradient_there = [&] {
    Vector gradient(index_of(network.encoder.size()));
    objective.encoder_gradient(decoder, gradient.data());
    return gradient;
  };

  Vector encoder = joined(network).head(index_of(network.encoder.size()));
  std::vector<double> losses{loss_at(encoder)};
  Vector gradient = gradient_there();
  Curvature curvature;
  network.converged = false;
  while (!network.converged && losses.size() <= max_iterations) {
    Vector step = curvature.direction(gradient, kFirstStep * encoder.norm());
    bool lower = false;
    double loss = 0.0;
    for (std::size_t tries = 0; tries < kBacktracks && !lower; ++tries) {
      step *= tries == 0 ? 1.0 : kBacktrack;
      loss = loss_at(encoder + step);
      lower = loss < losses.back() + kSufficientDecrease * std::min(0.0, gradient.dot(step));
    }
    if (!lower) {
      network.converged = !curvature.forget();
      continue;
    }
    encoder += step;
    Vector next_gradient = gradient_there();
    curvature.learn(std::move(step), next_gradient - gradient);
    gradient = std::move(next_gradient);
    losses.push_back(loss);
    // The second term ends the descent on data that the code can fit exactly.
    network.converged = losses.size() > kWindow && losses[losses.size() - 1 - kWindow] - loss <
                                                       tolerance * (loss + 1e-6 * problem.energy);
  }
  network.loss = loss_at(encoder);
  network.iterations = losses.size() - 1;
  network.encoder.assign(encoder.data(), encoder.data() + encoder.size());
  network.decoder.assign(decoder.data(), decoder.data() + decoder.size());
}

}  // namespace myoloop::force

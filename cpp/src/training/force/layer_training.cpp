#include "training/force/layer_training.hpp"

#include <vector>

#include "training/force/layer_passes.hpp"

namespace myoloop::force {

namespace {

/// Row-major. If `transposed`, it stands for the transpose of what is stored.
struct Factor {
  const float* values;
  std::size_t rows;
  std::size_t columns;
  bool transposed = false;

  Factor t() const { return {values, rows, columns, true}; }
};

// BLAS is column-major, so it is asked for the transpose of the product.
void multiply(const Blas& blas, const Factor& left, const Factor& right, float* product) {
  const Blas::Integer rows = left.transposed ? left.columns : left.rows;
  const Blas::Integer inner = left.transposed ? left.rows : left.columns;
  const Blas::Integer columns = right.transposed ? right.rows : right.columns;
  const Blas::Integer left_rows = left.rows;
  const Blas::Integer left_columns = left.columns;
  const Blas::Integer right_columns = right.columns;
  const float one = 1.0F;
  const float zero = 0.0F;
  if (columns.low == 1) {
    blas.gemv(left.transposed ? "N" : "T", &left_columns, &left_rows, &one, left.values,
              &left_columns, right.values, &columns, &zero, product, &columns);
  } else {
    blas.gemm(right.transposed ? "T" : "N", left.transposed ? "T" : "N", &columns, &rows, &inner,
              &one, right.values, &right_columns, left.values, &left_columns, &zero, product,
              &columns);
  }
}

class LayerTrainer {
 public:
  LayerTrainer(const LayerProblem& problem, const Blas& blas, float* state)
      : problem_(problem),
        blas_(blas),
        state_(state),
        x_(problem.batch * (problem.features + 1), 1.0F),
        units_(problem.batch * problem.units),
        slopes_(units_.size()),
        errors_(problem.batch * problem.outputs),
        directly_(errors_.size()),
        gradient_(problem.weight_count()) {}

  void step(const std::int64_t* chosen, float rate) {
    draw_batch_(problem_, chosen, drift_, x_.data());
    drift_ = (drift_ + problem_.batch) % problem_.drifts;
    find_gradient(chosen);
    adam_step_(gradient_.data(), gradient_.size(), rate, problem_.decay, state_);
  }

 private:
  void find_gradient(const std::int64_t* chosen) {
    const std::size_t width = problem_.features + 1;
    const std::size_t head_at = width * problem_.units;
    const std::size_t direct_at = head_at + problem_.units * problem_.outputs;
    const Factor layer{state_, width, problem_.units};
    const Factor head{state_ + head_at, problem_.units, problem_.outputs};
    const Factor direct{state_ + direct_at, width, problem_.outputs};
    const Factor x{x_.data(), problem_.batch, width};
    const Factor units{units_.data(), problem_.batch, problem_.units};
    const Factor slopes{slopes_.data(), problem_.batch, problem_.units};
    const Factor errors{errors_.data(), problem_.batch, problem_.outputs};

    multiply(blas_, x, layer, units_.data());
    keep_where_positive_(units_.data(), units_.size(), units_.data());
    multiply(blas_, units, head, errors_.data());
    multiply(blas_, x, direct, directly_.data());
    subtract_targets(chosen);
    multiply(blas_, errors, head.t(), slopes_.data());
    keep_where_positive_(units_.data(), units_.size(), slopes_.data());
    multiply(blas_, x.t(), slopes, gradient_.data());
    multiply(blas_, units.t(), errors, &gradient_[head_at]);
    multiply(blas_, x.t(), errors, &gradient_[direct_at]);
  }

  void subtract_targets(const std::int64_t* chosen) {
    const std::size_t outputs = problem_.outputs;
    const auto batch = static_cast<float>(problem_.batch);
    for (std::size_t row = 0; row < problem_.batch; ++row) {
      const std::size_t first = static_cast<std::size_t>(chosen[row]) * outputs;
      for (std::size_t output = 0; output < outputs; ++output) {
        const std::size_t at = row * outputs + output;
        const float error =
            (errors_[at] + directly_[at] - problem_.targets[first + output]) / batch;
        errors_[at] = error * problem_.sides[first + output] >= 0.0F ? error : 0.0F;
      }
    }
  }

  decltype(&baseline::draw_batch) draw_batch_ = MYOLOOP_SELECT_KERNEL(draw_batch);
  decltype(&baseline::keep_where_positive) keep_where_positive_ =
      MYOLOOP_SELECT_KERNEL(keep_where_positive);
  decltype(&baseline::adam_step) adam_step_ = MYOLOOP_SELECT_KERNEL(adam_step);
  const LayerProblem& problem_;
  const Blas& blas_;
  float* state_;
  std::size_t drift_ = 0;
  std::vector<float> x_;
  std::vector<float> units_;
  std::vector<float> slopes_;  // Of the loss, at the units.
  std::vector<float> errors_;
  std::vector<float> directly_;
  std::vector<float> gradient_;
};

}  // namespace

void train_layer(const LayerProblem& problem, const Blas& blas, const std::int64_t* chosen,
                 const float* rates, std::size_t steps, float* state) {
  LayerTrainer trainer(problem, blas, state);
  for (std::size_t step = 0; step < steps; ++step, chosen += problem.batch) {
    trainer.step(chosen, rates[step]);
  }
}

}  // namespace myoloop::force

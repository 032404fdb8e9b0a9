#pragma once

#include <cstddef>
#include <cstdint>

namespace myoloop::force {

/// Single-precision routines of the caller's BLAS, with Fortran's arguments.
struct Blas {
  /// Reads the same as a 32-bit integer and, where the low word comes first, as a 64-bit one.
  struct alignas(8) Integer {
    Integer(std::size_t value) : low(static_cast<std::int32_t>(value)) {}
    std::int32_t low;
    std::int32_t high = 0;
  };
  using Size = const Integer*;
  using Gemm = void (*)(const char*, const char*, Size, Size, Size, const float*, const float*,
                        Size, const float*, Size, const float*, float*, Size);
  using Gemv = void (*)(const char*, Size, Size, const float*, const float*, Size, const float*,
                        Size, const float*, float*, Size);
  Gemm gemm;
  Gemv gemv;
};

/// The squared error of max(0, x layer) head + x direct, where x is a row of
/// input * gain + baseline - mean, and a last 1. Matrices are row-major.
struct LayerProblem {
  std::size_t features;  ///< The channels, once for each lag.
  std::size_t channels;
  std::size_t units;
  std::size_t outputs;
  std::size_t batch;        ///< Rows in a step.
  std::size_t drifts;       ///< Rows of `gains` and `baselines`, which are used in turn.
  const float* inputs;      ///< (rows, features)
  const double* means;      ///< (features)
  const float* targets;     ///< (rows, outputs)
  const float* sides;       ///< (rows, outputs): an error whose sign is opposite to this is none.
  const float* gains;       ///< (drifts, channels); 0 for a channel that sticks at its mean.
  const double* baselines;  ///< (drifts, channels)
  float decay;              ///< Of the weights.

  /// Of layer, head and direct, end to end.
  std::size_t weight_count() const { return (features + 1) * (units + outputs) + units * outputs; }
};

/// Takes a step of Adam for each of `steps` rates, on the next `batch` rows in `chosen`. `state`
/// holds the weights, then their gradient's first moment, then its second.
void train_layer(const LayerProblem& problem, const Blas& blas, const std::int64_t* chosen,
                 const float* rates, std::size_t steps, float* state);

}  // namespace myoloop::force

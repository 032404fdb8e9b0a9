#pragma once

// The parts of a step of `train_layer` that are not products of matrices.

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.hpp"
#include "training/force/layer_training.hpp"

namespace myoloop {

/// Writes the drifted inputs of a batch of `chosen` rows to `x`, (batch, features + 1).
MYOLOOP_DECLARE_KERNEL(void draw_batch(const force::LayerProblem& problem,
                                       const std::int64_t* chosen, std::size_t first_drift,
                                       float* x))

/// Sets each of `values` to zero unless its entry in `gates` is positive. They may be one array.
MYOLOOP_DECLARE_KERNEL(void keep_where_positive(const float* gates, std::size_t count,
                                                float* values))

/// One step of Adam. `state` is (3, count).
MYOLOOP_DECLARE_KERNEL(void adam_step(const float* gradient, std::size_t count, float rate,
                                      float decay, float* state))

}  // namespace myoloop

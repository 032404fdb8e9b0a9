#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

/// The two passes over the samples that training needs. Small matrices are row-major.
struct AutoencoderPass {
  std::size_t tiles;
  std::size_t columns;
  std::size_t inputs;  ///< The first columns of the data, which the encoder reads.
  std::size_t units;
  const double* data;  ///< Tiles of (samples, columns).
  double* code;        ///< Tiles of (samples, units).
  double* scratch;     ///< A tile of `units` rows.
  double* sums;        ///< `kWidestLanes` zeros for each of `units * (columns + units)` entries.
};

/// Stores the code Z = max(0, inputs * encoder') and gives Z' data and Z'Z.
MYOLOOP_DECLARE_KERNEL(void encode_pass(const AutoencoderPass& pass, const double* encoder,
                                        double* with_data, double* with_code))

/// The encoder's gradient, given that the loss's slope with respect to a sample's code is
/// `from_code * code + from_data * data`.
MYOLOOP_DECLARE_KERNEL(void backward_pass(const AutoencoderPass& pass, const double* from_code,
                                          const double* from_data, double* gradient))

}  // namespace myoloop

#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

/// In the machine's own byte order.
enum class SampleType { float64, float32, int8, int16, uint16, int32, int64 };

/// (rows, channels) in memory that is not ours, with any strides and alignment.
struct SampleBlock {
  const char* data;
  SampleType type;
  std::size_t rows, channels;
  std::ptrdiff_t row_stride, channel_stride;  ///< Bytes.
};

/// Writes `count` rows, from row `first` on, as row-major doubles.
MYOLOOP_DECLARE_KERNEL(void convert_rows(const SampleBlock& block, std::size_t first,
                                         std::size_t count, double* target) noexcept)

using RowConverter = decltype(&baseline::convert_rows);
/// That of the chosen level. Only the library itself knows which levels were built.
RowConverter row_converter();

}  // namespace myoloop

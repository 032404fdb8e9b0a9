#pragma once

// Arithmetic on a row-major (count, columns) matrix, such as the synergies. It sums in the order
// of small_algebra.hpp and fuses nothing, so every level gives its bits.

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

/// Adds `weights * matrix` to a row, which may be one of the matrix's.
MYOLOOP_DECLARE_KERNEL(void add_rows(double* row, const double* weights, const double* matrix,
                                     std::size_t count, std::size_t columns))
/// The dot product of a row with each of the matrix's.
MYOLOOP_DECLARE_KERNEL(void dot_rows(const double* row, const double* matrix, std::size_t count,
                                     std::size_t columns, double* products))
/// Multiplies each value by its ratio, but leaves none below `floor`.
MYOLOOP_DECLARE_KERNEL(void scale_by_ratios(double* values, const double* numerators,
                                            const double* denominators, std::size_t count,
                                            double floor))

}  // namespace myoloop

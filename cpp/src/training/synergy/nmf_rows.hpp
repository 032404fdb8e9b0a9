#pragma once

// Arithmetic on a row-major (count, columns) matrix, such as the synergies. Unless noted, it sums
// in the order of small_algebra.hpp and fuses nothing, so every level gives its bits.

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

/// Adds `weights * matrix` to a row, which may be one of the matrix's.
MYOLOOP_DECLARE_KERNEL(void add_rows(double* row, const double* weights, const double* matrix,
                                     std::size_t count, std::size_t columns))
/// The multiplicative update: `matrix` times `numerators` over `gram * matrix`, entry by entry.
MYOLOOP_DECLARE_KERNEL(void rescale_rows(const double* matrix, const double* numerators,
                                         const double* gram, std::size_t count, std::size_t columns,
                                         double* updated))
/// The dot product of a row with each of the matrix's.
MYOLOOP_DECLARE_KERNEL(void dot_rows(const double* row, const double* matrix, std::size_t count,
                                     std::size_t columns, double* products))
/// The same with fused sums in every lane, which is faster for many columns.
MYOLOOP_DECLARE_KERNEL(void dot_long_rows(const double* row, const double* matrix,
                                          std::size_t count, std::size_t columns, double* products))

}  // namespace myoloop

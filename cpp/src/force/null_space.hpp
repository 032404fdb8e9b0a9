#pragma once

#include <cstddef>
#include <vector>

#include "force/kernels.hpp"
#include "simd/aligned.hpp"

namespace myoloop {

/// The muscle patterns that a matrix of pulling vectors turns into no force.
class NullSpace {
 public:
  NullSpace(std::size_t components, std::size_t channels);

  /// `pulling_vectors` is components x channels, row by row, of any rank.
  void set(const double* pulling_vectors) noexcept;

  /// The norm of the envelope's projection. Also copies the envelope to the padded `copy`.
  double norm_of(const double* envelope, double* copy) noexcept {
    return kernel_(basis_.data(), rank_, envelope, channels_, copy, shares_.data());
  }

 private:
  bool append(const double* row) noexcept;

  std::size_t components_;
  std::size_t channels_;
  std::size_t rank_ = 0;
  AlignedDoubles basis_;  // Padded, orthonormal rows that span the pulling vectors' rows.
  std::vector<double> shares_;
  decltype(&baseline::norm_outside) kernel_;
};

}  // namespace myoloop

#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

/// Multiplicative updates stop shrinking a value here, before its products become denormal.
/// The data are scaled to a peak near 1.
inline constexpr double kNmfFloor = 1e-60;

/// One pass over the data X: it updates the activations H for the synergies W, and gathers all
/// that the update of W needs, so an iteration reads X once. Small matrices are row-major.
struct NmfPass {
  std::size_t samples;
  std::size_t channels;
  std::size_t rank;
  std::size_t stride;       ///< 0 if X is in tiles; else of its rows, which come in `kWidestLanes`.
  const double* data;       ///< X, padded with zeros.
  double* activations;      ///< Tiles of H.
  const double* synergies;  ///< W, (rank, channels); for HALS, each row over its squared norm.
  const double* coupling;   ///< W W'; for HALS, I - W W' with the rows divided likewise.
  bool backwards;           ///< Begin with the tiles that the last pass left in the cache.
  double* unextrapolated;   ///< HALS: tiles of the last H before it was extrapolated.
  double momentum;          ///< HALS: the share of its change by which H is extrapolated.
  double* scratch;          ///< A tile of `rank` rows, then (rank, stride); zeros at first.
  /// Zeros: `kWidestLanes` for each entry of H'H, then as many for H'X in tiles, or (rank, stride).
  double* sums;
  double* products;  ///< H'X, (rank, channels), and then H'H, (rank, rank).
};

MYOLOOP_DECLARE_KERNEL(void multiplicative_pass(const NmfPass& pass))
MYOLOOP_DECLARE_KERNEL(void hals_pass(const NmfPass& pass))

}  // namespace myoloop

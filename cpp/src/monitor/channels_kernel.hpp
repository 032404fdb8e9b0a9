#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

/// Arrays with a value a channel, padded to the widest vector.
struct ChangesView {
  std::size_t channels;
  double* samples;     // The last raw value.
  double* changed_at;  // The last tick in which that changed.
};

/// Marks with `tick` each channel whose `raw` value changes in these rows, and returns whether all
/// do. A sample that is NaN there and not in `mended` was bridged, and is no change.
MYOLOOP_DECLARE_KERNEL(bool note_changes(const ChangesView& view, const double* raw,
                                         const double* mended, std::size_t count, double tick))
/// Whether the size of any of the `values` is above its ceiling.
MYOLOOP_DECLARE_KERNEL(bool any_above(const double* values, const double* ceilings,
                                      std::size_t count))

}  // namespace myoloop

#include "monitor/channels_kernel.hpp"
#include "simd/vec.hpp"

namespace myoloop::MYOLOOP_LEVEL {

// A live channel differs at once, so this reads about two rows however long the block is.
bool note_changes(const ChangesView& view, const double* raw, const double* mended,
                  std::size_t count, double tick) {
  const std::size_t channels = view.channels;
  Mask any_still{};
  for (std::size_t first = 0; first < channels; first += kLanes) {
    const std::size_t lanes = lanes_left(first, channels);
    const auto given = [&](std::size_t row) {
      return load_first(raw + row * channels + first, lanes);
    };
    const auto bridged = [&](std::size_t row) {
      return is_nan(given(row)) & ~is_nan(load_first(mended + row * channels + first, lanes));
    };
    Vec sample = load(view.samples + first);
    const Mask present = lanes_before(first, channels);
    Mask still = present;
    for (std::size_t row = 0; row < count && any(still); ++row) {
      still &= (given(row) == sample) | bridged(row);
    }
    Mask wanting = present & ~still;
    store(view.changed_at + first, wanting ? splat(tick) : load(view.changed_at + first));
    for (std::size_t row = count; any(wanting) && row-- > 0; wanting &= bridged(row)) {
      sample = wanting ? given(row) : sample;
    }
    store(view.samples + first, sample);
    any_still |= still;
  }
  return !any(any_still);
}

bool any_above(const double* values, const double* ceilings, std::size_t count) {
  Mask above{};
  for (std::size_t first = 0; first < count; first += kLanes) {
    const std::size_t lanes = lanes_left(first, count);
    above |= abs(load_first(values + first, lanes)) > load_first(ceilings + first, lanes);
  }
  return any(above);
}

}  // namespace myoloop::MYOLOOP_LEVEL

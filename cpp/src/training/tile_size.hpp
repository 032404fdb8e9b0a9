#pragma once

#include <cstddef>

namespace myoloop {

/// Samples in a tile. A tile holds a row of this many values for each channel, so that samples lie
/// across the vector lanes and any number of channels fills them.
inline constexpr std::size_t kTile = 64;

}  // namespace myoloop

#pragma once

#include <cstddef>
#include <vector>

#include "simd/dispatch.hpp"

namespace myoloop {

/// Zeros that start on a cache line.
class AlignedDoubles {
 public:
  AlignedDoubles() = default;
  explicit AlignedDoubles(std::size_t count) : lines_((count + kWidestLanes - 1) / kWidestLanes) {}

  double* data() { return reinterpret_cast<double*>(lines_.data()); }
  const double* data() const { return reinterpret_cast<const double*>(lines_.data()); }

 private:
  struct alignas(kWidestLanes * sizeof(double)) Line {
    double values[kWidestLanes];
  };
  std::vector<Line> lines_;
};

}  // namespace myoloop

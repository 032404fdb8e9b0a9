#pragma once

#include <cstddef>

#include "myoloop/controller.hpp"

namespace myoloop::robot {

/// A value a joint, in memory that the caller owns. The law takes its number of joints from these
/// and not from its members, so that a number which the stage knows at compile time unrolls it all.
struct PerJoint {
  double* data;
  std::size_t size;

  double& operator[](std::size_t joint) const noexcept { return data[joint]; }
  double* begin() const noexcept { return data; }
  double* end() const noexcept { return data + size; }
  operator Values() const noexcept { return {data, size}; }
};

}  // namespace myoloop::robot

#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop::robot {

inline constexpr std::size_t kKernelJoints = 64;

/// A joint whose frame has been turned so that its axis is z. Rotations go column by column.
struct PackedLink {
  double rotation[9];
  double translation[3];
  double first_moment[3];   // kg m.
  double second_moment[9];  // kg m^2: the sum of m r r^T about the joint's origin.
  double carried_mass;      // kg, of this link and all after it.
  bool prismatic;
};

struct PackedChain {
  PackedLink links[kKernelJoints];
  std::size_t joints;
  double tip[3];
  double gravity[3];
};

/// Where the kernel writes 3 values, 3 a joint, 1 a joint and, unless null, joints x joints.
struct ChainResults {
  double* position;
  void* jacobian;
  double* gravity;
  double* mass_matrix;
};

/// `base` is a rigid 4 x 4 pose, or null for the identity. Writes nothing and returns false if a
/// joint is not finite or is past 1e6.
using ChainKernel = bool (*)(const PackedChain& chain, const double* posture, const double* base,
                             const ChainResults& results) noexcept;

}  // namespace myoloop::robot

namespace myoloop {

MYOLOOP_DECLARE_KERNEL(robot::ChainKernel chain_kernel(std::size_t joints))

}  // namespace myoloop

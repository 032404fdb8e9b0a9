#include <cstdint>

#include "robot/chain_kernel.hpp"
#include "robot/joint_count.hpp"

namespace myoloop::MYOLOOP_LEVEL {

namespace {

using robot::kKernelJoints;
using robot::PackedLink;

/// Four joints, or x, y, z and a lane that nothing reads. The width is fixed, so every level rounds
/// alike.
using Quad = double __attribute__((vector_size(32)));
using Bits = std::uint64_t __attribute__((vector_size(32)));

/// rad. Up to here, a whole number of quarter turns times the leading part of pi/2 is exact.
constexpr double kMaxAngle = 1e6;

/// Products of smaller numbers could be denormal, and so slow.
constexpr double kLeast = 1e-30;

double flushed(double value) { return __builtin_fabs(value) < kLeast ? 0.0 : value; }

Bits bits(Quad value) { return reinterpret_cast<Bits>(value); }
Quad from_bits(Bits value) { return reinterpret_cast<Quad>(value); }

Quad flushed(Quad value) {
  const Bits size = bits(value) << 1U >> 1U;
  const Bits is_small = (size - bits(kLeast - Quad{})) >> 63U;
  return from_bits(bits(value) & (is_small - 1U));
}

/// Accurate to 3e-16, and the same bits on every CPU, which the C library's are not.
void sine_cosine(Quad angle, Quad& sine, Quad& cosine) {
  constexpr double kRounder = 0x1.8p52;  // Adding it leaves a whole number in the lowest bits.
  constexpr double kQuarterTurnHigh = 0x1.921fb544p0;
  constexpr double kQuarterTurnLow = 0x1.0b4611a626331p-34;
  const Quad shifted = angle * 0.6366197723675814 + kRounder;
  const Quad turns = shifted - kRounder;
  const Quad x = (angle - turns * kQuarterTurnHigh) - turns * kQuarterTurnLow;

  // Taylor series, in pairs of terms to keep the chain of dependent operations short.
  const Quad x2 = x * x;
  const Quad x4 = x2 * x2;
  const Quad x8 = x4 * x4;
  const Quad odd_low = (x2 * (1.0 / 120) - 1.0 / 6) + (x2 * (1.0 / 362880) - 1.0 / 5040) * x4;
  const Quad odd_high = (x2 * (1.0 / 6227020800.0) - 1.0 / 39916800) - x4 * (1.0 / 1307674368000.0);
  const Quad even_low = (x2 * (1.0 / 24) - 1.0 / 2) + (x2 * (1.0 / 40320) - 1.0 / 720) * x4;
  const Quad even_high = (x2 * (1.0 / 479001600) - 1.0 / 3628800) +
                         (x2 * (1.0 / 20922789888000.0) - 1.0 / 87178291200.0) * x4;
  const Bits odd = bits(x + (x * x2) * (odd_low + odd_high * x8));
  const Bits even = bits(1.0 + x2 * (even_low + even_high * x8));

  const Bits quarter = bits(shifted);
  const Bits exchange = (odd ^ even) & -(quarter & 1U);
  sine = from_bits(odd ^ exchange ^ ((quarter & 2U) << 62U));
  cosine = from_bits(even ^ exchange ^ (((quarter + 1U) & 2U) << 62U));
}

Quad rolled(Quad v) { return Quad{v[1], v[2], v[0], v[3]}; }
Quad cross(Quad a, Quad b) { return rolled(a * rolled(b) - rolled(a) * b); }
double sum(Quad v) { return v[0] + v[1] + v[2]; }

// A zero in the last lane can compile to an encoding of vmovq that valgrind 3.19 cannot run.
Quad vector_of(double x, double y, double z) { return Quad{x, y, z, z}; }

Quad column(const double* pose, std::size_t index) {
  return vector_of(flushed(pose[index]), flushed(pose[4 + index]), flushed(pose[8 + index]));
}

void put(void* rows, std::size_t row, Quad value) {
  auto* target = reinterpret_cast<double*>(static_cast<char*>(rows) + row * 3 * sizeof(double));
  target[0] = value[0];
  target[1] = value[1];
  target[2] = value[2];
}

/// A symmetric 3 x 3 matrix.
struct Tensor {
  Quad x, y, z;
};

/// The composite rigid body algorithm, with every vector along the world's axes.
void write_mass_matrix(const robot::PackedChain& chain, std::size_t count, const Quad* axes,
                       const Quad* offsets, const Quad* first_moments, const Tensor* second_moments,
                       double* matrix) {
  Quad first{};
  Tensor second{};
  for (std::size_t joint = count; joint-- > 0;) {
    const PackedLink& link = chain.links[joint];
    const Tensor& own = second_moments[joint];
    first += first_moments[joint];
    second = {second.x + own.x, second.y + own.y, second.z + own.z};

    // The momenta of all that this joint carries, at a unit speed of it, about each earlier joint.
    const Quad axis = axes[joint];
    const Quad linear = link.prismatic ? axis * link.carried_mass : cross(axis, first);
    Quad angular = link.prismatic
                       ? cross(first, axis)
                       : axis * (second.x[0] + second.y[1] + second.z[2]) -
                             (second.x * axis[0] + second.y * axis[1] + second.z * axis[2]);
    for (std::size_t other = joint + 1; other-- > 0;) {
      matrix[joint * count + other] = matrix[other * count + joint] =
          sum(axes[other] * (chain.links[other].prismatic ? linear : angular));
      angular += cross(offsets[other], linear);
    }

    const Quad offset = offsets[joint];
    const Quad moved = first + offset * link.carried_mass;
    second = {second.x + offset * moved[0] + first * offset[0],
              second.y + offset * moved[1] + first * offset[1],
              second.z + offset * moved[2] + first * offset[2]};
    first = moved;
  }
}

template <std::size_t kJoints>
[[gnu::flatten]] bool evaluate_chain(const robot::PackedChain& chain, const double* posture,
                                     const double* base,
                                     const robot::ChainResults& results) noexcept {
  constexpr std::size_t kRoom = kJoints == robot::kAnyJoints ? kKernelJoints : kJoints;
  const std::size_t count = kJoints == robot::kAnyJoints ? chain.joints : kJoints;
  for (std::size_t joint = 0; joint < count; ++joint) {
    if (!(__builtin_fabs(posture[joint]) <= kMaxAngle)) {
      return false;
    }
  }
  Quad sines[(kRoom + 3) / 4];
  Quad cosines[(kRoom + 3) / 4];
  for (std::size_t first = 0; first < count; first += 4) {
    const auto at = [&](std::size_t lane) {
      return posture[first + lane < count ? first + lane : first];
    };
    sine_cosine(flushed(Quad{at(0), at(1), at(2), at(3)}), sines[first / 4], cosines[first / 4]);
  }

  // Outwards, with places measured from the base so that a distant one costs no precision.
  Quad x = base == nullptr ? Quad{1, 0, 0, 0} : column(base, 0);
  Quad y = base == nullptr ? Quad{0, 1, 0, 0} : column(base, 1);
  Quad z = base == nullptr ? Quad{0, 0, 1, 0} : column(base, 2);
  const auto turned = [&](const double* local) {
    return x * local[0] + y * local[1] + z * local[2];
  };
  Quad axes[kRoom];
  Quad offsets[kRoom];  // From the previous joint.
  Quad first_moments[kRoom];
  Tensor second_moments[kRoom];
  for (std::size_t joint = 0; joint < count; ++joint) {
    const PackedLink& link = chain.links[joint];
    offsets[joint] = turned(link.translation);
    const Quad rest_x = turned(&link.rotation[0]);
    const Quad rest_y = turned(&link.rotation[3]);
    z = axes[joint] = turned(&link.rotation[6]);
    if (link.prismatic) {
      x = rest_x;
      y = rest_y;
      offsets[joint] += z * flushed(posture[joint]);
    } else {
      const double sine = sines[joint / 4][joint % 4];
      const double cosine = cosines[joint / 4][joint % 4];
      x = rest_x * cosine + rest_y * sine;
      y = rest_y * cosine - rest_x * sine;
    }
    first_moments[joint] = turned(link.first_moment);
    if (results.mass_matrix != nullptr) {
      const double* local = link.second_moment;
      const Tensor half{turned(local), turned(local + 3), turned(local + 6)};
      const auto along = [&](std::size_t axis) {
        return half.x * x[axis] + half.y * y[axis] + half.z * z[axis];
      };
      second_moments[joint] = {along(0), along(1), along(2)};
    }
  }
  if (results.mass_matrix != nullptr) {
    write_mass_matrix(chain, count, axes, offsets, first_moments, second_moments,
                      results.mass_matrix);
  }

  // Inwards, gathering the way to the tip and the first moment of all that a joint carries.
  const Quad gravity = vector_of(chain.gravity[0], chain.gravity[1], chain.gravity[2]);
  Quad to_tip = turned(chain.tip);
  Quad carried{};
  for (std::size_t joint = count; joint-- > 0;) {
    const PackedLink& link = chain.links[joint];
    carried += first_moments[joint];
    if (link.prismatic) {
      put(results.jacobian, joint, axes[joint]);
      results.gravity[joint] = -link.carried_mass * sum(axes[joint] * gravity);
    } else {
      put(results.jacobian, joint, cross(axes[joint], to_tip));
      results.gravity[joint] = sum(cross(axes[joint], gravity) * carried);
    }
    to_tip += offsets[joint];
    carried += offsets[joint] * link.carried_mass;
  }
  put(results.position, 0, base == nullptr ? to_tip : to_tip + column(base, 3));
  return true;
}

}  // namespace

robot::ChainKernel chain_kernel(std::size_t joints) {
  return robot::for_joint_count(
      joints, [](auto count) -> robot::ChainKernel { return evaluate_chain<count.value>; });
}

}  // namespace myoloop::MYOLOOP_LEVEL

#pragma once

#include <cstddef>

namespace myoloop::robot {

/// Stands for a number of joints that is known only at run time.
inline constexpr std::size_t kAnyJoints = 0;
/// Arms with up to this many joints get code of their own, with its loops unrolled.
inline constexpr std::size_t kMostUnrolledJoints = 7;

template <std::size_t kCount>
struct JointCount {
  static constexpr std::size_t value = kCount;
};

/// Returns `make(JointCount<N>{})`, where N is `joints` or else kAnyJoints.
template <std::size_t kCount = kMostUnrolledJoints, typename Make>
static auto for_joint_count(std::size_t joints, Make make) {
  if constexpr (kCount < 3) {  // Shorter loops gain little.
    return make(JointCount<kAnyJoints>{});
  } else {
    return joints == kCount ? make(JointCount<kCount>{})
                            : for_joint_count<kCount - 1>(joints, make);
  }
}

}  // namespace myoloop::robot

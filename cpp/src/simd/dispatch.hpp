#pragma once

// Choice of a kernel's vector level. A kernel is a free function that is declared with
// MYOLOOP_DECLARE_KERNEL, defined in a *.simd.cpp file inside myoloop::MYOLOOP_LEVEL, and looked
// up once, at set-up, with MYOLOOP_SELECT_KERNEL.

#include <cstddef>

namespace myoloop {

/// Doubles in the widest vector: the room that a kernel needs for each of its running sums.
inline constexpr std::size_t kWidestLanes = 8;

static constexpr std::size_t round_up(std::size_t count, std::size_t multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

/// Into vector_levels(). Throws Error if MYOLOOP_VECTOR_LEVEL names a missing level.
int vector_level_index();

template <typename Kernel>
Kernel select_kernel(Kernel narrow, Kernel middle, Kernel wide) {
  const int level = vector_level_index();
  return level == 2 ? wide : (level == 1 ? middle : narrow);
}

}  // namespace myoloop

#define MYOLOOP_DECLARE_KERNEL(...) \
  namespace neon {                  \
  __VA_ARGS__;                      \
  }                                 \
  namespace baseline {              \
  __VA_ARGS__;                      \
  }                                 \
  namespace avx2 {                  \
  __VA_ARGS__;                      \
  }                                 \
  namespace avx512 {                \
  __VA_ARGS__;                      \
  }

#ifdef MYOLOOP_X86_LEVELS
#define MYOLOOP_SELECT_KERNEL(name) \
  ::myoloop::select_kernel(&baseline::name, &avx2::name, &avx512::name)
#elif defined(MYOLOOP_ARM_LEVELS)
#define MYOLOOP_SELECT_KERNEL(name) \
  ::myoloop::select_kernel(&baseline::name, &neon::name, &neon::name)
#else
#define MYOLOOP_SELECT_KERNEL(name) (&baseline::name)
#endif

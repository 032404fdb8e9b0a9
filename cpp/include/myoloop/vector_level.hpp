#pragma once

#include <string>
#include <vector>

namespace myoloop {

/// The levels that this machine runs, narrowest first: "baseline", and then "avx2" and "avx512"
/// on x86-64, or "neon" on aarch64.
std::vector<std::string> vector_levels();

/// The level that newly built kernels use: the widest, unless the environment variable
/// MYOLOOP_VECTOR_LEVEL or `set_vector_level` names another.
std::string vector_level();

/// Kernels that already exist keep their level. Throws Error if this machine lacks `level`.
void set_vector_level(const std::string& level);

}  // namespace myoloop

#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

MYOLOOP_DECLARE_KERNEL(bool has_nan(const double* values, std::size_t count))

}  // namespace myoloop

#pragma once

#include <utility>
#include <vector>

#include "common.hpp"

namespace myoloop::bindings {

inline constexpr py::ssize_t kLongBlock = 32768;  // values

/// Releases the interpreter lock for a long block only: getting it back can take a whole switch
/// interval (5 ms), which a control tick cannot afford.
template <typename Work>
void run_unlocked_if_long(py::ssize_t values, Work work) {
  if (values < kLongBlock) {
    work();
    return;
  }
  const py::gil_scoped_release unlocked;
  work();
}

/// Lets Ctrl-C end a call that has released the interpreter lock.
inline void raise_pending_signal() {
  const py::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals() != 0) {
    throw py::error_already_set();
  }
}

/// Hands a row-major result to NumPy without a copy.
inline Array adopt_matrix(std::vector<double>&& values, std::size_t columns) {
  auto* owned = new std::vector<double>(std::move(values));
  const py::capsule owner(owned,
                          [](void* held) { delete static_cast<std::vector<double>*>(held); });
  const auto rows = static_cast<py::ssize_t>(owned->size() / columns);
  return Array({rows, static_cast<py::ssize_t>(columns)}, owned->data(), owner);
}

}  // namespace myoloop::bindings

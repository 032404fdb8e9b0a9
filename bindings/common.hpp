#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstddef>
#include <string>

#include "myoloop/error.hpp"

namespace py = pybind11;

namespace myoloop::bindings {

/// Row-major float64; other types and strides are copied into that form.
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

inline Array new_matrix(std::size_t rows, std::size_t columns) {
  return Array({static_cast<py::ssize_t>(rows), static_cast<py::ssize_t>(columns)});
}

inline std::string shape_text(const py::array& array) { return py::str(array.attr("shape")); }

/// The number of rows; throws unless `array` is (rows, columns).
inline std::size_t rows_of(const py::array& array, std::size_t columns, const char* name) {
  if (array.ndim() != 2 || static_cast<std::size_t>(array.shape(1)) != columns) {
    throw Error(std::string(name) + " must have shape (rows, " + std::to_string(columns) +
                "), not " + shape_text(array));
  }
  return static_cast<std::size_t>(array.shape(0));
}

/// Claims a stateful object for one call, so that a second thread is refused while the first
/// runs without the interpreter lock. Create and destroy it with that lock held.
class Exclusive {
 public:
  explicit Exclusive(bool& busy) : busy_(busy) {
    if (busy) {
      throw Error("this object is in use by another thread: give each thread its own");
    }
    busy = true;
  }
  Exclusive(const Exclusive&) = delete;
  Exclusive& operator=(const Exclusive&) = delete;
  ~Exclusive() { busy_ = false; }

 private:
  bool& busy_;
};

/// For a class that users can reach: pybind11 would hand uninitialised memory to the methods of an
/// object that `__new__` has made and `__init__` has not.
template <typename Class>
class InitialisedCaster : public py::detail::type_caster_base<Class> {
 public:
  bool load(py::handle source, bool convert) {
    if (source.is_none() || !py::detail::type_caster_base<Class>::load(source, convert)) {
      return false;
    }
    auto* instance = reinterpret_cast<py::detail::instance*>(source.ptr());
    if (!instance->get_value_and_holder(this->typeinfo).holder_constructed()) {
      throw Error("this object was never initialised: its __init__ has not run, or has failed");
    }
    return true;
  }
};

void bind_io(py::module_& module);
void bind_signal(py::module_& module);
void bind_monitor(py::module_& module);
void bind_synergy(py::module_& module);
void bind_force(py::module_& module);
void bind_force_training(py::module_& module);
void bind_intent(py::module_& module);
void bind_robot(py::module_& module);
void bind_controller(py::module_& module);

}  // namespace myoloop::bindings

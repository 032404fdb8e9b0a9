#pragma once

// `Controller.step` as a plain CPython method: pybind11's dispatch of ten arguments costs more
// than the tick itself.

#include <algorithm>
#include <array>
#include <cstdint>

#include "common.hpp"
#include "controller_output.hpp"
#include "long_call.hpp"
#include "myoloop/controller.hpp"

namespace myoloop::bindings {

struct GuardedController {
  Controller controller;
  bool busy = false;
};

}  // namespace myoloop::bindings

template <>
class pybind11::detail::type_caster<myoloop::bindings::GuardedController>
    : public myoloop::bindings::InitialisedCaster<myoloop::bindings::GuardedController> {};

namespace myoloop::bindings {

// One array argument of a step. Anything but float64 of the expected shape goes to the Python
// class's `_as_array`, which converts it or explains what is wrong.
class ArrayArgument {
 public:
  ArrayArgument(py::handle self, PyObject* given, const char* name, py::ssize_t dimensions,
                std::size_t width) {
    if (given == nullptr || (given == Py_None && dimensions == 1)) {
      return;
    }
    owner_ = py::reinterpret_borrow<py::object>(given);
    if (!take(dimensions, width)) {
      owner_ = self.attr("_as_array")(name, owner_);
      if (!take(dimensions, width)) {
        throw Error(std::string(name) + " has the wrong shape");
      }
    }
  }

  Values values;

 private:
  bool take(py::ssize_t dimensions, std::size_t width) {
    // Subclasses are converted too: a masked array's mask would be lost here.
    if (Py_TYPE(owner_.ptr()) != py::detail::npy_api::get().PyArray_Type_ ||
        !Array::check_(owner_)) {
      return false;
    }
    const auto array = py::reinterpret_borrow<Array>(owner_);
    values = {array.data(), static_cast<std::size_t>(array.size())};
    return array.ndim() == dimensions &&
           static_cast<std::size_t>(array.shape(dimensions - 1)) == width &&
           reinterpret_cast<std::uintptr_t>(values.data) % alignof(double) == 0;
  }

  py::object owner_;
};

enum Argument {
  kBlock,
  kJoints,
  kBase,
  kForce,
  kTime,
  kVeto,
  kTransparent,
  kVelocity,
  kLevel,
  kHold,
  kArgumentCount
};
using Arguments = std::array<PyObject*, kArgumentCount>;

inline Arguments collect_arguments(PyObject* const* values, Py_ssize_t positional,
                                   PyObject* keywords) {
  static constexpr std::array<const char*, kArgumentCount> kNames{
      "block", "joints",      "base",     "force", "time",
      "veto",  "transparent", "velocity", "level", "hold"};
  if (positional > kBase) {
    throw py::type_error("step() takes block and joints by position, and the rest by keyword");
  }
  Arguments arguments{};
  std::copy_n(values, positional, arguments.begin());
  for (Py_ssize_t index = 0; keywords != nullptr && index < PyTuple_GET_SIZE(keywords); ++index) {
    PyObject* keyword = PyTuple_GET_ITEM(keywords, index);
    std::size_t slot = 0;
    while (slot < kArgumentCount && PyUnicode_CompareWithASCIIString(keyword, kNames[slot]) != 0) {
      ++slot;
    }
    if (slot == kArgumentCount || arguments[slot] != nullptr) {
      throw py::type_error("step() got an unexpected or repeated argument " +
                           std::string(py::repr(keyword)));
    }
    arguments[slot] = values[positional + index];
  }
  if (arguments[kBlock] == nullptr) {
    throw py::type_error("step() needs a block of samples");
  }
  return arguments;
}

inline bool is_given(PyObject* value) { return value != nullptr && value != Py_None; }
inline bool is_true(PyObject* value) {
  return value != nullptr && py::bool_(py::reinterpret_borrow<py::object>(value));
}

inline py::object step_with(py::handle self, const Arguments& arguments) {
  auto& guarded = self.cast<GuardedController&>();
  const Layout& layout = guarded.controller.layout();
  const ArrayArgument block(self, arguments[kBlock], "block", 2, layout.channels.size());
  const ArrayArgument joints(self, arguments[kJoints], "joints", 1, layout.joints.size());
  const ArrayArgument base(self, is_given(arguments[kBase]) ? arguments[kBase] : nullptr, "base", 2,
                           4);
  const ArrayArgument force(self, arguments[kForce], "force", 1, layout.force_channels.size());
  Input input{block.values, joints.values, base.values, force.values};
  if (is_given(arguments[kTime])) {
    input.time = py::float_(py::reinterpret_borrow<py::object>(arguments[kTime]));
  }
  input.veto = is_true(arguments[kVeto]);
  input.transparent = is_true(arguments[kTransparent]);
  const ArrayArgument velocity(self, arguments[kVelocity], "velocity", 1, layout.joints.size());
  input.velocity = velocity.values;
  if (arguments[kLevel] != nullptr) {
    input.level = py::float_(py::reinterpret_borrow<py::object>(arguments[kLevel]));
  }
  input.hold = is_true(arguments[kHold]);

  const Exclusive claim(guarded.busy);
  const Output* output = nullptr;
  run_unlocked_if_long(static_cast<py::ssize_t>(input.samples.size),
                       [&] { output = &guarded.controller.step(input); });
  return snapshot_of(*output);
}

inline PyObject* step_method(PyObject* self, PyObject* const* values, Py_ssize_t positional,
                             PyObject* keywords) {
  return as_cpython_call(
      [&] { return step_with(self, collect_arguments(values, positional, keywords)); });
}

inline void add_step_method(py::handle controller) {
  add_fast_method<step_method>(
      controller, "step",
      "step($self, block, joints=None, *, base=None, force=None, time=None, veto=False, "
      "transparent=False, velocity=None, level=1.0, hold=False)\n--\n\n"
      "Consume any number of new samples, (samples, channels), and return the latest tick.");
}

}  // namespace myoloop::bindings

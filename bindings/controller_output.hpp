#pragma once

// What `step` returns to Python: a copy of the Output in one allocation. It is a plain CPython
// type, because registering a pybind11 instance costs as much as the tick itself.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>
#include <vector>

#include "common.hpp"
#include "cpython.hpp"
#include "myoloop/controller.hpp"

// After Python.h, which it needs.
#include <structmember.h>

namespace myoloop::bindings {

inline constexpr std::array<std::pair<const char*, std::vector<double> Output::*>, 6> kVectors{{
    {"envelope", &Output::envelope},
    {"force", &Output::force},
    {"probabilities", &Output::probabilities},
    {"torque", &Output::torque},
    {"assistance", &Output::assistance},
    {"hand", &Output::hand},
}};

struct Snapshot {
  PyVarObject header;
  double time, cocontraction, effort;
  Py_ssize_t ticks;
  unsigned int status, block_status;
  int decision;
  char onset, release;
  std::array<std::size_t, kVectors.size() + 1> starts;

  /// The vectors lie one after another behind the struct, and a byte a channel behind them.
  double* values() { return reinterpret_cast<double*>(this + 1); }
  std::uint8_t* channel_faults() {
    return reinterpret_cast<std::uint8_t*>(values() + starts.back());
  }
};

// Arrays are made only for the fields that are read.
template <std::size_t kField>
PyGetSetDef vector_attribute() {
  const getter get = [](PyObject* self, void* /*closure*/) -> PyObject* {
    auto& snapshot = *reinterpret_cast<Snapshot*>(self);
    const std::size_t first = snapshot.starts[kField];
    return as_cpython_call([&] {
      Array result(static_cast<py::ssize_t>(snapshot.starts[kField + 1] - first));
      std::copy_n(snapshot.values() + first, result.size(), result.mutable_data());
      return result;
    });
  };
  return {kVectors[kField].first, get, nullptr, nullptr, nullptr};
}

inline PyObject* get_channel_faults(PyObject* self, void* /*closure*/) {
  auto& snapshot = *reinterpret_cast<Snapshot*>(self);
  return as_cpython_call([&] {
    const auto channels = static_cast<py::ssize_t>(snapshot.starts[1]);  // As the envelope.
    return py::array_t<std::uint8_t>(channels, snapshot.channel_faults());
  });
}

inline PyObject* snapshot_text(PyObject* self) {
  return as_cpython_call([&] {
    return py::str(
               "<Output at {0.time:g} s: force={0.force}, decision={0.decision}, "
               "torque={0.torque}, status={0.status}>")
        .format(py::handle(self));
  });
}

inline py::object snapshot_of(const Output& output);

// Copies and pickles hold the fields by name.
inline PyObject* reduce_snapshot(PyObject* self, PyObject* /*unused*/) {
  return as_cpython_call([&] {
    const py::dict fields;
    for (const PyMemberDef* each = Py_TYPE(self)->tp_members; each->name != nullptr; ++each) {
      fields[each->name] = py::handle(self).attr(each->name);
    }
    for (const PyGetSetDef* each = Py_TYPE(self)->tp_getset; each->name != nullptr; ++each) {
      fields[each->name] = py::handle(self).attr(each->name);
    }
    return py::make_tuple(py::type::handle_of(self), py::make_tuple(fields));
  });
}

inline PyObject* restore_snapshot(PyTypeObject* /*type*/, PyObject* arguments,
                                  PyObject* /*keywords*/) {
  return as_cpython_call([&] {
    if (PyTuple_GET_SIZE(arguments) != 1 || !PyDict_Check(PyTuple_GET_ITEM(arguments, 0))) {
      throw py::type_error("an Output is what Controller.step returns");
    }
    const auto fields = py::reinterpret_borrow<py::dict>(PyTuple_GET_ITEM(arguments, 0));
    const auto read = [&](const char* name, auto& field) {
      field = fields[name].cast<std::remove_reference_t<decltype(field)>>();
    };
    Output output;
    read("time", output.time);
    read("cocontraction", output.cocontraction);
    read("effort", output.effort);
    read("ticks", output.ticks);
    read("status", output.status);
    read("block_status", output.block_status);
    read("decision", output.decision);
    read("onset", output.onset);
    read("release", output.release);
    for (const auto& [name, member] : kVectors) {
      read(name, output.*member);
    }
    for (const auto fault : fields["channel_faults"].cast<std::vector<std::uint8_t>>()) {
      output.channel_faults.push_back(static_cast<ChannelFault>(fault));
    }
    output.channel_faults.resize(output.envelope.size());
    return snapshot_of(output);
  });
}

inline PyTypeObject* snapshot_type() {
  static PyMemberDef scalars[] = {
      {"time", T_DOUBLE, offsetof(Snapshot, time), READONLY, nullptr},
      {"cocontraction", T_DOUBLE, offsetof(Snapshot, cocontraction), READONLY, nullptr},
      {"effort", T_DOUBLE, offsetof(Snapshot, effort), READONLY, nullptr},
      {"ticks", T_PYSSIZET, offsetof(Snapshot, ticks), READONLY, nullptr},
      {"status", T_UINT, offsetof(Snapshot, status), READONLY, nullptr},
      {"block_status", T_UINT, offsetof(Snapshot, block_status), READONLY, nullptr},
      {"decision", T_INT, offsetof(Snapshot, decision), READONLY, nullptr},
      {"onset", T_BOOL, offsetof(Snapshot, onset), READONLY, nullptr},
      {"release", T_BOOL, offsetof(Snapshot, release), READONLY, nullptr},
      {}};
  static PyGetSetDef vectors[] = {
      vector_attribute<0>(),
      vector_attribute<1>(),
      vector_attribute<2>(),
      vector_attribute<3>(),
      vector_attribute<4>(),
      vector_attribute<5>(),
      {"channel_faults", &get_channel_faults, nullptr, nullptr, nullptr},
      {}};
  static_assert(std::size(vectors) == kVectors.size() + 2);
  static PyMethodDef methods[] = {{"__reduce__", &reduce_snapshot, METH_NOARGS, nullptr}, {}};
  static PyType_Slot slots[] = {{Py_tp_members, scalars},
                                {Py_tp_methods, methods},
                                {Py_tp_new, reinterpret_cast<void*>(&restore_snapshot)},
                                {Py_tp_getset, vectors},
                                {Py_tp_repr, reinterpret_cast<void*>(&snapshot_text)},
                                {}};
  static PyType_Spec spec{"myoloop.controller.Output", sizeof(Snapshot), sizeof(double),
                          Py_TPFLAGS_DEFAULT, slots};
  static PyObject* const type = PyType_FromSpec(&spec);
  if (type == nullptr) {
    throw py::error_already_set();
  }
  return reinterpret_cast<PyTypeObject*>(type);
}

inline py::object snapshot_of(const Output& output) {
  static PyTypeObject* const type = snapshot_type();
  const std::size_t channels = output.channel_faults.size();
  std::size_t size = (channels + sizeof(double) - 1) / sizeof(double);
  for (const auto& [name, member] : kVectors) {
    size += (output.*member).size();
  }
  auto* snapshot = PyObject_NewVar(Snapshot, type, static_cast<Py_ssize_t>(size));
  if (snapshot == nullptr) {
    throw py::error_already_set();
  }
  snapshot->time = output.time;
  snapshot->cocontraction = output.cocontraction;
  snapshot->effort = output.effort;
  snapshot->ticks = static_cast<Py_ssize_t>(output.ticks);
  snapshot->status = output.status;
  snapshot->block_status = output.block_status;
  snapshot->decision = output.decision;
  snapshot->onset = output.onset ? 1 : 0;
  snapshot->release = output.release ? 1 : 0;
  snapshot->starts[0] = 0;
  for (std::size_t field = 0; field < kVectors.size(); ++field) {
    const auto& values = output.*kVectors[field].second;
    std::copy(values.begin(), values.end(), snapshot->values() + snapshot->starts[field]);
    snapshot->starts[field + 1] = snapshot->starts[field] + values.size();
  }
  std::memcpy(snapshot->channel_faults(), output.channel_faults.data(), channels);
  return py::reinterpret_steal<py::object>(reinterpret_cast<PyObject*>(snapshot));
}

}  // namespace myoloop::bindings

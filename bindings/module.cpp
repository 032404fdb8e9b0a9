#include "common.hpp"
#include "myoloop/vector_level.hpp"

namespace {

void add_submodule(py::module_& core, const char* name, void (*bind)(py::module_&)) {
  py::module_ submodule = core.def_submodule(name);
  bind(submodule);
}

void translate_error(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const myoloop::Error& error) {
    // A message may quote bytes of a damaged file, which need not be UTF-8.
    py::set_error(py::module_::import("myoloop.errors").attr("MyoloopError"),
                  py::bytes(error.what()).attr("decode")("utf-8", "replace"));
  }
}

}  // namespace

PYBIND11_MODULE(_core, core) {
  using namespace myoloop::bindings;
  py::register_local_exception_translator(translate_error);
  core.attr("__version__") = MYOLOOP_VERSION;
  core.def("vector_levels", &myoloop::vector_levels);
  core.def("vector_level", &myoloop::vector_level);
  core.def("set_vector_level", &myoloop::set_vector_level, py::arg("level"));
  add_submodule(core, "io", bind_io);
  add_submodule(core, "signal", bind_signal);
  add_submodule(core, "monitor", bind_monitor);
  add_submodule(core, "synergy", bind_synergy);
  add_submodule(core, "force", bind_force);
  add_submodule(core, "force_training", bind_force_training);
  add_submodule(core, "intent", bind_intent);
  add_submodule(core, "robot", bind_robot);
  add_submodule(core, "controller", bind_controller);
}

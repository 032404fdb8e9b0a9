execute_process(COMMAND "${Python_EXECUTABLE}" -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_hint}")

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
myoloop_compile_settings(_core)
set_target_properties(_core PROPERTIES UNITY_BUILD ${MYOLOOP_UNITY} UNITY_BUILD_BATCH_SIZE 5)
target_compile_definitions(_core PRIVATE MYOLOOP_VERSION="${PROJECT_VERSION}")
target_link_libraries(_core PRIVATE myoloop)
install(TARGETS _core DESTINATION myoloop)

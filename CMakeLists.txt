cmake_minimum_required(VERSION 3.18...4.0)
project(myoloop VERSION 0.2.0 LANGUAGES CXX)

option(MYOLOOP_PYTHON "Build the Python extension" OFF)
option(MYOLOOP_UNITY "Compile each folder of sources as one unit" ON)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "myoloop's kernels use vector extensions: build with GCC or Clang")
endif()

if(MYOLOOP_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
endif()

add_subdirectory(cpp)
if(MYOLOOP_PYTHON)
  add_subdirectory(bindings)
endif()

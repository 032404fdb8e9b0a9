include(cmake/dependencies.cmake)

function(myoloop_compile_settings target)
  target_compile_features(${target} PRIVATE cxx_std_17)
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
    PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
  target_include_directories(${target} SYSTEM PRIVATE ${MYOLOOP_EIGEN_DIR} ${MYOLOOP_JSON_DIR})
  # No fused multiply-add contraction: every vector level must round alike.
  target_compile_options(${target} PRIVATE
    -fno-fast-math -ffp-contract=off -fno-math-errno -fno-semantic-interposition
    -Wall -Wextra -Wno-psabi)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
set(vector_sources ${sources})
list(FILTER vector_sources INCLUDE REGEX "\\.simd\\.cpp$")
list(FILTER sources EXCLUDE REGEX "\\.simd\\.cpp$")
file(GLOB_RECURSE robot_sources src/robot/*.cpp)
list(REMOVE_ITEM robot_sources ${vector_sources})
list(REMOVE_ITEM sources ${robot_sources})

add_library(myoloop STATIC ${sources})
add_library(myoloop::myoloop ALIAS myoloop)
myoloop_compile_settings(myoloop)
target_compile_features(myoloop PUBLIC cxx_std_17)
target_link_libraries(myoloop PRIVATE Threads::Threads)

# A folder is compiled as one unit: that builds in half the time, and inlines across its files.
foreach(source IN LISTS sources)
  get_filename_component(folder ${source} DIRECTORY)
  file(RELATIVE_PATH folder ${CMAKE_CURRENT_SOURCE_DIR} ${folder})
  string(MAKE_C_IDENTIFIER ${folder} folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
set_target_properties(myoloop PROPERTIES UNITY_BUILD ${MYOLOOP_UNITY} UNITY_BUILD_MODE GROUP)

# The robot is one unit, so that its stage can unroll the law for a number of joints. Its vectors
# of three are faster as scalars: a wide load must wait for the narrow stores before it.
add_library(myoloop_robot OBJECT ${robot_sources})
myoloop_compile_settings(myoloop_robot)
target_compile_options(myoloop_robot PRIVATE -fno-tree-vectorize -fno-tree-slp-vectorize)
set_target_properties(myoloop_robot PROPERTIES UNITY_BUILD ${MYOLOOP_UNITY} UNITY_BUILD_BATCH_SIZE 0)
target_sources(myoloop PRIVATE $<TARGET_OBJECTS:myoloop_robot>)

# Each *.simd.cpp is compiled once per vector level, into that level's namespace.
set(levels baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  list(APPEND levels avx2 avx512)
  set(dispatch MYOLOOP_X86_LEVELS)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64|ARM64)$" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  list(APPEND levels neon)
  set(dispatch MYOLOOP_ARM_LEVELS)
endif()
target_compile_definitions(myoloop PRIVATE ${dispatch})
target_compile_definitions(myoloop_robot PRIVATE ${dispatch})
set(neon_flags -DMYOLOOP_NEON)
set(avx2_flags -mavx2 -mfma)
set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512vl)
foreach(level IN LISTS levels)
  add_library(myoloop_${level} OBJECT ${vector_sources})
  myoloop_compile_settings(myoloop_${level})
  target_compile_definitions(myoloop_${level} PRIVATE MYOLOOP_LEVEL=${level})
  target_compile_options(myoloop_${level} PRIVATE ${${level}_flags})
  target_sources(myoloop PRIVATE $<TARGET_OBJECTS:myoloop_${level}>)
endforeach()

add_library(myoloop_c SHARED c/myoloop.cpp)
add_library(myoloop::c ALIAS myoloop_c)
myoloop_compile_settings(myoloop_c)
target_link_libraries(myoloop_c PRIVATE myoloop)
set_target_properties(myoloop_c PROPERTIES EXPORT_NAME c)
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  target_link_options(myoloop_c PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/c/exports.map)
endif()

add_executable(myoloop-probe probe/probe.cpp probe/allocations.cpp)
myoloop_compile_settings(myoloop-probe)
target_link_libraries(myoloop-probe PRIVATE myoloop)

include(cmake/install.cmake)

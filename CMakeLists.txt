cmake_minimum_required(VERSION 3.20...4.0)
project(spiraldrift LANGUAGES CXX)

if(SKBUILD)  # It is 2, which option() would read as OFF.
  set(BUILT_BY_PIP ON)
endif()
option(SPIRALDRIFT_PYTHON "Build the Python extension" ${BUILT_BY_PIP})
option(SPIRALDRIFT_BENCHMARKS "Build the C++ benchmarks (needs Google Benchmark and LAPACK)" OFF)
option(SPIRALDRIFT_CHECKS "Build the C++ kernel checks (needs doctest and LAPACK)" OFF)
option(SPIRALDRIFT_OPENMP "Thread the stepper, if OpenMP is found" ON)
option(SPIRALDRIFT_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(SPIRALDRIFT_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(MSVC)
  add_compile_options(/W3 /utf-8 /Zc:preprocessor)
  if(SPIRALDRIFT_WERROR)
    add_compile_options(/WX)
  endif()
else()
  # Contraction is off so that a cell rounds alike whichever loop or thread computes it.
  add_compile_options(-Wall -Wextra -Wshadow -ffp-contract=off -fno-math-errno)
  if(SPIRALDRIFT_WERROR)
    add_compile_options(-Werror)
  endif()
  if(SPIRALDRIFT_SANITIZE)
    add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    add_compile_definitions(_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=address,undefined)
  endif()
endif()

add_library(spiraldrift STATIC
  cpp/kinetics/program.cpp cpp/kinetics/table.cpp
  cpp/polar/assembly.cpp cpp/polar/block_solver.cpp cpp/polar/lapack.cpp cpp/polar/mesh.cpp
  cpp/quadrature/cell_weights.cpp cpp/quadrature/radial_profile.cpp
  cpp/stepper/dispatch.cpp cpp/stepper/grid.cpp cpp/stepper/kernels.cpp cpp/stepper/schedule.cpp
  cpp/stepper/stepper.cpp cpp/stepper/tape.cpp cpp/stepper/team.cpp cpp/stepper/tiling.cpp
  cpp/stepper/tips.cpp)
target_include_directories(spiraldrift PUBLIC cpp)

find_package(Threads REQUIRED)
target_link_libraries(spiraldrift PUBLIC Threads::Threads)
if(SPIRALDRIFT_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(spiraldrift PRIVATE OpenMP::OpenMP_CXX)
  endif()
endif()

# Only the kernels are compiled for the wider vectors, and the choice among them is made at run time.
function(add_vector_path path)
  add_library(kernels_${path} OBJECT cpp/stepper/kernels.cpp)
  target_include_directories(kernels_${path} PRIVATE cpp)
  target_compile_definitions(kernels_${path} PRIVATE SPIRALDRIFT_PATH=${path})
  target_compile_options(kernels_${path} PRIVATE ${ARGN})
  target_sources(spiraldrift PRIVATE $<TARGET_OBJECTS:kernels_${path}>)
endfunction()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles([[
  #if !defined(__x86_64__) || !defined(__GNUC__) || defined(_WIN32)
  #error
  #endif
  int main() { return __builtin_cpu_supports("avx512f"); }
]] SPIRALDRIFT_X86_PATHS)
if(SPIRALDRIFT_X86_PATHS)
  add_vector_path(avx2 -mavx2 -mfma)
  add_vector_path(avx512 -mavx512f -mfma)
  target_compile_definitions(spiraldrift PRIVATE SPIRALDRIFT_X86_PATHS)
endif()

if(SPIRALDRIFT_PYTHON)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  pybind11_add_module(_core NO_EXTRAS
    cpp/bindings/kinetics.cpp cpp/bindings/module.cpp cpp/bindings/polar.cpp
    cpp/bindings/quadrature.cpp cpp/bindings/stepper.cpp)
  target_link_libraries(_core PRIVATE spiraldrift)
  # The bindings do no arithmetic, and parsing pybind11 once for all of them halves the build.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON)
  if(NOT MSVC)
    target_compile_options(_core PRIVATE -O1)
  endif()
  install(TARGETS _core DESTINATION spiraldrift)
  # Users' formulas are compiled against these.
  install(FILES cpp/kinetics/instruction.hpp cpp/kinetics/operations.hpp cpp/kinetics/pack.hpp
          DESTINATION spiraldrift/include/kinetics)
  install(FILES cpp/stepper/motion.hpp cpp/stepper/sweep.hpp cpp/stepper/tile.hpp
          DESTINATION spiraldrift/include/stepper)
endif()

if(SPIRALDRIFT_BENCHMARKS OR SPIRALDRIFT_CHECKS)
  add_subdirectory(tests/cpp/support)
endif()
if(SPIRALDRIFT_BENCHMARKS)
  add_subdirectory(bench/cpp)
endif()
if(SPIRALDRIFT_CHECKS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()

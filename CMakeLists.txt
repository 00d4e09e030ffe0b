# For FetchContent and add_subdirectory: builds the libraries with cargo. To install, use `make install`.
cmake_minimum_required(VERSION 3.16)
project(tensor_recovery LANGUAGES C)

find_program(TENSOR_RECOVERY_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT TENSOR_RECOVERY_CARGO)
  message(FATAL_ERROR "tensor_recovery builds with Rust's cargo, which was not found. "
                      "Install Rust, or use find_package with the output of `make dist`.")
endif()
if(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "tensor_recovery builds only for this machine here; see docs/install.md.")
endif()

set(library_dir "${CMAKE_CURRENT_BINARY_DIR}/lib")
add_custom_target(tensor_recovery_libraries
  COMMAND "${CMAKE_COMMAND}" -E env "CARGO=${TENSOR_RECOVERY_CARGO}"
          "CARGO_TARGET_DIR=${CMAKE_CURRENT_BINARY_DIR}/cargo"
          "${CMAKE_CURRENT_SOURCE_DIR}/capi/build-libs.sh" "${library_dir}"
  BYPRODUCTS "${library_dir}/libtensor_recovery.a" "${library_dir}/libtensor_recovery.so.1"
  COMMENT "Building tensor_recovery with cargo"
  USES_TERMINAL VERBATIM)

include("${CMAKE_CURRENT_SOURCE_DIR}/capi/cmake/tensor_recovery-targets.cmake")
tensor_recovery_add_targets("${CMAKE_CURRENT_SOURCE_DIR}/include" "${library_dir}" GLOBAL)
add_dependencies(tensor_recovery::tensor_recovery tensor_recovery_libraries)
add_dependencies(tensor_recovery::shared tensor_recovery_libraries)

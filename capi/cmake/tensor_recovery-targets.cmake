# Declares the same two targets for find_package and for FetchContent.
function(tensor_recovery_add_targets include_dir library_dir)
  add_library(tensor_recovery::tensor_recovery STATIC IMPORTED ${ARGN})
  set_target_properties(tensor_recovery::tensor_recovery PROPERTIES
    IMPORTED_LOCATION "${library_dir}/libtensor_recovery.a"
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}"
    INTERFACE_LINK_LIBRARIES "pthread;${CMAKE_DL_LIBS};m")

  add_library(tensor_recovery::shared SHARED IMPORTED ${ARGN})
  set_target_properties(tensor_recovery::shared PROPERTIES
    IMPORTED_LOCATION "${library_dir}/libtensor_recovery.so.1"
    IMPORTED_SONAME libtensor_recovery.so.1
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
endfunction()

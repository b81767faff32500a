set(ENTRY_POINT_PYTHON "${Python3_EXECUTABLE}" CACHE STRING
  "The interpreter that runs the executables when their install prefix has none of its own")

# Install an executable `name` in `destination` that runs `main()` of the Python `module`.
function(install_entry_point name module destination)
  file(RELATIVE_PATH up_to_bin "/prefix/${destination}" "/prefix/bin")
  set(prefix_python "./${up_to_bin}/python${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR}")
  cmake_path(NORMAL_PATH prefix_python)
  set(script "${PROJECT_BINARY_DIR}/entry_points/${destination}/${name}")
  configure_file(
    "${PROJECT_SOURCE_DIR}/scripts/entry_point.in" "${script}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE
  )
  install(PROGRAMS "${script}" DESTINATION "${destination}")
endfunction()

cmake_minimum_required(VERSION 3.20)
project(lex_collision_avoidance C CXX)

# First, because ament's --symlink-install registers its whole install step as soon as ament is found.
install(SCRIPT "${PROJECT_BINARY_DIR}/remove_installed_sources.cmake")

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

include(cmake/drop_missing_includes.cmake)
include(cmake/install_entry_point.cmake)

# Messages
file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)
cmake_language(DEFER CALL drop_missing_includes)

# Python sources. The message generator has already called ament_python_install_package for this name, and
# a second call is an error, so the sources are laid over its output.
ament_get_python_install_dir(python_dir)
set(package_dir "${python_dir}/${PROJECT_NAME}")
configure_file(cmake/remove_installed_sources.cmake.in remove_installed_sources.cmake @ONLY)
if(NOT AMENT_CMAKE_SYMLINK_INSTALL)
  # CMake would keep the generator's empty file if both had been written in the same second.
  install(CODE "file(REMOVE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package_dir}/__init__.py\")")
endif()
install(
  DIRECTORY ${PROJECT_NAME}/
  DESTINATION "${package_dir}"
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*.pyc" EXCLUDE
  PATTERN "*.c" EXCLUDE
  PATTERN "*.h" EXCLUDE
  PATTERN "*.so" EXCLUDE
)

# The solver and the search are optimised in every build type, since colcon's default has no optimisation at all.
Python3_add_library(_solver MODULE WITH_SOABI ${PROJECT_NAME}/assignment/module.c)
Python3_add_library(_search MODULE WITH_SOABI ${PROJECT_NAME}/planning/booking/module.c)
foreach(module IN ITEMS _solver _search)
  target_compile_features(${module} PRIVATE c_std_11)
  target_compile_options(${module} PRIVATE -O3 -Wall -Wextra)
  install(TARGETS ${module} DESTINATION "${package_dir}")
endforeach()
target_link_libraries(_search PRIVATE m)

# Every ros/*_node.py is an executable of the same name.
file(GLOB node_files CONFIGURE_DEPENDS ${PROJECT_NAME}/ros/*_node.py)
foreach(node_file IN LISTS node_files)
  cmake_path(GET node_file STEM node)
  install_entry_point(${node} ${PROJECT_NAME}.ros.${node} lib/${PROJECT_NAME})
endforeach()
install_entry_point(lexca ${PROJECT_NAME}.cli lib/${PROJECT_NAME})
install_entry_point(lexca ${PROJECT_NAME}.cli bin)

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Humble's pytest is too old to read `pythonpath` from pyproject.toml.
  ament_add_pytest_test(
    pytest test
    APPEND_ENV "PYTHONPATH=${PROJECT_SOURCE_DIR}/test"
    TIMEOUT 3600
    WORKING_DIRECTORY "${PROJECT_BINARY_DIR}"
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

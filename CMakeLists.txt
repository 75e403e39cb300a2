# For a CMake project that takes libane in by FetchContent or add_subdirectory. This describes no
# build. While CMake configures, meson builds and installs a private copy, whose package file then
# defines ane::ane.
cmake_minimum_required(VERSION 3.16)
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  message(FATAL_ERROR "libane itself is built with meson: see docs/embedding.md.")
endif()

set(ane_MESON_OPTIONS "" CACHE STRING "A list of further options for libane's meson setup")
find_program(ane_MESON meson)
if(NOT ane_MESON)
  message(FATAL_ERROR "Building libane needs meson 1.0 or later, and ninja.")
endif()

set(environment --unset=DESTDIR)
if(CMAKE_C_COMPILER AND NOT CMAKE_CROSSCOMPILING)
  list(APPEND environment "CC=${CMAKE_C_COMPILER}")
endif()

function(_ane_meson)
  execute_process(COMMAND "${CMAKE_COMMAND}" -E env ${environment} "${ane_MESON}" ${ARGN}
    RESULT_VARIABLE failed OUTPUT_VARIABLE said ERROR_VARIABLE said)
  if(failed)
    message(FATAL_ERROR "libane could not be built:\n${said}")
  endif()
endfunction()

# meson remembers an option that is no longer given, so each choice has a build of its own.
string(MD5 choice "${environment};${ane_MESON_OPTIONS}")
set(build "${CMAKE_CURRENT_BINARY_DIR}/meson-${choice}")
set(prefix "${build}/installed")

message(STATUS "Building libane with meson")
if(NOT EXISTS "${build}/build.ninja")
  _ane_meson(setup -Dtests=disabled ${ane_MESON_OPTIONS} "--prefix=${prefix}" --libdir=lib
    "${build}" "${CMAKE_CURRENT_SOURCE_DIR}")
endif()
_ane_meson(install --only-changed -C "${build}")

include("${prefix}/lib/cmake/ane/ane-config.cmake")
if(NOT TARGET ane::ane)
  message(FATAL_ERROR "${ane_NOT_FOUND_MESSAGE}")
endif()
foreach(target ane::ane PkgConfig::ane_private)
  if(TARGET ${target})
    set_target_properties(${target} PROPERTIES IMPORTED_GLOBAL TRUE)
  endif()
endforeach()

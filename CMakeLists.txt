# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-lrmimo VERSION 0.1.0 LANGUAGES CXX C)

option(ENABLE_BLOCKS "Build the GNU Radio blocks; OFF leaves the kernel alone" ON)
option(ENABLE_PYTHON "Build the Python module and the gr_lrmimo program" ON)
option(ENABLE_TESTS "Build the tests" OFF)
option(ENABLE_BENCH "Build the benchmarks" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)

include(LrmimoDependencies)
include(LrmimoBuildTime)
if(ENABLE_BLOCKS)
    set(ENABLE_TESTING OFF CACHE INTERNAL "") # or GNU Radio asks for Boost.Test
    # GNU Radio's CMake files overwrite these two.
    set(PYTHON_CHOSEN "${PYTHON_EXECUTABLE}")
    set(GR_PYTHON_DIR_CHOSEN "${GR_PYTHON_DIR}")
    find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital fec)
    if(Gnuradio_VERSION VERSION_GREATER_EQUAL 3.11)
        message(FATAL_ERROR "gr-lrmimo needs GNU Radio 3.10, and found ${Gnuradio_VERSION} in "
                            "${Gnuradio_DIR}, whose calls for reading tags differ. Name the "
                            "CMake folder of a 3.10 with -DGnuradio_DIR=...")
    endif()
else()
    set(ENABLE_PYTHON OFF)
endif()

# Installed files find each other by relative paths, so any `cmake --install --prefix` works.
set(CMAKE_INSTALL_RPATH $ORIGIN)
set(LRMIMO_CMAKE_DIR ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-lrmimo)

if(ENABLE_TESTS OR ENABLE_BENCH)
    enable_testing()
endif()

add_subdirectory(lib)
if(ENABLE_PYTHON)
    include(LrmimoPython)
    add_subdirectory(python/lrmimo)
    add_subdirectory(apps)
endif()
if(ENABLE_BENCH)
    add_subdirectory(bench)
endif()

include(LrmimoInstall)

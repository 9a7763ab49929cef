# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(run_link CXX C)

# This finds GNU Radio too.
find_package(gnuradio-lrmimo 0.1 REQUIRED)

add_executable(run_link run_link.cc)
target_link_libraries(run_link PRIVATE gnuradio::gnuradio-lrmimo gnuradio::gnuradio-blocks)

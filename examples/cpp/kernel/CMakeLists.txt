# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(detect_vectors CXX)

# The kernel alone: GNU Radio is neither looked for nor linked.
find_package(gnuradio-lrmimo 0.1 REQUIRED COMPONENTS kernel)

add_executable(detect_vectors detect_vectors.cc)
target_link_libraries(detect_vectors PRIVATE gnuradio::gnuradio-lrmimo-kernel)

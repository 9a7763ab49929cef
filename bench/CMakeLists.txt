# SPDX-License-Identifier: GPL-3.0-or-later
find_package(benchmark REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(BENCH_PEERS REQUIRED IMPORTED_TARGET itpp fplll)
find_library(NTL_LIBRARY ntl REQUIRED)

add_executable(lrmimo_bench main.cc ours.cc baselines.cc peers.cc)
target_include_directories(lrmimo_bench PRIVATE ${PROJECT_SOURCE_DIR}/lib
                                                ${PROJECT_SOURCE_DIR}/lib/qa)
target_link_libraries(lrmimo_bench PRIVATE gnuradio-lrmimo-kernel benchmark::benchmark
                      Eigen3::Eigen hwy::hwy PkgConfig::BENCH_PEERS ${NTL_LIBRARY})
if(ENABLE_BLOCKS)
    find_library(TRELLIS_LIBRARY gnuradio-trellis REQUIRED)
    target_sources(lrmimo_bench PRIVATE decoders.cc)
    target_link_libraries(lrmimo_bench PRIVATE lrmimo-phy gnuradio::gnuradio-blocks
                          ${TRELLIS_LIBRARY})

    add_executable(lrmimo_ldpc_bench ldpc.cc)
    target_include_directories(lrmimo_ldpc_bench PRIVATE ${PROJECT_SOURCE_DIR}/lib/qa)
    target_link_libraries(lrmimo_ldpc_bench PRIVATE lrmimo-phy PkgConfig::BENCH_PEERS)
    add_test(NAME ldpc_bench_runs COMMAND lrmimo_ldpc_bench --brief)
endif()
set_source_files_properties(baselines.cc PROPERTIES
                            COMPILE_DEFINITIONS HWY_COMPILE_ONLY_STATIC
                            COMPILE_OPTIONS "-O3;-march=native")
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # GCC 12 warns about its own AVX-512 header wherever Eigen multiplies complex numbers.
    set_property(SOURCE baselines.cc APPEND PROPERTY COMPILE_OPTIONS -Wno-maybe-uninitialized
                 -fcx-limited-range)
else()
    # Clang 14 lacks -fcx-limited-range; this too drops the NaN checks from complex products.
    set_property(SOURCE baselines.cc APPEND PROPERTY COMPILE_OPTIONS -ffinite-math-only)
endif()

if(ENABLE_PYTHON)
    add_test(NAME bench_runs COMMAND ${PYTHON_EXECUTABLE}
             ${CMAKE_CURRENT_SOURCE_DIR}/report.py ${PROJECT_BINARY_DIR} --brief
             --chart ${CMAKE_CURRENT_BINARY_DIR}/chart.png)
    set_tests_properties(bench_runs PROPERTIES TIMEOUT 600 ENVIRONMENT
                         "PYTHONPATH=${PROJECT_BINARY_DIR}/test_modules;PYTHONDONTWRITEBYTECODE=1")
endif()

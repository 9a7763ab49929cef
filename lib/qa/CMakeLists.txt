# SPDX-License-Identifier: GPL-3.0-or-later
find_package(PkgConfig REQUIRED)
pkg_check_modules(CPPUNIT REQUIRED IMPORTED_TARGET cppunit)

add_library(qa_allocations OBJECT allocation_count.cc)
add_library(qa_main OBJECT main.cc)
target_link_libraries(qa_main PUBLIC PkgConfig::CPPUNIT)

# One program a folder, and one ctest entry a file: qa_x.cc holds the suite qa_x, in a namespace
# x_tests that keeps its names from those of the files that it is compiled with.
function(lrmimo_add_suites folder)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
    if(NOT sources)
        return()
    endif()
    add_executable(qa_${folder} ${sources})
    target_include_directories(qa_${folder} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_link_libraries(qa_${folder} PRIVATE qa_main Eigen3::Eigen ${ARGN})
    target_compile_options(qa_${folder} PRIVATE -O1) # compiles in half the time
    lrmimo_compile_together(qa_${folder})
    list(FILTER sources INCLUDE REGEX "/qa_[^/]*$")
    foreach(source ${sources})
        get_filename_component(suite ${source} NAME_WE)
        string(SUBSTRING ${suite} 3 -1 subject)
        add_test(NAME cpp_${suite} COMMAND qa_${folder} ${subject}_tests::${suite})
        set_tests_properties(cpp_${suite} PROPERTIES LABELS cpp TIMEOUT 600)
    endforeach()
endfunction()

lrmimo_add_suites(kernel gnuradio-lrmimo-kernel)
if(ENABLE_BLOCKS)
    lrmimo_add_suites(blocks gnuradio-lrmimo gnuradio::gnuradio-blocks qa_allocations hwy::hwy)
    lrmimo_add_suites(phy lrmimo-phy qa_allocations hwy::hwy)
    add_subdirectory(soapy)
    pkg_check_modules(PEERS IMPORTED_TARGET itpp fplll)
    if(PEERS_FOUND)
        lrmimo_add_suites(peers lrmimo-phy PkgConfig::PEERS)
    else()
        message(STATUS "IT++ or fplll is missing: leaving out the tests against them")
    endif()
endif()

# The suites pass on any target, so a cross build must show that it ran the one it was for.
if(LRMIMO_EXPECTED_SIMD)
    add_executable(print_simd_target print_simd_target.cc)
    target_link_libraries(print_simd_target PRIVATE gnuradio-lrmimo-kernel)
    add_test(NAME simd_target_is_${LRMIMO_EXPECTED_SIMD} COMMAND print_simd_target)
    set_tests_properties(simd_target_is_${LRMIMO_EXPECTED_SIMD}
                         PROPERTIES PASS_REGULAR_EXPRESSION "^${LRMIMO_EXPECTED_SIMD}\n$")
endif()

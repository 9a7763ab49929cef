# SPDX-License-Identifier: GPL-3.0-or-later
# Two savings of time: fewer copies of the SIMD kernels, and fewer readings of large headers.

set(LRMIMO_SIMD_SETS all CACHE STRING
    "x86 instruction sets to build: all, those that this processor has (usable), or its best")
set_property(CACHE LRMIMO_SIMD_SETS PROPERTY STRINGS all usable best)
if(NOT LRMIMO_SIMD_SETS MATCHES "^(all|usable|best)$")
    message(FATAL_ERROR "LRMIMO_SIMD_SETS is '${LRMIMO_SIMD_SETS}'; it must be all, usable or best.")
endif()

set(simd_options "SHELL:-include kernel/simd/targets.h")
if(NOT LRMIMO_SIMD_SETS STREQUAL all AND NOT CMAKE_CROSSCOMPILING)
    try_run(probe_failed probe_built ${PROJECT_BINARY_DIR}/simd_probe
            ${CMAKE_CURRENT_LIST_DIR}/simd_probe.cc LINK_LIBRARIES hwy::hwy
            RUN_OUTPUT_VARIABLE x86_targets ARGS ${LRMIMO_SIMD_SETS})
    if(probe_built AND probe_failed EQUAL 0 AND x86_targets MATCHES "^[0-9]+$")
        list(APPEND simd_options -DLRMIMO_X86_TARGETS=${x86_targets}LL)
        if(LRMIMO_SIMD_SETS STREQUAL best AND x86_targets)
            list(APPEND simd_options -DHWY_BASELINE_TARGETS=${x86_targets}LL) # no portable copy
        endif()
    else()
        message(STATUS "Cannot tell this processor's instruction sets: building all")
    endif()
endif()

# Compiles a target's sources as one file, since each takes far less time than the headers of
# GNU Radio, pybind11 or Eigen. Their private names must then differ. A file that Highway includes
# for each instruction set stays alone.
option(LRMIMO_UNITY_BUILD "OFF makes a first build slower, and one after a small edit quicker" ON)
function(lrmimo_compile_together target)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ${LRMIMO_UNITY_BUILD}
                                               UNITY_BUILD_BATCH_SIZE 0)
    # GCC takes the included sources for headers, where an unnamed namespace is a mistake.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
    get_target_property(sources ${target} SOURCES)
    list(FILTER sources INCLUDE REGEX "\\.cc$")
    foreach(source ${sources})
        file(STRINGS ${source} includes_itself REGEX "hwy/foreach_target\\.h")
        if(includes_itself)
            set_property(SOURCE ${source} PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
        endif()
    endforeach()
endfunction()

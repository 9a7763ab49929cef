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

# CMake's own joining would not do for sources that Highway includes once for each instruction set.
# Each of them names itself as the file to include, so the joined file names itself again.
function(lrmimo_join_simd_sources target name)
    set(joined ${CMAKE_CURRENT_BINARY_DIR}/${name}.cc)
    set(text "#define HWY_TARGET_INCLUDE \"${joined}\"\n")
    list(TRANSFORM ARGN REPLACE ".+" "#include \"\\0\"\n" OUTPUT_VARIABLE includes)
    string(CONCAT text "${text}#include <hwy/foreach_target.h>\n" ${includes}
           "#undef HWY_TARGET_INCLUDE\n${text}")
    file(CONFIGURE OUTPUT ${joined} CONTENT "${text}")
    target_sources(${target} PRIVATE ${joined})
    set_property(SOURCE ${ARGN} PROPERTY HEADER_FILE_ONLY ON)
    get_property(options SOURCE ${ARGV2} PROPERTY COMPILE_OPTIONS)
    set_source_files_properties(${joined} PROPERTIES COMPILE_OPTIONS "${options}"
                                                     SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# Compiles a target's sources as a few files, since each takes far less time than the headers of
# GNU Radio, pybind11, Highway or Eigen. Their private names must then differ. Call it after giving
# any source its own options: SIMD sources are joined only if theirs are the same.
option(LRMIMO_UNITY_BUILD "OFF makes a first build slower, and one after a small edit quicker" ON)
function(lrmimo_compile_together target)
    if(NOT LRMIMO_UNITY_BUILD)
        return()
    endif()
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    # GCC takes the included sources for headers, where an unnamed namespace is a mistake.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
    get_target_property(sources ${target} SOURCES)
    list(FILTER sources INCLUDE REGEX "\\.cc$")
    set(batches)
    foreach(source ${sources})
        file(STRINGS ${source} is_simd REGEX "hwy/foreach_target\\.h")
        if(is_simd)
            get_property(options SOURCE ${source} PROPERTY COMPILE_OPTIONS)
            string(MAKE_C_IDENTIFIER "${target}_simd${options}" batch)
            list(APPEND batches ${batch})
            list(APPEND ${batch} ${source})
        endif()
    endforeach()
    list(REMOVE_DUPLICATES batches)
    foreach(batch ${batches})
        lrmimo_join_simd_sources(${target} ${batch} ${${batch}})
    endforeach()
endfunction()

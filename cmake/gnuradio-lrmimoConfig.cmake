# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(gnuradio-lrmimo) gives gnuradio::gnuradio-lrmimo, the blocks, and
# gnuradio::gnuradio-lrmimo-kernel. With COMPONENTS kernel it gives only the kernel, and
# does not look for GNU Radio.
include(CMakeFindDependencyMacro)

include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-lrmimo-kernel-targets.cmake)
set(gnuradio-lrmimo_kernel_FOUND TRUE)

if(NOT gnuradio-lrmimo_FIND_COMPONENTS)
    set(gnuradio-lrmimo_FIND_COMPONENTS blocks)
    set(gnuradio-lrmimo_FIND_REQUIRED_blocks TRUE)
endif()

list(FIND gnuradio-lrmimo_FIND_COMPONENTS blocks _lrmimo_blocks)
if(_lrmimo_blocks GREATER -1 AND EXISTS ${CMAKE_CURRENT_LIST_DIR}/gnuradio-lrmimo-targets.cmake)
    find_dependency(Gnuradio 3.10 COMPONENTS blocks fft filter analog digital)
    include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-lrmimo-targets.cmake)
    set(gnuradio-lrmimo_blocks_FOUND TRUE)
endif()

foreach(_lrmimo_part ${gnuradio-lrmimo_FIND_COMPONENTS})
    if(gnuradio-lrmimo_FIND_REQUIRED_${_lrmimo_part} AND NOT gnuradio-lrmimo_${_lrmimo_part}_FOUND)
        set(gnuradio-lrmimo_FOUND FALSE)
        string(CONCAT gnuradio-lrmimo_NOT_FOUND_MESSAGE
               "This install has no component '${_lrmimo_part}'. There is 'kernel' and, "
               "unless it was built with -DENABLE_BLOCKS=OFF, 'blocks'.")
    endif()
endforeach()

# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio's Python, chooses where our package goes, and checks that our bindings
# can see GNU Radio's.

# GNU Radio's CMake files set PYTHON_EXECUTABLE to the interpreter it was built for.
if(PYTHON_CHOSEN)
    set(PYTHON_EXECUTABLE ${PYTHON_CHOSEN})
endif()
find_package(pybind11 REQUIRED)

function(lrmimo_ask_python result code)
    execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "${code}"
                    OUTPUT_VARIABLE output ERROR_VARIABLE error RESULT_VARIABLE failed
                    OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(failed)
        message(FATAL_ERROR "${PYTHON_EXECUTABLE} is not GNU Radio's Python; name that "
                            "one with -DPYTHON_EXECUTABLE=...\n${error}")
    endif()
    set(${result} "${output}" PARENT_SCOPE)
endfunction()

# Each prefix has its own folder for packages, and the prefix is final only at install time.
# -DGR_PYTHON_DIR=... overrides the choice, as in other GNU Radio modules.
if(IS_ABSOLUTE "${GR_PYTHON_DIR_CHOSEN}")
    file(RELATIVE_PATH GR_PYTHON_DIR_CHOSEN ${CMAKE_INSTALL_PREFIX} ${GR_PYTHON_DIR_CHOSEN})
endif()
install(CODE "
    get_filename_component(lrmimo_prefix \"\${CMAKE_INSTALL_PREFIX}/\" ABSOLUTE)
    set(lrmimo_python_dir \"${GR_PYTHON_DIR_CHOSEN}\")
    if(NOT lrmimo_python_dir)
        execute_process(
            COMMAND \"${PYTHON_EXECUTABLE}\" \"${CMAKE_CURRENT_LIST_DIR}/python_dir.py\"
                    \"\${lrmimo_prefix}\"
            OUTPUT_VARIABLE lrmimo_python_dir OUTPUT_STRIP_TRAILING_WHITESPACE)
    endif()")
set(LRMIMO_PACKAGE_DESTINATION "\${lrmimo_python_dir}/gnuradio/lrmimo")

# Every folder that python_dir.py chooses is as deep as this one.
set(packages lib/python3/site-packages)
if(GR_PYTHON_DIR_CHOSEN)
    set(packages ${GR_PYTHON_DIR_CHOSEN})
endif()
file(RELATIVE_PATH libraries ${CMAKE_INSTALL_PREFIX}/${packages}/gnuradio/lrmimo
     ${CMAKE_INSTALL_FULL_LIBDIR})
set(LRMIMO_PACKAGE_RPATH $ORIGIN/${libraries})

# pybind11 modules share types only if their internals have the same name, which holds
# pybind11's ABI version and the compiler's.
lrmimo_ask_python(gnuradio_internals "
import re
from gnuradio.gr import gr_python
with open(gr_python.__file__, 'rb') as module:
    print(re.search(rb'__pybind11_internals_\\w+__', module.read())[0].decode())")
set(probe ${CMAKE_CURRENT_BINARY_DIR}/pybind_probe.cc)
file(WRITE ${probe} "#include <pybind11/detail/internals.h>\nOURS PYBIND11_INTERNALS_ID\n")
list(TRANSFORM pybind11_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE probe_flags)
separate_arguments(user_flags NATIVE_COMMAND "${CMAKE_CXX_FLAGS}")
execute_process(COMMAND ${CMAKE_CXX_COMPILER} ${user_flags} ${probe_flags} -E -P ${probe}
                OUTPUT_VARIABLE preprocessed)
string(REGEX MATCH "\nOURS[^\n]*" our_internals "${preprocessed}")
string(REGEX REPLACE "\nOURS|[\" ]" "" our_internals "${our_internals}")
if(NOT our_internals STREQUAL gnuradio_internals)
    message(FATAL_ERROR
        "Python bindings built this way could not see GNU Radio's: its pybind11 and "
        "compiler give ${gnuradio_internals}, ours give ${our_internals}. Build with the "
        "compiler and pybind11 that built GNU Radio, or pass -DENABLE_PYTHON=OFF.")
endif()

# SPDX-License-Identifier: GPL-3.0-or-later
# cmake -DMANIFEST=install_manifest.txt -P uninstall.cmake
if(NOT EXISTS "${MANIFEST}")
    message(FATAL_ERROR "Nothing was installed from this build: there is no ${MANIFEST}")
endif()

file(STRINGS "${MANIFEST}" files ENCODING UTF-8)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")
foreach(file ${files})
    message(STATUS "Removing: ${file}")
    file(REMOVE "${file}")
    if(EXISTS "${file}")
        message(FATAL_ERROR "Cannot remove ${file}; it may need sudo")
    endif()
endforeach()

# Our folders go too: Python would import an empty one as a module with no blocks.
foreach(file ${files})
    get_filename_component(folder "${file}" DIRECTORY)
    while(folder MATCHES "/(gnuradio[/-]|examples/|doc/gr-)lrmimo(/|$)")
        file(REMOVE_RECURSE "${folder}/__pycache__")
        file(GLOB left "${folder}/*")
        if(left)
            break()
        endif()
        file(REMOVE_RECURSE "${folder}")
        get_filename_component(folder "${folder}" DIRECTORY)
    endwhile()
endforeach()

# SPDX-License-Identifier: GPL-3.0-or-later
# Installs all that is not compiled: headers, the CMake package, GRC files, examples, manual.
include(CMakePackageConfigHelpers)

write_basic_package_version_file(gnuradio-lrmimoConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-lrmimoConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-lrmimoConfigVersion.cmake
        DESTINATION ${LRMIMO_CMAKE_DIR})

function(lrmimo_install_folder folder destination)
    if(EXISTS ${PROJECT_SOURCE_DIR}/${folder})
        install(DIRECTORY ${folder}/ DESTINATION ${destination} USE_SOURCE_PERMISSIONS
                REGEX "/(__pycache__|build|conf\\.py|site\\.css|Doxyfile)$" EXCLUDE)
    endif()
endfunction()

lrmimo_install_folder(include ${CMAKE_INSTALL_INCLUDEDIR})
if(ENABLE_BLOCKS)
    lrmimo_install_folder(grc ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
    lrmimo_install_folder(examples ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/lrmimo)
    lrmimo_install_folder(docs ${CMAKE_INSTALL_DOCDIR}/docs)
    install(FILES README.md CONTRIBUTING.md CITATION.cff
            DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
endif()

add_custom_target(uninstall
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
            -P ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake
    VERBATIM)

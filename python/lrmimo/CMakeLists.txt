# SPDX-License-Identifier: GPL-3.0-or-later
# The package is staged here, so that PYTHONPATH=<build>/test_modules imports it uninstalled.
set(staged ${PROJECT_BINARY_DIR}/test_modules/gnuradio/lrmimo)

# Each bindings/bind_x.cc defines bind_x(), which module.cc calls.
file(GLOB binder_sources CONFIGURE_DEPENDS bindings/bind_*.cc)
list(TRANSFORM binder_sources REPLACE "^.*/(bind_[a-z_]+)\\.cc$" "BINDER(\\1)"
     OUTPUT_VARIABLE binders)
list(JOIN binders "\n" binders)
file(CONFIGURE OUTPUT binders.inc CONTENT "${binders}\n")

pybind11_add_module(lrmimo_python NO_EXTRAS bindings/module.cc ${binder_sources})
# The library does not export the PHY. Its object is used, since the flags here are for glue.
target_sources(lrmimo_python PRIVATE
               "$<FILTER:$<TARGET_OBJECTS:lrmimo-phy>,INCLUDE,/bcjr_decoder\\.cc>")
target_link_libraries(lrmimo_python PRIVATE gnuradio-lrmimo gnuradio::gnuradio-fec)
target_include_directories(lrmimo_python PRIVATE ${CMAKE_CURRENT_BINARY_DIR}
                                                 ${PROJECT_SOURCE_DIR}/lib)
target_compile_options(lrmimo_python PRIVATE -O1) # glue: compile time matters, speed not
lrmimo_compile_together(lrmimo_python)
set_target_properties(lrmimo_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${staged}
                                               INSTALL_RPATH ${LRMIMO_PACKAGE_RPATH})
install(TARGETS lrmimo_python DESTINATION ${LRMIMO_PACKAGE_DESTINATION})

file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     *.py *.pyi py.typed)
list(FILTER modules EXCLUDE REGEX "^qa/")
foreach(module ${modules})
    get_filename_component(folder ${module} DIRECTORY)
    file(MAKE_DIRECTORY ${staged}/${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${staged}/${module} SYMBOLIC)
    install(FILES ${module} DESTINATION ${LRMIMO_PACKAGE_DESTINATION}/${folder})
endforeach()

file(CONFIGURE OUTPUT ${staged}/_version.py CONTENT "__version__ = \"${PROJECT_VERSION}\"\n")
install(FILES ${staged}/_version.py DESTINATION ${LRMIMO_PACKAGE_DESTINATION})

# Without this, a copy that is installed in GNU Radio's own folder would come before ours.
file(CONFIGURE OUTPUT ${staged}/../__init__.py CONTENT
     "from pkgutil import extend_path\n\n__path__ = extend_path(__path__, __name__)\n")

if(ENABLE_TESTS)
    # Of two blocks with one id Companion keeps the last, and it reads the system's path last.
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c "from gnuradio import gr
print(gr.prefs().get_string('grc', 'global_blocks_path', ''), end='')"
        OUTPUT_VARIABLE system_blocks)
    # A suite finds the helpers of its own folder beside it, and the shared ones in qa/.
    set(environment
        PYTHONPATH=${PROJECT_BINARY_DIR}/test_modules:${CMAKE_CURRENT_SOURCE_DIR}/qa
        PYTHONDONTWRITEBYTECODE=1
        OPENBLAS_NUM_THREADS=1 # ctest already fills the cores
        GR_CONF_GRC_GLOBAL_BLOCKS_PATH=${system_blocks}:${PROJECT_SOURCE_DIR}/grc
        LRMIMO_SOURCE_DIR=${PROJECT_SOURCE_DIR}
        LRMIMO_BUILD_DIR=${PROJECT_BINARY_DIR})
    file(GLOB_RECURSE tests CONFIGURE_DEPENDS qa/qa_*.py)
    foreach(test ${tests})
        get_filename_component(name ${test} NAME_WE)
        add_test(NAME py_${name} COMMAND ${PYTHON_EXECUTABLE} ${test})
        set_tests_properties(py_${name} PROPERTIES
                             ENVIRONMENT "${environment}"
                             SKIP_REGULAR_EXPRESSION "OK \\(skipped="
                             LABELS python
                             TIMEOUT 600)
    endforeach()
endif()

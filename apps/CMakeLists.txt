# SPDX-License-Identifier: GPL-3.0-or-later
set(package_from_program ../test_modules)
configure_file(gr_lrmimo.py.in gr_lrmimo @ONLY)

# The installed copy is written last, when the place of the Python package is known.
install(CODE "set(PYTHON_EXECUTABLE \"${PYTHON_EXECUTABLE}\")
              set(template \"${CMAKE_CURRENT_SOURCE_DIR}/gr_lrmimo.py.in\")
              set(program_dir \"${CMAKE_INSTALL_BINDIR}\")")
install(CODE [[
    get_filename_component(program_dir "${program_dir}" ABSOLUTE BASE_DIR "${lrmimo_prefix}")
    file(RELATIVE_PATH package_from_program "${program_dir}"
         "${lrmimo_prefix}/${lrmimo_python_dir}")
    message(STATUS "Installing: $ENV{DESTDIR}${program_dir}/gr_lrmimo")
    configure_file("${template}" "$ENV{DESTDIR}${program_dir}/gr_lrmimo" @ONLY)
    list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${program_dir}/gr_lrmimo")
]])

install(FILES gr_lrmimo.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

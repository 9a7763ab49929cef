# SPDX-License-Identifier: GPL-3.0-or-later
# Never installed: the tests name this folder in SOAPY_SDR_PLUGIN_PATH.
pkg_check_modules(SOAPY IMPORTED_TARGET SoapySDR)
if(NOT SOAPY_FOUND)
    message(STATUS "SoapySDR is missing: leaving out the simulated radio and its tests")
    return()
endif()
add_library(lrmimo_loopback MODULE loopback_radio.cc)
target_link_libraries(lrmimo_loopback PRIVATE PkgConfig::SOAPY Threads::Threads)
target_compile_options(lrmimo_loopback PRIVATE -O1)

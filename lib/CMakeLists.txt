# SPDX-License-Identifier: GPL-3.0-or-later
function(lrmimo_add_library name)
    set(target gnuradio-${name})
    add_library(${target} SHARED ${ARGN})
    add_library(gnuradio::${target} ALIAS ${target})
    target_compile_features(${target} PUBLIC cxx_std_17)
    target_include_directories(
        ${target}
        PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
        PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    set_target_properties(${target} PROPERTIES VERSION ${PROJECT_VERSION}
                                               SOVERSION ${PROJECT_VERSION_MAJOR})
    install(TARGETS ${target} EXPORT ${target}-targets)
    install(EXPORT ${target}-targets NAMESPACE gnuradio:: DESTINATION ${LRMIMO_CMAKE_DIR})
endfunction()

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS kernel/*.cc)
lrmimo_add_library(lrmimo-kernel ${kernel_sources})
target_link_libraries(gnuradio-lrmimo-kernel PRIVATE hwy::hwy Eigen3::Eigen Boost::headers
                                                     Threads::Threads)
# Only the fused multiply-adds that we write are fused, so that a result does not depend
# on which instantiation of a kernel computed it.
target_compile_options(gnuradio-lrmimo-kernel PRIVATE -ffp-contract=off -fno-math-errno)
target_compile_options(gnuradio-lrmimo-kernel PRIVATE ${simd_options})
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # The loops over a matrix of fixed size are longer than GCC would unroll by itself.
    set_property(SOURCE kernel/lattice/basis_factoring.cc kernel/lattice/careful_lll.cc
                        kernel/lattice/reducer.cc kernel/lattice/reductions/vblast.cc
                 PROPERTY COMPILE_OPTIONS --param=max-completely-peeled-insns=3000)
    # Ordering the instructions before registers are given out saves many spills here.
    set_property(SOURCE kernel/lattice/quick_lll.cc
                 PROPERTY COMPILE_OPTIONS -fschedule-insns -fsched-pressure)
    # Their numbers are finite, so the C rules for infinite products would only slow them down.
    set_property(SOURCE kernel/lattice/double_path.cc kernel/lattice/exact_basis.cc
                 PROPERTY COMPILE_OPTIONS -fcx-fortran-rules)
endif()
lrmimo_compile_together(gnuradio-lrmimo-kernel)

if(ENABLE_BLOCKS)
    # The OFDM stages have no public interface, so their tests link these objects.
    file(GLOB_RECURSE phy_sources CONFIGURE_DEPENDS phy/*.cc)
    add_library(lrmimo-phy OBJECT ${phy_sources})
    set_target_properties(lrmimo-phy PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_include_directories(lrmimo-phy PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
    target_compile_options(lrmimo-phy PRIVATE -ffp-contract=off -fno-math-errno
                                              -fno-trapping-math)
    target_compile_options(lrmimo-phy PRIVATE ${simd_options})
    lrmimo_compile_together(lrmimo-phy)
    # The bindings link this one's object.
    set_property(SOURCE phy/coding/bcjr_decoder.cc PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
    # Without the C rules for infinite complex numbers, loops of products vectorise.
    target_compile_options(lrmimo-phy PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
    target_link_libraries(
        lrmimo-phy
        PUBLIC gnuradio-lrmimo-kernel gnuradio::gnuradio-fft gnuradio::gnuradio-fec Volk::volk
        PRIVATE hwy::hwy Eigen3::Eigen Boost::headers)

    file(GLOB_RECURSE block_sources CONFIGURE_DEPENDS tags/*.cc capture/*.cc blocks/*.cc)
    lrmimo_add_library(lrmimo ${block_sources})
    target_link_libraries(
        gnuradio-lrmimo
        PUBLIC gnuradio-lrmimo-kernel gnuradio::gnuradio-runtime gnuradio::gnuradio-digital
        PRIVATE lrmimo-phy)
    lrmimo_compile_together(gnuradio-lrmimo)
endif()

if(ENABLE_TESTS)
    add_subdirectory(qa)
endif()

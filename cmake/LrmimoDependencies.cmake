# SPDX-License-Identifier: GPL-3.0-or-later
# What the kernel needs. A version in find_package() would also refuse newer major versions.
find_package(Threads REQUIRED)
find_package(Boost 1.74 REQUIRED CONFIG)

find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "gr-lrmimo needs Eigen 3.4 or later, and found ${Eigen3_VERSION}.")
endif()

# Highway before 1.0 installs no CMake package, so an old one looks like none.
find_package(hwy QUIET CONFIG)
if(NOT hwy_FOUND OR hwy_VERSION VERSION_LESS 1.0.3)
    set(found "none, or one older than 1.0")
    if(hwy_FOUND)
        set(found "${hwy_VERSION} in ${hwy_DIR}")
    endif()
    message(FATAL_ERROR
        "gr-lrmimo needs Highway 1.0.3 or later (libhwy-dev), and found ${found}. If your "
        "system has only an older one, as Ubuntu 22.04 does, build it from source:\n"
        "  git clone --depth 1 --branch 1.2.0 https://github.com/google/highway\n"
        "  cmake -S highway -B highway/build -DBUILD_TESTING=OFF -DHWY_ENABLE_CONTRIB=OFF\n"
        "  cmake --build highway/build\n"
        "  sudo cmake --install highway/build\n"
        "Then delete this build folder and configure again.")
endif()

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

//! The heap allocations of this process, on all its threads. Only differences have
//! meaning.
std::uint64_t allocation_count();

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::lrmimo::kernel {

//! One axis of one stream, as a level of the search tree. The root is the last.
struct search_layer {
    int stream;
    int axis;
    double top;    //!< its highest level
    double weight; //!< the squared norm of its Gram-Schmidt vector
};

} // namespace gr::lrmimo::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
// Successive interference cancellation (SIC), which is Babai's nearest plane.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/sic.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/fixed_size_sic-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Makes fixed_size_sic a detector.
template <int N>
class detecting_ends
{
public:
    explicit detecting_ends(const detection_task& task) : d_tables(task) {}

    HWY_INLINE static complex_lanes kept(const complex_lanes& /*estimate*/,
                                         const complex_lanes& point)
    {
        return point;
    }

    HWY_INLINE static vec bias() { return box::bias(); }

    template <bool InOrder, class Work>
    HWY_INLINE void with_ports(const call& call, const Work& work) const
    {
        if (d_tables.writes_by_level && !call.in_rows) {
            point_streams<N, InOrder> ports(call, d_tables);
            work(ports);
        } else {
            any_ports<N> ports(call, d_tables);
            work(ports);
        }
    }

private:
    port_tables d_tables;
};

method_ptr make_sic(const detection_task& task, prepared_layout& places)
{
    if (task.is_soft()) { // LLRs need counter-hypotheses, which a list of one path gives
        detection_task one_path = task;
        one_path.options.list_size = 1;
        return make_kbest(one_path, places);
    }
    const bool is_first = places.size == 0; // as the fixed layout takes it to be
    method_ptr sic = make_for_model<babai_detector>(task, places, true);
    if (is_first && transform_of(task.reduction) == transform_t::complex &&
        !task.whitened && !task.grids.is_mixed() && task.grids.rotation == 1.0)
        sic->fused.reset(new_fixed_size_sic<detecting_ends>(task));
    return sic;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

// SPDX-License-Identifier: GPL-3.0-or-later
// The detectors that others are built from.

#if defined(LRMIMO_METHOD_PARTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_METHOD_PARTS_INL
#undef LRMIMO_METHOD_PARTS_INL
#else
#define LRMIMO_METHOD_PARTS_INL
#endif

#include "kernel/detect/method-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Expectation propagation (EP). With no rounds it is soft MMSE, which cancels what the
//! priors predict.
class ep_method : public method
{
public:
    //! A place: above 0, the channel has few likely vectors, and their symbols depend on
    //! each other. No Gaussian fits those, and a list can hold them.
    int need_for_list = 0;
};

struct ep_design {
    int rounds = 0;
    bool hedges = false; //!< its LLRs allow for a failure to converge
};

std::unique_ptr<ep_method> make_ep_method(const detection_task& task,
                                          prepared_layout& places,
                                          ep_design design = {});

//! K-best. For LLRs, detect() improves those of another method, which the tile's results
//! must hold.
class list_method : public method
{
public:
    //! As early_termination::find_leads(), on the list's own basis.
    virtual void find_leads(const tile& tile, vec* cells, vec* leads) const = 0;

    // Places, for LLRs only.
    int inverse_noise = 0;
    int longest_lead = 0; //!< that any vector can have, over the noise
};

std::unique_ptr<list_method> make_list_method(const detection_task& task,
                                              prepared_layout& places);

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

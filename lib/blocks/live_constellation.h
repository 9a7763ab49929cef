// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/constellation_setting.h>
#include <gnuradio/lrmimo/kernel/reducer.h>
#include <map>
#include <mutex>

namespace gr::lrmimo {

using grid_ptr = std::shared_ptr<const kernel::grid>;

//! Refuses a constellation whose power the reducer would not take.
inline void check_power(const kernel::grid& wanted)
{
    kernel::reducer_options options;
    options.symbol_energy = wanted.power;
    kernel::check_options(options);
}

//! The body of constellation_setting: any thread sets it, and work() picks it up.
class live_constellation : virtual public constellation_setting
{
public:
    explicit live_constellation(const digital::constellation_sptr& constellation)
    {
        store(constellation, grid_of(constellation));
    }

    digital::constellation_sptr constellation() const override
    {
        const std::scoped_lock lock(d_constellation_mutex);
        return d_constellation;
    }

    void set_constellation(const digital::constellation_sptr& constellation) override
    {
        kernel::grid grid = grid_of(constellation);
        check_constellation(grid);
        store(constellation, std::move(grid));
    }

protected:
    //! Throws for a constellation that the block cannot change to.
    virtual void check_constellation(const kernel::grid& /*wanted*/) const {}

    //! A new pointer after each change.
    grid_ptr latest_grid() const
    {
        const std::scoped_lock lock(d_constellation_mutex);
        return d_latest;
    }

    //! The last one set of this size, or null. Frames sent before a change need it.
    grid_ptr grid_with_bits(int bits) const
    {
        const std::scoped_lock lock(d_constellation_mutex);
        const auto found = d_by_bits.find(bits);
        return found == d_by_bits.end() ? nullptr : found->second;
    }

    //! The same, or if the latest is one of qam(), that family's own. Its smallest is
    //! BPSK.
    grid_ptr grid_in_family(int bits) const
    {
        static const auto family = [] {
            std::map<int, grid_ptr> all{
                { 1, std::make_shared<const kernel::grid>(kernel::pam_points(2)) }
            };
            for (int size = 2; size <= 10; size += 2)
                all[size] =
                    std::make_shared<const kernel::grid>(kernel::qam_points(1 << size));
            return all;
        }();
        if (grid_ptr given = grid_with_bits(bits))
            return given;
        const grid_ptr latest = latest_grid();
        const auto own = family.find(latest->bits), wanted = family.find(bits);
        const bool is_member =
            own != family.end() && own->second->points == latest->points;
        return is_member && wanted != family.end() ? wanted->second : nullptr;
    }

private:
    void store(const digital::constellation_sptr& constellation, kernel::grid grid)
    {
        const auto shared = std::make_shared<const kernel::grid>(std::move(grid));
        const std::scoped_lock lock(d_constellation_mutex);
        d_constellation = constellation;
        d_by_bits[shared->bits] = d_latest = shared;
    }

    mutable std::mutex d_constellation_mutex;
    digital::constellation_sptr d_constellation;
    grid_ptr d_latest;
    std::map<int, grid_ptr> d_by_bits;
};

} // namespace gr::lrmimo

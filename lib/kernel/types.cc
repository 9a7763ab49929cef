// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/lrmimo/kernel/types.h>
#include <sstream>
#include <stdexcept>

namespace gr::lrmimo {

namespace {

std::string to_text(double value)
{
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.precision(12);
    text << value;
    return text.str();
}

} // namespace

void refuse(const std::string& name, const std::string& value, const std::string& allowed)
{
    throw std::invalid_argument(name + " is " + value + "; it must be " + allowed);
}

void refuse(const std::string& name, double value, const std::string& allowed)
{
    refuse(name, to_text(value), allowed);
}

void check_range(const std::string& name, double value, double low, double high)
{
    if (!(value >= low && value <= high))
        refuse(name, value, "from " + to_text(low) + " to " + to_text(high));
}

void check_antennas(int n_tx, int n_rx)
{
    check_range("n_tx", n_tx, 1, max_tx);
    if (n_rx < n_tx || n_rx > max_rx)
        refuse("n_rx", n_rx, "from n_tx (" + to_text(n_tx) + ") to " + to_text(max_rx));
}

void check_link_size(int n_tx, int n_rx)
{
    check_range("n_tx", n_tx, 1, max_tx);
    check_range("n_rx", n_rx, 1, max_rx);
}

void check_delta(double delta)
{
    if (!(delta > 0.5 && delta <= 1))
        refuse("delta", delta, "above 0.5 and at most 1");
}

} // namespace gr::lrmimo

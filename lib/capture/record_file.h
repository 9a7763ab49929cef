// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "capture/little_endian.h"
#include <cerrno>
#include <fcntl.h>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <unistd.h>

namespace gr::lrmimo::capture {

//! A new file of a header and whole records, with no buffer that a crash could lose. Its
//! functions throw std::system_error.
class record_file
{
public:
    record_file(const std::string& path, const bytes& header)
        : d_path(path),
          d_file(open(
              path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK, 0666))
    {
        if (d_file < 0)
            fail(errno);
        try {
            append(header);
        } catch (const std::system_error&) {
            close(d_file);
            throw;
        }
    }

    record_file(const record_file&) = delete;
    record_file& operator=(const record_file&) = delete;
    ~record_file() { close(d_file); }

    //! Leaves no part of the record behind if the disk is full.
    void append(const bytes& record)
    {
        if (const int error = write_at(d_size, record)) {
            [[maybe_unused]] const int no_remedy = ftruncate(d_file, d_size);
            fail(error);
        }
        d_size += record.size();
    }

    //! The new one must have the same length.
    void replace_header(const bytes& header)
    {
        if (const int error = write_at(0, header))
            fail(error);
    }

    //! Gives it another header, and converts its `count` records of `size` bytes. A copy
    //! takes its place when that is whole, so nothing is lost on the way.
    template <class Convert>
    void rewrite(const bytes& header,
                 std::uint64_t count,
                 std::size_t size,
                 const Convert& convert)
    {
        namespace fs = std::filesystem;
        const fs::path path = fs::canonical(d_place);
        if (!fs::is_regular_file(path)) // such as /dev/null, which keeps nothing
            return;
        const fs::path draft = path.string() + "." + std::to_string(getpid()) + ".part";
        try {
            record_file copy(draft, header);
            std::ifstream old(path, std::ios::binary);
            old.seekg(d_size - count * size);
            for (bytes record(size); count > 0; count--) {
                if (!old.read(reinterpret_cast<char*>(record.data()), size))
                    fail(EIO);
                copy.append(convert(record));
            }
            fs::permissions(draft, fs::status(path).permissions());
            fs::rename(draft, path);
            std::swap(d_file, copy.d_file);
            d_size = copy.d_size;
        } catch (const std::system_error&) {
            unlink(draft.c_str());
            throw;
        }
    }

private:
    //! Returns the error's number, or 0.
    int write_at(off_t place, const bytes& data) const
    {
        for (std::size_t done = 0; done < data.size();) {
            const ssize_t count =
                pwrite(d_file, &data[done], data.size() - done, place + done);
            if (count < 0 && errno != EINTR)
                return errno;
            done += std::max<ssize_t>(count, 0);
        }
        return 0;
    }

    [[noreturn]] void fail(int error) const
    {
        throw std::system_error(
            error, std::generic_category(), "cannot write '" + d_path + "'");
    }

    std::string d_path;
    std::filesystem::path d_place = std::filesystem::current_path() / d_path;
    int d_file;
    off_t d_size = 0;
};

} // namespace gr::lrmimo::capture

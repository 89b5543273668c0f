#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <random>

#include "engine/images/evidence.hpp"
#include "tests/support/scratch.hpp"

namespace mailcarve::test {

/// Bytes that do not compress, and that occur once in an image.
inline std::string noise(std::size_t length, unsigned seed = 1) {
    std::mt19937 random(seed);
    std::string bytes(length, '\0');
    for (char& byte : bytes) byte = static_cast<char>(random());
    return bytes;
}

inline std::string little_endian(std::uint64_t value, unsigned width) {
    std::string bytes;
    for (unsigned i = 0; i < width; ++i) bytes += static_cast<char>(value >> 8 * i);
    return bytes;
}

inline std::string all_of(const ByteSource& source) { return std::string(as_text(source.read({0, source.size()}))); }

/// Makes images with the usual tools, in a folder of its own.
class Workshop : public testing::Test, protected Scratch {
protected:
    void shell(const std::string& commands) const {
        const std::string script = "cd '" + path().string() + "' && export PATH=$PATH:/usr/sbin:/sbin TZ=UTC " +
                                   "LC_ALL=C.UTF-8 MTOOLS_SKIP_CHECK=1 && (" + commands + ") >.log 2>&1";
        if (std::system(script.c_str()) != 0) throw std::runtime_error(commands + "\n" + read(".log"));
    }

    void patch(std::string_view name, std::uint64_t offset, std::string_view bytes) const {
        std::fstream file(path(name), std::ios::in | std::ios::out | std::ios::binary);
        file.seekp(static_cast<std::streamoff>(offset)).write(bytes.data(), std::ssize(bytes));
    }

    std::unique_ptr<Evidence> open(std::string_view name) const { return open_evidence(path(name)); }
};

}  // namespace mailcarve::test

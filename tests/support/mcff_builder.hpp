#pragma once

#include <string>

#include "engine/base/bytes.hpp"

namespace mailcarve::test {

struct McffOptions {
    ByteOrder order = ByteOrder::big;
    std::uint32_t flags = 0;
    std::string extra_header_bytes;
    std::string header_magic = std::string(8, '\0');
    std::string footer_magic = std::string(8, '\0');
};

/// One sound mcff record, dated 5 August 2005. `message` has CRLF line ends, and `id` no angle brackets.
std::string mcff_record(std::string_view id, std::string_view message, const McffOptions& options = {});

}  // namespace mailcarve::test

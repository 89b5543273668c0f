#pragma once

#include "engine/mail/headers/headers.hpp"
#include "engine/scan/carver.hpp"

// The bits of X-Mozilla-Status and X-Mozilla-Status2, which Thunderbird's summaries hold too.
namespace mailcarve::netscape {

constexpr std::uint32_t read_bit = 0x0001;
constexpr std::uint32_t has_re_bit = 0x0010;
constexpr std::uint32_t offline_bit = 0x0080;

bool is_deleted(std::uint32_t flags);
/// 2 is the lowest and 6 the highest; 0 and 1 are none.
std::optional<Priority> priority_of(std::uint64_t code);
void describe_flags(std::uint32_t flags, Properties& properties);

/// Adds what the status headers say, if there are any. The reading's `client` must be set.
void read_status(const Headers& headers, Reading& reading);

}  // namespace mailcarve::netscape

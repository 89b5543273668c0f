#pragma once

#include "engine/base/finding.hpp"

// What the two dialects share in reading and naming fields.
namespace mailcarve::eudora {

constexpr std::uint64_t mailbox_limit = 1ULL << 31;  ///< offsets are signed
constexpr int widest_zone = 99 * 60 + 99;            ///< a Date header can say +9999, and Eudora believes it
constexpr int widest_likely_zone = 24 * 60;

struct FlagName {
    std::uint32_t bit;
    std::string_view name;
};

bool is_zero(Bytes bytes);
bool has_control_bytes(std::string_view text);
std::string_view until_zero(Bytes field);
std::string hex32(std::uint32_t value);

/// Each of these sets nothing where the value is zero or empty.
void set_number(Properties& properties, const char* key, std::int64_t value);
void set_hex(Properties& properties, const char* key, std::uint32_t value);
void set_text(Properties& properties, const char* key, std::string value);
/// The names of the bits that are set, with commas between; any others follow as one hex number.
void set_flags(Properties& properties, const char* key, std::uint32_t value, std::span<const FlagName> names);
/// Signed 16-bit numbers with commas between, unless all are 0 or all are -1.
void set_shorts(Properties& properties, const char* key, Bytes field, ByteOrder order);

}  // namespace mailcarve::eudora

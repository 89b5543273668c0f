#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/mail/headers/summary.hpp"

// Address lists (RFC 5322). A list is parsed as it is stored, and only then are its names decoded: what an encoded word
// holds is never taken for an address, or for the end of one.
namespace mailcarve {

struct Address {
    std::string name;     ///< decoded; may be empty
    std::string address;  ///< without comments or route; empty where only a name is given

    bool operator==(const Address&) const = default;
};

/// Those in a field's stored value. A group gives its members.
std::vector<Address> parse_addresses(std::string_view value, const TextCharsets& charsets);

/// A field's value as text. In an address list, a decoded name that could be read as anything else is put in quotes.
std::string decode_field(std::string_view name, std::string_view value, const TextCharsets& charsets);

bool is_address_field(std::string_view name);

}  // namespace mailcarve

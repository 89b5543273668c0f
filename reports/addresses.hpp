#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mailcarve {

struct Address {
    std::string name;     ///< may be empty
    std::string address;  ///< empty where only a name is given, as in an index record
};

/// The people that a decoded From or To header names.
std::vector<Address> split_addresses(std::string_view header);

}  // namespace mailcarve

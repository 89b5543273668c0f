#pragma once

#include "carvers/format.hpp"

namespace mailcarve {

/// Every format that mailcarve reads. A file belongs to the first that recognises it.
std::span<const Format> all_formats();

/// What a scan looks for.
CarverSet all_carvers(const CarverOptions& options = {});

/// The values that a finding's `format` can have.
std::vector<std::string_view> format_names();

}  // namespace mailcarve

#pragma once

#include <optional>
#include <string_view>

namespace mailcarve {

/// The registered name of the charset that text in a script other than Latin seems to be in. None where it is UTF-8,
/// fits the `declared` charset, or leaves doubt.
std::optional<std::string_view> guess_charset(std::string_view text, std::string_view declared = {});

}  // namespace mailcarve

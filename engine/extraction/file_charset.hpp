#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace mailcarve::extraction {

/// A text file in any charset, as UTF-8 with LF line ends. None if the bytes are not text.
std::optional<std::string> text_in_file(std::string_view bytes, std::string_view declared = {});

}  // namespace mailcarve::extraction

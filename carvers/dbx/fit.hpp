#pragma once

#include <optional>
#include <string_view>

namespace mailcarve::dbx {

/// Whether the bytes can be part of a message that Outlook Express stored.
bool is_text(std::string_view bytes);

/// Whether they have more binary data than the stray control bytes of real mail.
bool is_overwritten(std::string_view bytes);

/// How well the text reads on from `before` to `after`, in rough bits. None where it cannot.
std::optional<int> fit_of(std::string_view before, std::string_view after);

}  // namespace mailcarve::dbx

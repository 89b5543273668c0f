#pragma once

#include <optional>
#include <string>
#include <string_view>

// HTML mail as text that says what its reader did not see as the sender's plain words. Quoted lines start with "> ".
// Other such text is marked in place, within one line: "Price ⟦struck out: 100⟧ 90".
namespace mailcarve::html_mail {

constexpr std::string_view mark_start = "⟦", mark_end = "⟧";

namespace mark {
constexpr std::string_view hidden = "hidden", struck = "struck out", quoted = "quoted", picture = "picture",
                           title = "page title";
}

/// None if the document is too large or too deeply nested. The sender's own ⟦ and ⟧ become [ and ].
std::optional<std::string> laid_out(std::string_view html);

/// Laid-out text with a space for each end of a mark.
std::string without_marks(std::string_view text);

/// Laid-out text as its reader saw it: what is hidden is gone, and so are all marks.
std::string as_seen(std::string_view text);

}  // namespace mailcarve::html_mail

#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// Rich Text Format. Any bytes may be given: time and memory are linear in their size.
namespace mailcarve {

struct RtfContent {
    /// Outlook wraps plain text and HTML in RTF, in a way that can be undone (MS-OXRTFEX).
    enum class Origin : std::uint8_t { rtf, text, html };

    Origin origin = Origin::rtf;
    std::string text;  ///< UTF-8 with LF line ends; for HTML, its source
};

bool is_rtf(std::string_view bytes);
RtfContent read_rtf(std::string_view rtf);

/// All of its text, hidden and deleted text too, with each link's target after the link.
std::string rtf_to_text(std::string_view rtf);

}  // namespace mailcarve

#include "engine/mail/text/imap_names.hpp"

#include <unicode/ucnv.h>

#include <cstdint>

namespace mailcarve {
namespace {

constexpr const char* imap = "IMAP-mailbox-name";

/// Empty if it fails.
std::string recoded(std::string_view text, const char* from, const char* to) {
    constexpr std::size_t most_growth = 5;  // a control character becomes "&AAE-"
    std::string out(text.size() * most_growth + 1, '\0');
    UErrorCode status = U_ZERO_ERROR;
    const std::int32_t size = ucnv_convert(to, from, out.data(), static_cast<std::int32_t>(out.size()), text.data(),
                                           static_cast<std::int32_t>(text.size()), &status);
    out.resize(status > U_ZERO_ERROR ? 0 : static_cast<std::size_t>(size));
    return out;
}

}  // namespace

std::string to_imap_name(std::string_view utf8) { return recoded(utf8, "UTF-8", imap); }

std::string from_imap_name(std::string_view name) {
    if (name.find('&') == std::string_view::npos) return std::string(name);
    const std::string decoded = recoded(name, imap, "UTF-8");
    return to_imap_name(decoded) == name ? decoded : std::string(name);
}

}  // namespace mailcarve

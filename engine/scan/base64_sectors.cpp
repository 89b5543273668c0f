#include "engine/scan/base64_sectors.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/text/base64.hpp"

namespace mailcarve {
namespace {

/// It takes in a line end, at any usual width.
constexpr std::size_t enough = 84;

bool opens_with_base64(std::string_view sector) {
    bool has_line_end = false;
    for (std::size_t at = 0; at < std::min(enough, sector.size()); ++at) {
        const char c = sector[at];
        if (base64_values[static_cast<std::uint8_t>(c)] != not_base64 || c == '=') continue;
        if (!is_line_break(c)) return sector.substr(at, 2) == "--" && (at == 0 || is_line_break(sector[at - 1]));
        has_line_end = true;
    }
    return has_line_end;
}

}  // namespace

void sight_base64(Bytes window, std::uint64_t origin, Run owned, Runs& found) {
    for (std::uint64_t at = (owned.offset + sector_size - 1) / sector_size * sector_size; at < owned.end();
         at += sector_size) {
        if (opens_with_base64(as_text(slice(window, at - origin)))) append(found, {at, sector_size});
    }
}

}  // namespace mailcarve

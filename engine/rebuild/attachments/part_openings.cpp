#include "engine/rebuild/attachments/part_openings.hpp"

#include "engine/base/text.hpp"

namespace mailcarve {
namespace {

/// A delimiter that is more common than this is a mail program's habit, and tells nothing.
constexpr std::size_t most_alike = 16;

/// Where the last line starts that opens as a delimiter does.
std::size_t last_delimiter(std::string_view text) {
    std::size_t at = text.rfind("--");
    while (at != std::string_view::npos && at > 0 && !is_line_break(text[at - 1])) at = text.rfind("--", at - 1);
    return at;
}

}  // namespace

PartOpenings::PartOpenings(const Space& space, const RunSet& free) : space_(space) {
    constexpr std::uint64_t longest_part_header = 3 * sector_size;
    for (const Run& base64 : space.base64) {
        if (!free.contains(base64.offset)) continue;
        const Run before = run_between(base64.offset - std::min(base64.offset, longest_part_header), base64.offset);
        const Buffer bytes = space.source.read(before);
        const std::size_t at = last_delimiter(as_text(bytes));
        if (at == std::string_view::npos) continue;
        by_delimiter_[std::string(trimmed(line_at(as_text(bytes), at).text))].push_back(before.offset + at);
    }
}

std::span<const std::uint64_t> PartOpenings::with(const std::string& delimiter) const {
    const auto found = by_delimiter_.find(delimiter);
    if (found == by_delimiter_.end() || found->second.size() > most_alike) return {};
    return found->second;
}

std::span<const std::uint64_t> PartOpenings::closed_before(std::uint64_t end) const {
    constexpr std::uint64_t longest_closing = 256;
    if (by_delimiter_.empty()) return {};
    const Buffer bytes = space_.source.read(run_between(end - std::min(end, longest_closing), end));
    const std::size_t at = last_delimiter(as_text(bytes));
    const std::string_view line = at == std::string_view::npos ? "" : trimmed(line_at(as_text(bytes), at).text);
    return line.size() > 4 && line.ends_with("--") ? with(std::string(line.substr(0, line.size() - 2)))
                                                   : std::span<const std::uint64_t>();
}

}  // namespace mailcarve

#include "engine/base/finding.hpp"

#include <array>

namespace mailcarve {
namespace {

using Names = std::array<std::string_view, 5>;
constexpr Names integrity_names = {"verified", "complete", "damaged", "partial", "index-only"};
constexpr Names allocation_names = {"allocated", "deleted-file", "unallocated", "slack", "unknown"};
constexpr Names priority_names = {"highest", "high", "normal", "low", "lowest"};

template <typename Enum>
std::optional<Enum> parse(const Names& names, std::string_view name) {
    const auto* found = std::ranges::find(names, name);
    if (found == names.end()) return std::nullopt;
    return static_cast<Enum>(found - names.begin());
}

}  // namespace

std::string_view name_of(Integrity integrity) { return integrity_names.at(static_cast<std::size_t>(integrity)); }
std::string_view name_of(Allocation allocation) { return allocation_names.at(static_cast<std::size_t>(allocation)); }
std::string_view name_of(Priority priority) { return priority_names.at(static_cast<std::size_t>(priority)); }

std::optional<Integrity> parse_integrity(std::string_view name) { return parse<Integrity>(integrity_names, name); }
std::optional<Allocation> parse_allocation(std::string_view name) { return parse<Allocation>(allocation_names, name); }
std::optional<Priority> parse_priority(std::string_view name) { return parse<Priority>(priority_names, name); }

Buffer unframe(Bytes stored, const Framing& framing) {
    const std::size_t end = stored.size() - std::min<std::size_t>(framing.suffix, stored.size());
    std::size_t at = std::min<std::size_t>(framing.prefix, end);
    Buffer message;
    message.reserve(end - at);
    for (const std::size_t mark : framing.quote_marks) {
        if (mark < at || mark >= end) continue;
        message.insert(message.end(), stored.data() + at, stored.data() + mark);
        at = mark + 1;
    }
    message.insert(message.end(), stored.data() + at, stored.data() + end);
    return message;
}

}  // namespace mailcarve

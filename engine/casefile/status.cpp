#include "engine/casefile/status.hpp"

#include <algorithm>
#include <array>

namespace mailcarve {
namespace {

struct Spelling {
    std::string_view name, words;
};

constexpr auto spellings = std::to_array<Spelling>({{"live", "live"},
                                                    {"trash", "in Trash"},
                                                    {"moved", "moved to another folder"},
                                                    {"marked-deleted", "marked deleted"},
                                                    {"free-space", "in free space"}});

}  // namespace

std::string_view name_of(MailStatus status) { return spellings.at(static_cast<std::size_t>(status)).name; }

std::optional<MailStatus> parse_status(std::string_view name) {
    const auto* const found = std::ranges::find(spellings, name, &Spelling::name);
    if (found == spellings.end()) return std::nullopt;
    return static_cast<MailStatus>(found - spellings.begin());
}

std::string_view status_in_words(std::optional<MailStatus> status) {
    return status ? spellings.at(static_cast<std::size_t>(*status)).words : "unknown";
}

}  // namespace mailcarve

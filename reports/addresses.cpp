#include "reports/addresses.hpp"

#include "engine/base/text.hpp"

namespace mailcarve {
namespace {

/// One entry of the list, sorted by the marks around its parts.
struct Entry {
    std::string bare, angled, comment;

    bool has_address() const { return !angled.empty() || bare.find('@') != std::string::npos; }

    Address address() const {
        if (!angled.empty()) return {std::string(trimmed(bare)), std::string(trimmed(angled))};
        if (!has_address() && comment.empty()) return {std::string(trimmed(bare)), ""};
        return {std::string(trimmed(comment)), std::string(trimmed(bare))};
    }
};

}  // namespace

std::vector<Address> split_addresses(std::string_view header) {
    std::vector<Address> addresses;
    Entry entry;
    bool addressed = false;
    const auto finish = [&] {
        Address next = entry.address();
        if (!next.name.empty() || !next.address.empty()) addresses.push_back(std::move(next));
        entry = {};
        addressed = false;
    };
    for (std::size_t at = 0; at < header.size(); ++at) {
        const char c = header[at];
        if (c == '"' || c == '<' || c == '(') {
            const char closer = c == '<' ? '>' : c == '(' ? ')' : c;
            std::string& part = c == '<' ? entry.angled : c == '(' ? entry.comment : entry.bare;
            for (++at; at < header.size() && header[at] != closer; ++at) {
                if (header[at] == '\\' && at + 1 < header.size()) ++at;
                part += header[at];
            }
            addressed |= c == '<';
        } else if ((c == ',' || c == ';') && addressed) {  // Decoding leaves the comma of "Lee, Ann" unquoted.
            finish();
        } else {
            entry.bare += c;
            addressed |= c == '@';
        }
    }
    finish();
    return addresses;
}

}  // namespace mailcarve

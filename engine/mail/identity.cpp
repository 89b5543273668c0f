#include "engine/mail/identity.hpp"

#include <array>

#include "engine/base/hash.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/envelope_line.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

bool is_added_by_a_store(std::string_view name) {
    static constexpr auto names = std::to_array<std::string_view>(
        {"Status", "Content-Length", "Lines", "X-Status", "X-Keywords", "X-Label", "X-UID", "X-UIDL", "X-IMAP",
         "X-IMAPbase", "X-Account-Key", "X-Gmail-Labels", "X-GM-THRID"});
    static constexpr auto families =
        std::to_array<std::string_view>({"X-Mozilla-", "X-Evolution", "X-KMail-", "X-VM-"});
    return std::ranges::any_of(names, [name](auto known) { return equal_ignoring_case(name, known); }) ||
           std::ranges::any_of(families, [name](auto known) { return starts_with_ignoring_case(name, known); });
}

void append_ids(std::string_view value, std::vector<std::string_view>& ids) {
    for (std::size_t close = value.find('>'); close != none; close = value.find('>')) {
        const std::size_t open = value.rfind('<', close);
        if (open != none && close > open + 1) ids.push_back(value.substr(open, close + 1 - open));
        value.remove_prefix(close + 1);
    }
}

/// Old programs also name the parent's sender there: `Message from Ann <ann@example.org> of "date" <id>`, or
/// `<id>; from ann@example.org`, or `<id> from "Ann" <ann@example.org>`.
std::string_view replied_id(std::string_view value) {
    std::vector<std::string_view> ids;
    append_ids(value, ids);
    if (ids.empty()) return value.find('@') != none && value.find_first_of(" \t\r\n") == none ? value : "";
    if (value.starts_with('<')) return ids.front();
    const bool names_sender_only =
        ids.size() == 1 && starts_with_ignoring_case(value, "Message from") && !value.ends_with(ids.back());
    return names_sender_only ? "" : ids.back();
}

}  // namespace

std::string comparable_form(std::string_view message, const Headers& headers) {
    std::string form;
    form.reserve(message.size() + 2);
    // Whatever lies between the fields counts too, so that no difference goes unseen.
    const std::vector<Headers::Field>& fields = headers.fields();
    std::size_t done = fields.empty() ? 0 : mark_length(message);
    for (const auto& [name, value] : fields) {
        if (!is_added_by_a_store(name)) continue;
        append_unquoted(message.substr(done, name.data() - message.data() - done), form);
        done = line_at(message, value.data() + value.size() - message.data()).next;
    }
    append_unquoted(message.substr(done), form);
    form = with_lf_line_ends(std::move(form));
    form.erase(form.find_last_not_of('\n') + 1);
    return form;
}

std::uint64_t heading_key(const Headers& headers) {
    std::string heading;
    for (const std::string_view name : {"Message-ID", "Date", "From", "Subject"}) {
        heading += headers.find(name).value_or("");
    }
    std::erase_if(heading, is_line_break);
    return heading.empty() ? 0 : quick_hash(heading);
}

std::vector<std::string> references_of(const Headers& headers) {
    std::vector<std::string_view> ids;
    append_ids(headers.find("References").value_or(""), ids);
    if (const auto parent = replied_id(headers.find("In-Reply-To").value_or("")); !parent.empty())
        ids.push_back(parent);
    if (ids.size() > limits::references) ids.erase(ids.begin() + 1, ids.end() - (limits::references - 1));
    std::vector<std::string> references;
    for (const std::string_view written : ids) {
        std::string id = "<" + to_utf8(without_brackets(written)) + ">";
        std::erase_if(id, is_space);
        if (id != "<>" && std::ranges::count(references, id) == 0) references.push_back(std::move(id));
    }
    return references;
}

std::string_view without_brackets(std::string_view id) {
    if (const std::size_t open = id.find('<'); open != none) id.remove_prefix(open + 1);
    return trimmed(id.substr(0, id.find('>')));
}

}  // namespace mailcarve

#include "carvers/outlook/pst/rebuilding/outline.hpp"

#include "carvers/outlook/pst/ids.hpp"
#include "engine/base/sorted.hpp"
#include "engine/base/text.hpp"

namespace mailcarve::pst {
namespace {

/// A table may keep only the start of a subject.
constexpr std::size_t marked_subject_size = 60;
constexpr std::size_t most_states = 64;

/// FNV-1a.
std::uint64_t digest_of(std::string_view text) {
    if (text.empty()) return 0;
    std::uint64_t digest = 0xCBF29CE484222325;
    for (const char c : text) digest = (digest ^ static_cast<std::uint8_t>(c)) * 0x100000001B3;
    return digest | 1;
}

/// Good for comparing within one store, whatever its code page.
std::string comparable_text(const mapi::PropertyBag& bag, mapi::PropertyId id) {
    const auto found = bag.find(id);
    if (found == bag.end()) return {};
    if (found->second.type == mapi::type::unicode) return mapi::text_of(bag, id);
    std::string text(as_text(found->second.bytes));
    std::erase(text, '\0');
    return text;
}

void add_names(Names& names, std::string list) {
    std::erase_if(list, [](char c) { return c == '\'' || c == '"' || is_space(c); });
    list = lowered(list);
    for (std::size_t at = 0; at < list.size();) {
        const std::size_t end = std::min(list.find(';', at), list.size());
        if (end > at) names.push_back(digest_of(std::string_view(list).substr(at, end - at)));
        at = end + 1;
    }
}

}  // namespace

Marks marks_of(const mapi::PropertyBag& properties) {
    const auto number = [&](mapi::PropertyId id) { return mapi::number_of(properties, id).value_or(0); };
    std::string subject = comparable_text(properties, mapi::id::subject);
    // Two characters may give the length of a prefix such as "Re: ".
    if (subject.starts_with('\x01')) subject.erase(0, 2);
    return {.search_key = digest_of(as_text(mapi::bytes_of(properties, property::search_key))),
            .message_id = digest_of(comparable_text(properties, mapi::id::message_id)),
            .subject = digest_of(std::string_view(subject).substr(0, marked_subject_size)),
            .creation = number(mapi::id::creation_time),
            .submission = number(mapi::id::submit_time),
            .delivery = number(mapi::id::delivery_time),
            .modification = number(mapi::id::modification_time),
            .flags = u32_of(properties, mapi::id::message_flags)};
}

bool is_same_message(const Marks& a, const Marks& b) {
    const auto agree = [&](std::uint64_t Marks::*mark) { return marks_agree(a, b, mark) ? 1 : 0; };
    // One mark is too little: some programs give all their messages the same key.
    const int strong = agree(&Marks::search_key) + agree(&Marks::message_id);
    return !marks_differ(a, b, &Marks::search_key) && !marks_differ(a, b, &Marks::message_id) && strong > 0 &&
           strong + agree(&Marks::creation) + agree(&Marks::subject) >= 2;
}

MarkIndex::MarkIndex(std::vector<Marks> all) : all_(std::move(all)) {
    for (std::size_t i = 0; i < all_.size(); ++i) {
        if (all_[i].search_key != 0) by_mark_.emplace_back(all_[i].search_key, i);
        if (all_[i].message_id != 0) by_mark_.emplace_back(all_[i].message_id, i);
    }
    std::ranges::sort(by_mark_);
}

std::vector<std::size_t> MarkIndex::same_as(const Marks& marks) const {
    std::vector<std::size_t> found;
    for (const std::uint64_t mark : {marks.search_key, marks.message_id}) {
        const std::span<const Entry> entries = with_key(by_mark_, mark, &Entry::first);
        for (const Entry& entry : entries.last(std::min(entries.size(), most_states))) {
            if (is_same_message(marks, all_[entry.second])) found.push_back(entry.second);
        }
    }
    std::ranges::sort(found);
    drop_repeats(found);
    return found;
}

Names displayed_names(const mapi::PropertyBag& message) {
    Names names;
    for (const mapi::PropertyId id : {mapi::id::display_to, mapi::id::display_cc, mapi::id::display_bcc}) {
        add_names(names, comparable_text(message, id));
    }
    std::ranges::sort(names);
    drop_repeats(names);
    return names;
}

void add_recipient(Names& names, const mapi::PropertyBag& row) {
    add_names(names, comparable_text(row, mapi::id::display_name));
}

std::uint64_t attachment_mark(const mapi::PropertyBag& attachment) {
    for (const mapi::PropertyId id : {mapi::id::file_name, mapi::id::short_file_name, mapi::id::display_name}) {
        if (const std::uint64_t mark = digest_of(comparable_text(attachment, id))) return mark;
    }
    return 0;
}

std::optional<Outline> outline_of(std::uint64_t data_id, Heap& heap, const PropertyContext& context) {
    const mapi::PropertyBag& bag = context.properties;
    if (!bag.contains(mapi::id::message_class) &&
        !(bag.contains(mapi::id::message_flags) && bag.contains(mapi::id::subject))) {
        return std::nullopt;
    }
    return Outline{.data_id = data_id,
                   .marks = marks_of(bag),
                   .long_values = context.long_values,
                   .names = displayed_names(bag),
                   .has_attachments = (u32_of(bag, mapi::id::message_flags) & message_flag::has_attachments) != 0,
                   .size_of_parts = u32_of(bag, property::message_size) - static_cast<std::int64_t>(heap.size())};
}

}  // namespace mailcarve::pst

#include "engine/mapi/item.hpp"

#include <array>

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/charset_guess.hpp"
#include "engine/mail/text/code_pages.hpp"
#include "engine/mapi/ids.hpp"

namespace mailcarve::mapi {
namespace {

std::string from_utf16(Bytes bytes) {
    std::string text;
    text.reserve(bytes.size() / 2);
    Utf16Joiner joiner;
    for (std::size_t at = 0; at + 1 < bytes.size(); at += 2)
        joiner.add(static_cast<char16_t>(bytes[at] | bytes[at + 1] << 8), text);
    joiner.finish(text);
    return text;
}

/// Western text hardly ever has four letters with accents in a row.
bool has_foreign_word(const PropertyBag& bag, PropertyId id) {
    const auto found = bag.find(id);
    if (found == bag.end() || found->second.type != type::string8) return false;
    int run = 0;
    return std::ranges::any_of(slice(found->second.bytes, 0, 4 * kibibyte),
                               [&](std::uint8_t byte) { return (run = byte >= 0x80 ? run + 1 : 0) == 4; });
}

/// A class such as "IPM.Note.SMIME" is also of those whose names it extends.
bool is_of_class(std::string_view name, std::string_view general) {
    return starts_with_ignoring_case(name, general) && (name.size() == general.size() || name[general.size()] == '.');
}

}  // namespace

Property number_property(std::uint16_t type, std::uint64_t value) {
    Property property{type};
    for (unsigned shift = 0; shift < 64; shift += 8)
        property.bytes.push_back(static_cast<std::uint8_t>(value >> shift));
    return property;
}

std::optional<std::uint64_t> number_of(const PropertyBag& bag, PropertyId id) {
    const auto found = bag.find(id);
    if (found == bag.end() || found->second.survival != Survival::whole) return std::nullopt;
    const std::uint16_t kind = found->second.type;
    const std::size_t width = kind == type::boolean                                                  ? 1
                              : kind == type::int16                                                  ? 2
                              : kind == type::int32                                                  ? 4
                              : kind == type::int64 || kind == type::time || kind == local_time_type ? 8
                                                                                                     : 0;
    const Buffer& bytes = found->second.bytes;
    if (width == 0 || bytes.size() < width) return std::nullopt;
    std::uint64_t value = 0;
    for (std::size_t at = width; at-- > 0;) value = value << 8 | bytes[at];
    return value;
}

Bytes bytes_of(const PropertyBag& bag, PropertyId id) {
    const auto found = bag.find(id);
    return found == bag.end() ? Bytes() : Bytes(found->second.bytes);
}

std::string text_of(const PropertyBag& bag, PropertyId id, std::uint32_t code_page) {
    const auto found = bag.find(id);
    if (found == bag.end()) return {};
    const Bytes bytes = slice(found->second.bytes, 0, limits::text_size);
    std::string text;
    if (found->second.type == type::unicode) {
        text = from_utf16(bytes);
    } else if (found->second.type == type::string8 || found->second.type == type::binary) {
        const std::string charset = charset_of_code_page(code_page);
        std::string_view stored = as_text(bytes);
        if (!charset.starts_with("utf-16")) stored = stored.substr(0, stored.find_last_not_of('\0') + 1);
        text = body_to_utf8(stored, charset, guess_charset(stored, charset).value_or("windows-1252"));
    }
    std::erase(text, '\0');
    return text;
}

std::uint32_t code_page_of(const Item& item) {
    const auto number = [&](PropertyId which) {
        return static_cast<std::uint32_t>(number_of(item.properties, which).value_or(0));
    };
    const std::uint32_t stated = number(id::code_page);
    if (windows_code_page(stated) != 0 || charset_of_code_page(stated) == "utf-8") return stated;
    const std::uint32_t of_text = windows_code_page(number(id::internet_code_page));
    const std::uint32_t of_locale = code_page_of_locale(number(id::locale));
    // An English Outlook is used with every script.
    const bool is_other_script =
        of_locale == 1252 && of_text != 0 &&
        (has_foreign_word(item.properties, id::subject) || has_foreign_word(item.properties, id::body));
    return of_locale == 0 || is_other_script ? of_text : of_locale;
}

std::string class_of(const Item& item) { return text_of(item.properties, id::message_class); }

std::optional<std::string> kind_unless_mail(const Item& item) {
    // clang-format off
    static constexpr auto others = std::to_array<std::pair<std::string_view, std::string_view>>({
        {"IPM.Contact", "contact"}, {"IPM.AbchPerson", "contact"}, {"IPM.Appointment", "appointment"},
        {"IPM.OLE.CLASS", "appointment"}, {"IPM.Task", "task"}, {"IPM.StickyNote", "note"},
        {"IPM.Activity", "journal entry"}, {"IPM.DistList", "distribution list"}, {"IPM.Configuration", "other item"},
    });
    static constexpr auto mail = std::to_array<std::string_view>({
        "IPM.Note", "IPM.Post", "REPORT", "IPM.Schedule.Meeting", "IPM.TaskRequest", "IPM.Microsoft Mail",
        "IPM.Microsoft Schedule", "IPM.Outlook.Recall", "IPM.Recall", "IPM.Resend", "IPM.Sharing",
    });
    // clang-format on
    const std::string name = class_of(item);
    for (const auto& [general, kind] : others) {
        if (is_of_class(name, general)) return std::string(kind);
    }
    if (name.empty() || equal_ignoring_case(name, "IPM")) return std::nullopt;
    if (std::ranges::any_of(mail, [&](std::string_view general) { return is_of_class(name, general); }))
        return std::nullopt;
    // Anyone can name a form of their own. It is mail if it was addressed to somebody.
    const bool is_addressed = !item.recipients.empty() || !bytes_of(item.properties, id::transport_headers).empty() ||
                              !text_of(item.properties, id::display_to).empty();
    return is_addressed ? std::nullopt : std::optional<std::string>("other item");
}

}  // namespace mailcarve::mapi

#include "carvers/emlx/framing.hpp"

#include <charconv>
#include <string>

#include "engine/base/text.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve::emlx {
namespace {

constexpr std::size_t none = std::string_view::npos;
constexpr std::string_view declaration = "<?xml ";
constexpr std::size_t longest_list = 64 * kibibyte;

}  // namespace

std::optional<LengthLine> length_line(std::string_view text) {
    constexpr std::size_t longest_line = 24;
    if (text.empty() || !is_digit(text.front())) return std::nullopt;
    const Line line = line_at(text.substr(0, longest_line), 0);
    const std::string_view digits = trimmed(line.text);
    LengthLine found{.length = line.next, .is_padded = line.text.size() == 10 && line.text.ends_with(' ')};
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), found.stated);
    if (!line.ended || error != std::errc() || end != digits.data() + digits.size()) return std::nullopt;
    if (found.stated == 0 || found.stated > UINT32_MAX) return std::nullopt;
    const HeaderShape shape = header_shape(text.substr(line.next));
    // Signatures that servers add can fill all that is looked at.
    const bool is_mail = shape.mail_field_count() >= 2 || (shape.mail_fields != 0 && shape.fields >= 3);
    return is_mail && (shape.opens_with_field || text.substr(line.next).starts_with("From ")) ? std::optional(found)
                                                                                              : std::nullopt;
}

bool opens_list(std::string_view text) {
    constexpr std::size_t prologue = 200;
    return text.starts_with(declaration) && (text.size() < prologue || text.substr(0, prologue).find("plist") != none);
}

std::size_t closing_list_length(std::string_view text) {
    text.remove_prefix(text.size() - std::min(text.size(), longest_list));
    const std::size_t start = text.rfind(declaration);
    if (start == none || !opens_list(text.substr(start))) return 0;
    const std::string_view list = text.substr(start);
    constexpr std::string_view closing = "</plist>";
    const std::size_t end = list.find(closing);
    // One that a message holds as an attachment is followed by more of the message.
    if (end != none && !trimmed(list.substr(end + closing.size())).empty()) return 0;
    return value_in(list, "flags") || value_in(list, "date-received") ? list.size() : 0;
}

std::optional<std::string_view> value_in(std::string_view list, std::string_view key) {
    const std::string tag = "<key>" + std::string(key) + "</key>";
    const std::size_t at = list.substr(0, longest_list).find(tag);
    const std::size_t begin = at == none ? none : list.find('>', at + tag.size());
    const std::size_t end = begin == none ? none : list.find('<', begin);
    if (end == none) return std::nullopt;
    return trimmed(list.substr(begin + 1, end - begin - 1));
}

}  // namespace mailcarve::emlx

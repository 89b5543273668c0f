#include "reports/fields.hpp"

#include "engine/mail/text/safe_text.hpp"

namespace mailcarve {

void Section::add(std::string_view label, const std::optional<std::string>& value, bool exact) {
    if (!value) return;
    std::string lines = printable_lines(*value);
    if (!lines.empty()) lines.pop_back();
    fields.push_back({printable(label), std::move(lines), exact});
}

void Section::add_flag(std::string_view label, std::optional<bool> value) {
    add(label, !value ? "unknown" : *value ? "yes" : "no");
}

void Section::add_time(std::string_view label, const std::optional<std::string>& iso, const Zone& zone) {
    if (iso) add(label, shown_time(*iso, zone));
}

void Section::add_all(const Properties& properties, const Zone& zone) {
    for (const auto& [name, value] : properties) {
        std::string label = name;
        std::ranges::replace(label, '_', ' ');
        if (!label.empty() && label[0] >= 'a' && label[0] <= 'z') label[0] += 'A' - 'a';
        add(label, from_iso(value) ? shown_time(value, zone) : value);
    }
}

std::string grouped(std::uint64_t number) {
    std::string digits = std::to_string(number);
    for (std::size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, 1, ',');
    return digits;
}

std::string quantity(std::uint64_t count, std::string_view noun) {
    return grouped(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

std::string place_of(Run run) { return quantity(run.length, "byte") + " at offset " + std::to_string(run.offset); }

std::string algorithm_name(std::string_view algorithm) {
    if (algorithm == "sha256") return "SHA-256";
    if (algorithm == "sha1") return "SHA-1";
    return algorithm == "md5" ? "MD5" : std::string(algorithm);
}

}  // namespace mailcarve

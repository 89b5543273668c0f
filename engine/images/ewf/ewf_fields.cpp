// libewf renders an E01's dates in the process's time zone and drops the zone, so the header section is read here.
#include <charconv>

#include "engine/base/text.hpp"
#include "engine/images/container.hpp"
#include "engine/images/ewf/ewf_sections.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t largest_header = mebibyte;
constexpr std::int64_t year_10000 = 253402300800;

constexpr std::pair<std::string_view, std::string_view> field_names[] = {
    {"a", "description"},
    {"c", "case_number"},
    {"n", "evidence_number"},
    {"e", "examiner_name"},
    {"t", "notes"},
    {"md", "model"},
    {"sn", "serial_number"},
    {"l", "device_label"},
    {"av", "acquisition_software_version"},
    {"ov", "acquisition_operating_system"},
    {"m", "acquisition_date"},
    {"u", "system_date"},
};

std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> parts;
    for (std::size_t at = 0; at <= text.size();) {
        const std::size_t end = std::min(text.find(separator, at), text.size());
        parts.push_back(text.substr(at, end - at));
        at = end + 1;
    }
    return parts;
}

/// Seconds from 1970 in UTC, or "2002 3 4 10 19 59" on the examiner's clock. Anything else stays as it is.
std::string date_text(std::string_view value) {
    std::vector<std::int64_t> numbers;
    for (const std::string_view word : split(value, ' ')) {
        const auto parsed = std::from_chars(word.begin(), word.end(), numbers.emplace_back());
        if (parsed.ec != std::errc() || parsed.ptr != word.end()) return std::string(value);
    }
    if (numbers.size() == 1 && numbers[0] > 0 && numbers[0] < year_10000) return to_iso({numbers[0], 0});
    if (numbers.size() == 6 && std::ranges::all_of(numbers, [](std::int64_t n) { return n >= 0 && n < 10000; })) {
        const auto clock = clock_seconds(numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], numbers[5]);
        if (clock) return to_iso({*clock});
    }
    return std::string(value);
}

/// The third line holds keys and the fourth their values, between tabs.
void add_fields(Properties& fields, std::string_view text) {
    const auto lines = split(text, '\n');
    if (lines.size() < 4) return;
    const auto keys = split(lines[2], '\t');
    const auto values = split(lines[3], '\t');
    for (std::size_t i = 0; i < std::min(keys.size(), values.size()); ++i) {
        const std::string_view value = trimmed(values[i]);
        for (const auto& [key, name] : field_names) {
            if (key != trimmed(keys[i]) || value.empty()) continue;
            fields.emplace(name, name.ends_with("_date") ? date_text(value) : std::string(value));
        }
    }
}

}  // namespace

Properties read_ewf_fields(const ByteSource& segment) {
    Properties fields;
    std::uint64_t at = first_ewf_section;
    // Two copies of "header2", in UTF-16, come before "header", and so win over it.
    for (int count = 0; count < 4; ++count) {
        const std::optional<EwfSection> section = read_ewf_section(segment, at);
        if (!section || !section->type.starts_with("header") || section->body.length > largest_header) break;
        Buffer text(largest_header);
        text.resize(inflate_into(segment.read(section->body), text).value_or(Inflated()).unpacked);
        add_fields(fields, section->type == "header2" ? from_utf16le(text) : to_utf8(as_text(text)));
        at = section->body.end();
    }
    return fields;
}

}  // namespace mailcarve

#include "engine/layers/volumes/lvm_metadata.hpp"

#include <libdeflate.h>

#include <charconv>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"

namespace mailcarve::lvm {
namespace {

constexpr std::uint64_t largest_text = 16 * mebibyte;
constexpr unsigned deepest_section = 8;
constexpr const char* damaged = "its metadata is damaged";

class Parser {
public:
    explicit Parser(std::string_view text) : rest_(text.substr(0, text.find('\0'))) {}

    Section parse_body(std::string name, unsigned depth) {
        if (depth > deepest_section) throw Error(damaged);
        Section section{std::move(name)};
        while (depth == 0 ? has_more() : !take('}')) {
            std::string key = word();
            if (take('{')) {
                section.sections.push_back(parse_body(std::move(key), depth + 1));
            } else if (take('=')) {
                section.values[key] = values();
            } else {
                throw Error(damaged);
            }
        }
        return section;
    }

private:
    /// Passes over white space and comments.
    bool has_more() {
        while (!rest_.empty() && (is_space(rest_.front()) || rest_.front() == '#'))
            rest_.remove_prefix(rest_.front() == '#' ? find_line_break(rest_) : 1);
        return !rest_.empty();
    }

    bool take(char mark) {
        if (!has_more() || rest_.front() != mark) return false;
        rest_.remove_prefix(1);
        return true;
    }

    char next() {
        if (rest_.empty()) throw Error(damaged);
        const char c = rest_.front();
        rest_.remove_prefix(1);
        return c;
    }

    /// A name, a number or a quoted string.
    std::string word() {
        std::string text;
        if (take('"')) {
            for (char c = next(); c != '"'; c = next()) text += c == '\\' ? next() : c;
            return text;
        }
        text = rest_.substr(0, rest_.find_first_of(" \t\r\n#={}[],\""));
        if (text.empty()) throw Error(damaged);
        rest_.remove_prefix(text.size());
        return text;
    }

    std::vector<std::string> values() {
        if (!take('[')) return {word()};
        std::vector<std::string> list;
        while (!take(']')) {
            list.push_back(word());
            take(',');
        }
        return list;
    }

    std::string_view rest_;
};

/// CRC-32 with a start of LVM's own, and not inverted at the end.
std::uint32_t checksum_of(Bytes bytes) { return ~libdeflate_crc32(~0xF597A6CFU, bytes.data(), bytes.size()); }

/// The present text of a metadata area, which is a ring after its first sector. Empty if it has none.
Buffer read_text(const ByteSource& volume, std::uint64_t area) {
    if (area >= volume.size()) throw Error("its metadata lies past its end");
    const Buffer head = volume.read({area, sector_size});
    const FieldReader fields(head, ByteOrder::little);
    if (head.size() < sector_size || checksum_of(slice(head, 4)) != fields.u32(0)) throw Error(damaged);
    const std::uint64_t ring_end = fields.u64(32), start = fields.u64(40), size = fields.u64(48);
    if (size == 0) return {};
    if (size > largest_text) throw Error("its metadata has more than 16 MiB");
    if (start >= ring_end || start >= volume.size()) throw Error(damaged);
    const std::uint64_t first = std::min(size, ring_end - start);
    Buffer text = volume.read_joined(Runs{{area + start, first}, {area + sector_size, size - first}});
    if (text.size() != size || checksum_of(text) != fields.u32(56)) throw Error(damaged);
    return text;
}

}  // namespace

const Section& Section::section(std::string_view wanted) const {
    static const Section none;
    const auto found = std::ranges::find(sections, wanted, &Section::name);
    return found == sections.end() ? none : *found;
}

std::span<const std::string> Section::list(std::string_view key) const {
    const auto found = values.find(key);
    return found == values.end() ? std::span<const std::string>() : found->second;
}

std::string Section::text(std::string_view key) const { return list(key).empty() ? "" : list(key).front(); }

std::optional<std::uint64_t> number_of(std::string_view text) {
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

Section parse_group(std::string_view text) {
    Section root = Parser(text).parse_body("", 0);
    if (root.sections.size() != 1) throw Error(damaged);
    return std::move(root.sections.front());
}

PhysicalVolume read_physical_volume(const ByteSource& volume) {
    constexpr std::size_t id_size = 32, entry_size = 16;
    const Buffer label = volume.read({sector_size, sector_size});
    const FieldReader fields(label, ByteOrder::little);
    if (label.size() < sector_size || checksum_of(slice(label, 20)) != fields.u32(16))
        throw Error("its label is damaged");
    PhysicalVolume found{std::string(as_text(slice(label, fields.u32(20), id_size)))};

    // After the id and the size come the data areas and then the metadata areas, each list ending in zeros.
    std::uint64_t at = std::uint64_t{fields.u32(20)} + id_size + 8;
    while (fields.u64(at) != 0) at += entry_size;
    std::string failure = "it belongs to no volume group, or the group's metadata is on other physical volumes";
    const auto revision = [](const Section& group) { return number_of(group.text("seqno")); };
    for (at += entry_size; fields.u64(at) != 0; at += entry_size) {
        try {
            const Buffer text = read_text(volume, fields.u64(at));
            if (text.empty()) continue;
            Section group = parse_group(as_text(text));
            if (found.group.name.empty() || revision(group) > revision(found.group)) found.group = std::move(group);
        } catch (const Error& error) {
            failure = error.what();
        }
    }
    if (found.group.name.empty()) throw Error(failure);
    return found;
}

}  // namespace mailcarve::lvm

#include "engine/mail/inline_files.hpp"

#include <array>

#include "engine/base/bytes.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/find.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

/// The name on a line such as "begin 644 plan.doc".
std::string_view uuencoded_name(std::string_view line) {
    constexpr std::size_t mode_at = 6;
    const std::size_t mode_end = line.find_first_not_of("01234567", mode_at);
    if (mode_end == none || mode_end < mode_at + 3 || line[mode_end] != ' ') return {};
    return trimmed(line.substr(mode_end));
}

std::size_t stated_length(std::string_view line) { return static_cast<std::size_t>(line.front() - ' ') & 63; }
std::size_t full_width(std::string_view line) { return 1 + (stated_length(line) + 2) / 3 * 4; }

bool is_uuencoded_line(std::string_view line) {
    // Some encoders add a check character or two.
    return !line.empty() && line.size() <= full_width(line) + 2 &&
           std::ranges::all_of(line, [](char c) { return c >= ' ' && c <= '`'; });
}

/// Mail strips the blanks that end a line, and they stand for zeros.
void append_uuencoded(std::string_view line, std::size_t length, std::string& out) {
    const auto six_bits = [line](std::size_t at) { return at < line.size() ? (line[at] - ' ') & 63 : 0; };
    for (std::size_t i = 0; i < length; ++i) {
        const std::size_t at = 1 + i / 3 * 4 + i % 3;
        out += static_cast<char>((six_bits(at) << 6 | six_bits(at + 1)) >> (4 - 2 * (i % 3)));
    }
}

/// Reads the lines from `file.end` on. False if they are not a file after all.
bool read_uuencoded(std::string_view text, InlineFile& file) {
    std::size_t missing = 0;
    bool has_full_line = false;
    while (file.end < text.size()) {
        const Line line = line_at(text, file.end);
        if (trimmed(line.text) == "end") {
            file.end = line.next;
            return true;
        }
        if (is_uuencoded_line(line.text)) {
            const std::size_t length = stated_length(line.text);
            append_uuencoded(line.text, length, file.bytes);
            missing = length - std::min(length, (line.text.size() - 1) * 3 / 4);
            has_full_line |= length > 0 && missing == 0;
        } else if (!line.text.empty() || trimmed(line_at(text, line.next).text) != "end") {
            break;
        }
        file.end = line.next;
    }
    file.bytes.resize(file.bytes.size() - missing);
    file.cut = true;
    return has_full_line;
}

/// Undoes BinHex's six-bit text and its run-length coding.
class BinHexStream {
public:
    BinHexStream(std::string_view text, std::size_t at) : text_(text), at_(at) {}

    /// Fewer where the text ends.
    std::string take(std::size_t count) {
        constexpr int run_mark = 0x90;
        std::string out;
        while (out.size() < count) {
            if (repeats_ > 0) {
                const std::size_t length = std::min(repeats_, count - out.size());
                out.append(length, last_);
                repeats_ -= length;
                continue;
            }
            const int byte = next_byte();
            const int run = byte == run_mark ? next_byte() : 0;
            if (byte < 0 || run < 0) break;
            if (run == 0) last_ = static_cast<char>(byte);
            repeats_ = run == 0 ? 1 : run - 1;
        }
        return out;
    }

    /// Passes what is left, and gives where the text after it starts.
    std::size_t finish() {
        while (next_byte() >= 0) continue;
        return text_.substr(at_).starts_with(':') ? at_ + 1 : at_;
    }

private:
    int next_byte() {
        static constexpr auto values = [] {
            constexpr std::string_view alphabet = "!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr";
            std::array<int, 256> table{};
            table.fill(-1);
            for (int i = 0; i < 64; ++i) table[static_cast<std::uint8_t>(alphabet[i])] = i;
            return table;
        }();
        for (; held_ < 8; ++at_) {
            if (at_ == text_.size() || text_.substr(at_).starts_with("\n\n")) return -1;
            if (is_space(text_[at_])) continue;
            const int value = values[static_cast<std::uint8_t>(text_[at_])];
            if (value < 0) return -1;
            bits_ = bits_ << 6 | static_cast<unsigned>(value);
            held_ += 6;
        }
        held_ -= 8;
        return static_cast<int>(bits_ >> held_ & 0xFF);
    }

    std::string_view text_;
    std::size_t at_;
    unsigned bits_ = 0;
    unsigned held_ = 0;
    char last_ = 0;
    std::size_t repeats_ = 0;
};

/// CRC-16/XMODEM, which is 0 over bytes that end in their own.
std::uint16_t crc16(std::string_view bytes, std::uint16_t crc = 0) {
    for (const char c : bytes) {
        unsigned top = (crc >> 8 ^ static_cast<std::uint8_t>(c)) & 0xFF;
        top ^= top >> 4;
        crc = static_cast<std::uint16_t>(crc << 8 ^ top << 12 ^ top << 5 ^ top);
    }
    return crc;
}

bool read_binhex(BinHexStream& stream, std::size_t most_bytes, InlineFile& file) {
    // After the name: version, type, creator, flags, the lengths of both forks, and a CRC.
    constexpr std::size_t fields_size = 21;
    constexpr std::size_t data_length_at = 11;
    const std::string name_length = stream.take(1);
    if (name_length.empty()) return false;
    const std::string name = stream.take(static_cast<std::uint8_t>(name_length[0]));
    const std::string fields = stream.take(fields_size);
    if (fields.size() < fields_size || crc16(name_length + name + fields) != 0) return false;
    const std::size_t length = FieldReader(as_bytes(fields), ByteOrder::big).u32(data_length_at);
    file.name = to_utf8(name, "macintosh");
    file.bytes = stream.take(std::min(length, most_bytes));
    file.cut = file.bytes.size() < length;
    const std::string crc = stream.take(2);
    file.checksum_fails = !file.cut && crc.size() == 2 && crc16(crc, crc16(file.bytes)) != 0;
    file.end = stream.finish();
    return true;
}

}  // namespace

std::optional<InlineFile> find_uuencoded(std::string_view text, std::size_t from) {
    constexpr std::string_view opening = "begin ";
    for (std::size_t at = find_line(text, opening, from); at != none; at = find_line(text, opening, at + 1)) {
        const Line line = line_at(text, at);
        InlineFile file{.begin = at, .end = line.next, .name = std::string(uuencoded_name(line.text))};
        if (!file.name.empty() && read_uuencoded(text, file)) return file;
    }
    return std::nullopt;
}

std::optional<InlineFile> find_binhex(std::string_view text, std::size_t from, std::size_t most_bytes) {
    constexpr std::string_view opening = "(This file must be converted with BinHex";
    for (std::size_t at = find_line(text, opening, from); at != none; at = find_line(text, opening, at + 1)) {
        const std::size_t colon = text.find_first_not_of(" \t\n", line_at(text, at).next);
        if (colon == none || text[colon] != ':') continue;
        BinHexStream stream(text, colon + 1);
        if (InlineFile file{.begin = at}; read_binhex(stream, most_bytes, file)) return file;
    }
    return std::nullopt;
}

}  // namespace mailcarve

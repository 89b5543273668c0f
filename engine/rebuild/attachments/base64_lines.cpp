#include "engine/rebuild/attachments/base64_lines.hpp"

#include "engine/base/lanes.hpp"
#include "engine/base/text.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t narrowest = 40, widest = 128;

LaneMask are_base64(Lanes c) { return (Lanes((c | 0x20) - 'a') < 26) | (Lanes(c - '/') < 11) | (c == '+'); }

/// Nearly every line is base64 throughout, so that is tested first, and many characters at a time.
std::string_view leading_base64(std::string_view line) {
    if (line.size() >= lane_count) {
        LaneMask all = are_base64(lanes_at(line.data() + line.size() - lane_count));
        for (std::size_t at = 0; at + lane_count < line.size(); at += lane_count)
            all &= are_base64(lanes_at(line.data() + at));
        if (bits_of(~all) == 0) return line;
    }
    return line.substr(0, count_base64(line));
}

/// The views outlive the text.
std::optional<std::string_view> line_end_at(std::string_view text) {
    for (const std::string_view line_end : {"\r\r\n", "\r\n", "\n"}) {
        if (text.starts_with(line_end)) return line_end;
    }
    return text.size() > 1 && text[0] == '\r' && text[1] != '\r' ? std::optional<std::string_view>("\r") : std::nullopt;
}

}  // namespace

std::optional<LinePosition> position_of_first_line(std::string_view text) {
    const std::size_t width = count_base64(text.substr(0, widest + 1));
    const std::optional<std::string_view> line_end = line_end_at(text.substr(width));
    if (width < narrowest || width > widest || width % 4 != 0 || !line_end) return std::nullopt;
    return LinePosition{static_cast<std::uint16_t>(width), 0, *line_end};
}

std::optional<LinePosition> position_at_start(std::string_view text) {
    const std::size_t next_line = text.find_first_not_of("\r\n", count_base64(text));
    if (next_line == std::string_view::npos) return std::nullopt;
    const std::optional<LinePosition> line = position_of_first_line(text.substr(next_line));
    if (!line || next_line > line->period()) return std::nullopt;
    const LinePosition start = line->after(line->period() - next_line);
    const std::size_t checked = next_line + 2 * line->period();
    const Base64Lines::Step step = Base64Lines(start).feed(text.substr(0, checked), nullptr);
    return checked <= text.size() && step.fits && !step.after_end ? std::optional(start) : std::nullopt;
}

Base64Lines::Step Base64Lines::feed(std::string_view text, Buffer* decoded) {
    std::uint8_t* out = nullptr;
    if (decoded == nullptr) return read(text, out);
    const std::size_t before = decoded->size();
    decoded->resize(before + Base64Decoder::room_for(text.size()));
    out = decoded->data() + before;
    const Step step = read(text, out);
    decoded->resize(out - decoded->data());
    return step;
}

Base64Lines::Step Base64Lines::read(std::string_view text, std::uint8_t*& out) {
    while (!text.empty()) {
        std::size_t used = 1;
        if (position_.column >= position_.width) {
            if (text.front() != position_.line_end[position_.column - position_.width]) return {};
        } else {
            const std::string_view line = text.substr(0, position_.width - position_.column);
            used = out != nullptr ? decoder_.take(line, out) : leading_base64(line).size();
            if (used < line.size()) {
                position_.column += used;
                return finish(text.substr(used));
            }
        }
        position_.column += used;
        if (position_.column == position_.period()) position_.column = 0;
        text.remove_prefix(used);
    }
    return {true};
}

Base64Lines::Step Base64Lines::finish(std::string_view rest) const {
    if (position_.column == 0) return {true, rest};
    const std::size_t short_of_group = (4 - position_.column % 4) % 4;
    const std::string ending = std::string(short_of_group, '=').append(position_.line_end);
    const std::size_t seen = std::min(ending.size(), rest.size());
    if (short_of_group == 3 || rest.substr(0, seen) != ending.substr(0, seen)) return {};
    return {true, rest.substr(seen)};
}

}  // namespace mailcarve

#include "engine/rebuild/remnants.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

/// Whether there is enough of it to be worth an examiner's time: three lines with something on them.
bool has_substance(std::string_view text) {
    int lines = 0;
    for (std::size_t at = 0; at < text.size() && lines < 3;) {
        const Line line = line_at(text, at);
        lines += trimmed(line.text).empty() ? 0 : 1;
        at = line.next;
    }
    return lines == 3;
}

}  // namespace

bool shows_headers(const Tracing& tracing, const MessageStart& start, const Runs& runs) {
    std::string text;
    for (const Run& run : slice(runs, {start.prefix, Hit::reach})) text += tracing.scorer.pages().view(run).text;
    const HeaderShape shape = header_shape(text);
    if (start.certainty != Certainty::framed) return shape.fields >= 3;
    return shape.mail_field_count() >= 1 && line_at(text, 0).ended;
}

bool opens_file(const Tracing& tracing, const MessageStart& start) {
    const std::uint64_t before = std::min<std::uint64_t>(start.offset % sector_size, 3);
    const Pages::View view = tracing.scorer.pages().view({start.offset - before, before + 80});
    const std::string_view name = field_name(view.text.substr(before));
    const auto is_odd = [](char c) { return static_cast<std::uint8_t>(c) > 126 || is_binary(c); };
    const bool at_edge = before == 0 || std::ranges::any_of(view.text.substr(0, before), is_odd);
    // A line cut anywhere can pass for a field.
    return at_edge && (mail_field(name) != 0 || name.starts_with("X-") || name.starts_with("Content-") ||
                       name.starts_with("ARC-"));
}

std::optional<Rebuilt> message_before_end(const Tracing& tracing, const MessageEnd& end) {
    if (end.length > end.offset) return std::nullopt;
    const Run run{end.offset - end.length, end.length};
    if (tracing.unclaimed.free().rest_of_run(run.offset) < run.length) return std::nullopt;
    const auto headers = sightings_in(tracing.space.bare, {run.offset, std::min(run.length, sector_size)});
    if (headers.empty() || !tracing.space.starts_in(run_between(run.offset + 1, run.end())).empty())
        return std::nullopt;
    // The start must be where the last record ended, or on a sector: else it is chance that headers lie there.
    const bool bounded = run.offset % sector_size == 0 || !tracing.unclaimed.free().contains(run.offset - 1) ||
                         !sightings_in(tracing.space.ends, {run.offset, 1}).empty();
    if (!bounded || tracing.candidates.sure_start(end.offset, end.trailer) > headers.front().offset + sector_size) {
        return std::nullopt;
    }
    Rebuilt message{.runs = {run}, .carver = end.carver};
    if (tracing.space.start_at(end.offset) != nullptr) message.next = end.offset;
    return message;
}

std::optional<Rebuilt> tail_before(const Tracing& tracing, const MessageStart& next, std::uint32_t earliest) {
    // A start that opens a sector may open its file too; any other shares its sector with the message before it.
    if (next.offset % sector_size == 0) return std::nullopt;
    const Run run = run_between(tracing.candidates.sure_start(next.offset, next.trailer), next.offset);
    if (run.length <= next.trailer) return std::nullopt;
    const Pages::View view = tracing.scorer.pages().view({run.offset, run.length - next.trailer});
    const Closing closing = closing_of(view.text);
    const bool same_line_ends = (closing.last_length >= 2) == (next.line_end == LineEnd::crlf);
    if (!has_substance(view.text) || !same_line_ends) return std::nullopt;

    const bool has_headers = header_shape(view.text).mail_field_count() >= 2;
    const bool closes = closing.line_ends == 2 || (closing.line_ends == 1 && !next.closes_with_blank_line);
    const bool proven = next.trailer > 0 ? !sightings_in(tracing.space.ends, {next.offset, 1}).empty()
                                         : closes && (has_headers || next.time > earliest);
    if (!proven) return std::nullopt;
    return Rebuilt{
        .runs = {run}, .next = next.offset, .carver = next.carver, .has_start = false, .has_headers = has_headers};
}

}  // namespace mailcarve

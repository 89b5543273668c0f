#include "carvers/emlx/format.hpp"

#include <fmt/core.h>

#include <charconv>

#include "carvers/emlx/framing.hpp"
#include "carvers/netscape/profiles.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/marks.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve::emlx {
namespace {

constexpr std::uint32_t style = 0x656D6C78;  // "emlx"

enum Flag : std::uint64_t {
    read_flag = 1U << 0,
    deleted_flag = 1U << 1,
    answered_flag = 1U << 2,
    flagged_flag = 1U << 4,
    draft_flag = 1U << 6,
    forwarded_flag = 1U << 8,
};

/// Older versions write a time as a real number.
std::optional<std::uint64_t> number_in(std::string_view list, std::string_view key) {
    const std::string_view text = value_in(list, key).value_or("");
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc() ? std::optional(number) : std::nullopt;
}

std::optional<std::string> time_in(std::string_view list, std::string_view key) {
    const std::uint64_t seconds = number_in(list, key).value_or(0);
    if (seconds == 0 || seconds > UINT32_MAX) return std::nullopt;
    return to_iso({static_cast<std::int64_t>(seconds), 0});
}

void read_list(std::string_view list, Reading& reading) {
    reading.delivered = time_in(list, "date-received");
    if (const auto viewed = time_in(list, "date-last-viewed")) reading.properties["last_viewed"] = *viewed;
    if (const auto id = value_in(list, "remote-id")) reading.properties["remote_id"] = to_utf8(id->substr(0, 255));
    const std::optional<std::uint64_t> flags = number_in(list, "flags");
    if (!flags) return;
    const auto has = [&](Flag flag) { return (*flags & flag) != 0; };
    reading.properties["emlx_flags"] = std::to_string(*flags);
    reading.read = has(read_flag);
    reading.deleted_in_client = has(deleted_flag);
    set_marks(reading.properties, {has(answered_flag), has(flagged_flag), has(forwarded_flag), has(draft_flag)});
}

/// Where the message ends in `text`, which follows the length line. Notes where that is not as the line says.
std::size_t message_length(std::string_view text, const LengthLine& line, Reading& reading) {
    const std::string_view after = trimmed(text.substr(std::min<std::uint64_t>(line.stated, text.size())));
    const bool is_list_cut = after.size() < 6 && std::string_view("<?xml ").starts_with(after);
    if (line.stated <= text.size() && (is_list_cut || opens_list(after))) return line.stated;

    const std::size_t list = closing_list_length(text), length = text.size() - list;
    const std::string_view message = text.substr(0, length);
    const auto returns = static_cast<std::size_t>(std::ranges::count(message, '\r'));
    const auto feeds = static_cast<std::size_t>(std::ranges::count(message, '\n'));
    const bool is_converted = list > 0 && returns == feeds && length - returns == line.stated;
    reading.anomalies.push_back({"length-mismatch", line.length + length,
                                 fmt::format("the first line gives {} bytes, but the message has {}{}", line.stated,
                                             length, is_converted ? ": its line ends were converted" : "")});
    if (!is_converted) reading.at_best = list == 0 && length < line.stated ? Integrity::partial : Integrity::damaged;
    return length;
}

bool is_list_at(Bytes bytes) { return opens_list(trimmed(as_text(bytes))); }

class EmlxCarver final : public MessageCarver {
public:
    std::string_view name() const override { return "emlx"; }

    /// A line of digits is too common to search for. These are searched for anyway, for mail in no container, and
    /// each further word brings Vectorscan nearer to a method that is half as quick.
    std::vector<Signature> signatures() const override {
        return {{"Received:", 9, true}, {"From:", 5, true}, {"Subject:", 8, true}};
    }

    /// A file starts on a sector.
    void probe(const Hit& hit, Sightings& found) const override {
        for (std::size_t back = (hit.origin + hit.at) % sector_size; back <= hit.at; back += sector_size) {
            std::optional<MessageStart> start = start_at(hit.bytes.subspan(hit.at - back));
            if (!start) continue;
            start->offset = hit.origin + hit.at - back;
            return found.starts.push_back(*start);
        }
    }

    /// The stated length leaves out the property list, so it is checked afterwards, in read().
    std::optional<MessageStart> start_at(Bytes bytes) const override {
        const std::optional<LengthLine> line = length_line(as_text(bytes));
        // Any mailbox has sectors that open with the last digits of a line.
        if (!line || !(line->is_padded || is_list_at(slice(bytes, line->length + line->stated)))) return std::nullopt;
        return MessageStart{.style = style,
                            .prefix = static_cast<std::uint32_t>(line->length),
                            .line_end = first_line_end(as_text(bytes).substr(line->length)).value_or(LineEnd::lf),
                            .closes_with_blank_line = false};
    }

    bool could_start(Bytes /*fragment*/, std::uint32_t /*style*/) const override { return false; }

    Runs split_file(const ByteSource& file) const override {
        const std::optional<LengthLine> line = length_line(as_text(file.read({0, Hit::reach})));
        if (!line) return {};
        const std::uint64_t end = line->length + line->stated;
        const Run last = run_between(file.size() - std::min<std::uint64_t>(file.size(), Hit::reach), file.size());
        if (!line->is_padded && end != file.size() && closing_list_length(as_text(file.read(last))) == 0) return {};
        return {{0, std::min(file.size(), limits::message_size)}};
    }

    Reading read(Bytes stored, const Context& context) const override {
        Reading reading{.format = "emlx", .properties = {{"client", "apple-mail"}}};
        const std::optional<LengthLine> line = context.has_start ? length_line(as_text(stored)) : std::nullopt;
        const std::string_view text = as_text(stored).substr(line ? line->length : 0);
        const std::size_t length =
            line ? message_length(text, *line, reading) : text.size() - closing_list_length(text);
        reading.framing.prefix = stored.size() - text.size();
        reading.framing.suffix = text.size() - length;
        read_list(text.substr(length), reading);
        return reading;
    }

    /// Each folder is a directory NAME.mbox, inside that of its parent. Elsewhere, the file's directory is taken.
    /// With none, the name is empty, lest the file be taken for a mailbox and give its own.
    std::optional<std::string> folder_of(std::string_view path) const override {
        std::optional<std::string> folder;
        const netscape::PathParts directories = netscape::split_path(path.substr(0, path.rfind('/') + 1), "/");
        for (const std::string& part : directories) {
            if (!ends_with_ignoring_case(part, ".mbox") && !ends_with_ignoring_case(part, ".imapmbox")) continue;
            folder = (folder ? *folder + "/" : "") + part.substr(0, part.rfind('.'));
        }
        return folder.value_or(directories.empty() ? "" : directories.back());
    }
};

}  // namespace

Format format() {
    return {.add_carvers = [](const CarverOptions&, CarverSet& carvers) {
        carvers.messages.push_back(std::make_unique<EmlxCarver>());
    }};
}

}  // namespace mailcarve::emlx

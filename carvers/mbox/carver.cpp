#include "carvers/mbox/carver.hpp"

#include "carvers/mbox/extent.hpp"
#include "carvers/mbox/openings.hpp"
#include "carvers/thunderbird/folders.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/marks.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/scan/utf16_start.hpp"

namespace mailcarve::mbox {
namespace {

/// A tail has no separator to tell its flavour by, so the flavour's number rides on the mailbox's habits.
constexpr unsigned flavour_shift = 8;

void read_envelope(const Separator& separator, Reading& reading) {
    if (!separator.sender.empty()) reading.envelope_sender = to_utf8(separator.sender);
    if (separator.time && !separator.is_git()) reading.delivered = to_iso(*separator.time);
    // Netscape and its heirs write the time at which they fetched or copied the message.
    if (reading.delivered && separator.sender == "-") reading.properties["delivered_basis"] = "stored";
    if (!separator.older.empty()) reading.properties["older_separator"] = to_utf8(line_at(separator.older, 0).text);
}

void read_status(const Headers& headers, Reading& reading) {
    const auto is_flags = [](std::string_view value) {
        return value.find_first_not_of("RODAFTUN ") == std::string_view::npos;
    };
    if (const auto status = headers.find("Status"); status && is_flags(*status)) {
        reading.properties["status"] = *status;
        reading.read = status->find('R') != std::string_view::npos;
    }
    if (const auto status = headers.find("X-Status"); status && is_flags(*status)) {
        if (!status->empty()) reading.properties["x_status"] = *status;
        const auto has = [&](char flag) { return status->find(flag) != std::string_view::npos; };
        reading.deleted_in_client = has('D');
        set_marks(reading.properties, {.replied = has('A'), .flagged = has('F'), .draft = has('T')});
    }
}

void check_zeros(std::string_view stored, Reading& reading) {
    const std::size_t first = stored.find('\0');
    if (first == std::string_view::npos) return;
    const std::size_t hole = stored.find(std::string(sector_size, '\0'), first);
    if (hole == std::string_view::npos) return;
    reading.anomalies.push_back({"zeroed-bytes", hole, "a sector or more of the message is zeros"});
    reading.at_best = std::max(reading.at_best, Integrity::damaged);
}

/// A separator or a From field, in UTF-16. From their first letter on, the two byte orders spell ASCII alike.
void probe_utf16(const Hit& hit, Sightings& found) {
    constexpr std::size_t longest_line = 400;
    std::string line;
    for (std::size_t at = hit.at; at < hit.bytes.size() && line.size() < longest_line; at += 2) {
        line += static_cast<char>(hit.bytes[at]);
        if (is_line_break(line.back())) break;
    }
    const std::optional<Separator> separator = parse_separator(line);
    if (separator && (separator->time || line.starts_with("From:") || line.find('@') != std::string::npos))
        found.starts.push_back({.offset = hit.origin + hit.at, .style = utf16_style});
}

class MboxCarver final : public MessageCarver {
public:
    explicit MboxCarver(Options options) : options_(std::move(options)) {}

    std::string_view name() const override { return "mbox"; }

    std::vector<Signature> signatures() const override {
        return {{std::string(separator_word), separator_word.size()}, {R"(F\x00r\x00o\x00m\x00[ :])", 9}};
    }

    void probe(const Hit& hit, Sightings& found) const override {
        if (hit.signature == 1) return probe_utf16(hit, found);
        const std::string_view text = as_text(hit.bytes);
        const std::optional<MessageStart> start = start_in(text, hit.at, hit.origin);
        if (start && !is_stacked(text, hit.at, hit.origin)) found.starts.push_back(*start);
    }

    std::optional<MessageStart> start_at(Bytes bytes) const override {
        const std::optional<Separator> separator = opening_separator(as_text(bytes), 0);
        if (!separator || !separator->time) return std::nullopt;
        return start_of(*separator, 0);
    }

    bool could_start(Bytes fragment, std::uint32_t style) const override {
        return could_start_separator(as_text(fragment), style);
    }

    bool opens_as_separator(std::string_view line) const override { return line.starts_with(separator_word); }

    Runs split_file(const ByteSource& file) const override { return split_mailbox(file, options_); }

    std::optional<std::string> folder_of(std::string_view path) const override { return thunderbird::folder_at(path); }

    Reading read(Bytes bytes, const Context& context) const override {
        // Where files were joined, the next one's byte-order mark comes before its separator.
        const std::size_t mark =
            context.has_end && as_text(bytes).ends_with(byte_order_mark) ? byte_order_mark.size() : 0;
        const std::string_view stored = as_text(bytes.first(bytes.size() - mark));
        const std::optional<Separator> separator = context.has_start ? parse_separator(stored) : std::nullopt;
        Reading reading{.format = "mbox"};
        reading.framing.prefix = separator ? separator->length : 0;
        const Headers headers(separator ? stored.substr(separator->length) : "");
        const Flavour* flavour = separator ? flavour_of(*separator, headers, context) : flavour_in(context.mailbox);
        const bool flattened = flavour != nullptr && flavour->flattens && !options_.dialect;

        const Closing closing = closing_of(stored);
        if (context.has_end && !flattened && closing.line_ends == 2) reading.framing.suffix = closing.last_length;
        if (separator) read_envelope(*separator, reading);
        if (separator && !stored.starts_with(separator_word)) {
            reading.anomalies.push_back({"separator-damaged", 0, "a bit is flipped in the word From"});
            reading.at_best = Integrity::damaged;
        }
        read_status(headers, reading);
        const StoredMessage message{stored, separator, headers, flattened};
        if (flavour != nullptr) apply(*flavour, message, context, reading);
        // A file that was joined to this one shows where this one ended.
        Context ending = context;
        ending.is_followed &= mark == 0;
        check_extent(message, ending, reading);
        if (!options_.dialect) check_inner_separators(message, context, reading);
        reading.framing.suffix += mark;
        check_zeros(stored, reading);
        // How a program quotes says nothing of a message that another has stored.
        unquote(stored, separator ? context.mailbox & ~quotes_once : context.mailbox, flattened, reading);
        // UW-IMAP and Pine keep a folder's state in a first message of their own.
        reading.is_mail =
            !headers.find("X-IMAP") || !headers.find("Subject").value_or("").ends_with("FOLDER INTERNAL DATA");
        return reading;
    }

private:
    std::optional<MessageStart> start_in(std::string_view text, std::size_t at, std::uint64_t origin) const {
        const std::uint64_t offset = origin + at;
        // A file starts on a sector, whatever lies before it.
        if (offset % sector_size == 0) {
            const std::string_view ahead = text.substr(at);
            const std::optional<Opening> opening = opening_at(ahead, 0, offset);
            const auto separator = opening ? opening->separator : separator_before_break(ahead, offset);
            if (!separator || is_field_value(text, at)) return std::nullopt;
            return start_of(*separator, offset);
        }
        const std::optional<Opening> opening = opening_at(text, at, offset);
        const bool opens_line = at == 0 || is_line_break(text[at - 1]);
        std::optional<Separator> separator = opening ? std::optional(opening->separator) : std::nullopt;
        if (opening && !opening->has_headers() && closing_of(text.substr(0, at)).line_ends < 2 &&
            !options_.flattens(opening->separator)) {
            separator.reset();
        }
        const auto cut_off = opens_line ? separator_before_break(text.substr(at), offset) : std::nullopt;
        if (!separator) separator = cut_off;
        const Footing footing = opening ? opening->footing : Footing::sure;
        if (!separator || footing == Footing::introduced) return std::nullopt;
        if (!options_.to_the_letter() && follows_announcement(text, at)) return std::nullopt;

        MessageStart start = start_of(*separator, offset);
        const bool is_before_text = footing == Footing::before_text && !cut_off;
        // A patch opens a message only in a series of patches.
        if (footing == Footing::cuts_word || (separator->is_git() && !options_.to_the_letter()))
            start.certainty = Certainty::framed_if_alike;
        if (footing == Footing::between_words || is_before_text) start.certainty = Certainty::framed_if_later;
        return start;
    }

    /// Whether the From_ line at `at` belongs to a separator that starts on the line above.
    bool is_stacked(std::string_view text, std::size_t at, std::uint64_t origin) const {
        if (at == 0 || !is_line_break(text[at - 1])) return false;
        const std::size_t end = at - closing_of(text.substr(0, at)).last_length;
        std::size_t line = end;
        while (line > 0 && !is_line_break(text[line - 1])) --line;
        const std::size_t word = text.substr(line, end - line).rfind(separator_word);
        if (word == std::string_view::npos) return false;
        const std::optional<MessageStart> above = start_in(text, line + word, origin);
        return above && line + word + above->prefix > at;
    }

    /// A dated separator needs no headers where a fragment's end may have taken them, or where it opens a file.
    static std::optional<Separator> separator_before_break(std::string_view text, std::uint64_t offset) {
        constexpr std::uint64_t two_header_lines = 160;
        const std::optional<Separator> separator = parse_separator(text);
        if (!separator || !separator->time || separator->sender.find(' ') != std::string_view::npos)
            return std::nullopt;
        const std::uint64_t to_next_sector = (sector_size - (offset + separator->length) % sector_size) % sector_size;
        if (offset % sector_size == 0) return separator;
        const std::string_view rest = text.substr(separator->length, to_next_sector);
        const std::size_t word_end = rest.find_first_of(": ");
        const bool is_prose = word_end != std::string_view::npos && rest[word_end] == ' ' &&
                              std::ranges::all_of(rest.substr(0, word_end), is_letter);
        return to_next_sector < two_header_lines && !is_prose ? separator : std::nullopt;
    }

    MessageStart start_of(const Separator& separator, std::uint64_t offset) const {
        const std::int64_t time = separator.time && !separator.is_git() ? separator.time->utc() : 0;
        const bool flattened = options_.flattens(separator);
        return {.offset = offset,
                .style = separator.style,
                .prefix = static_cast<std::uint32_t>(separator.length),
                .time = static_cast<std::uint32_t>(std::clamp<std::int64_t>(time, 0, UINT32_MAX)),
                .line_end = separator.line_end,
                .body_as_sent = !flattened,
                .closes_with_blank_line = !flattened};
    }

    const Flavour* flavour_in(Habits mailbox) const {
        for (std::size_t i = 0; i < options_.flavours.size(); ++i) {
            if (mailbox >> flavour_shift == 1U << i) return &options_.flavours[i];
        }
        return nullptr;
    }

    /// By what the message itself shows: its headers, or a separator that the mailbox's program writes.
    const Flavour* flavour_of(const Separator& separator, const Headers& headers, const Context& context) const {
        if (const Flavour* own = options_.flavour_of(separator, &headers)) return own;
        const Flavour* usual = flavour_in(context.mailbox);
        return usual != nullptr && usual->sender == separator.sender ? usual : nullptr;
    }

    void apply(const Flavour& flavour, const StoredMessage& message, const Context& context, Reading& reading) const {
        reading.format = flavour.format;
        reading.habits |= 1U << (flavour_shift + (&flavour - options_.flavours.data()));
        if (!message.separator) return;
        const Flavour::Client client = flavour.client != nullptr
                                           ? flavour.client(*message.separator, message.headers, context)
                                           : Flavour::Client{flavour.format};
        reading.properties["client"] = client.name;
        if (reading.delivered && message.separator->sender == flavour.sender)
            reading.properties["delivered_basis"] = "stored";
        if (client.quotes_once) reading.habits |= quotes_once;
        if (flavour.read_state != nullptr) flavour.read_state(message.headers, reading);
    }

    void unquote(std::string_view stored, Habits mailbox, bool flattened, Reading& reading) const {
        const std::vector<FromLine> lines = from_lines(stored, reading.framing.prefix);
        for (const FromLine& line : lines) {
            if (line.marks == 0 && !flattened) reading.habits |= leaves_from;
            if (line.marks > 1) reading.habits |= quotes_twice;
        }
        const Dialect dialect = options_.dialect.value_or(dialect_of(mailbox | reading.habits));
        if (!flattened) reading.properties["dialect"] = name_of(dialect);
        for (const FromLine& line : lines) {
            bool quoted = is_quoting(dialect, line.marks);
            if (flattened) {
                const std::optional<Separator> shape = parse_separator(stored.substr(line.at + line.marks));
                quoted = line.marks == 1 && shape && shape->time;
            }
            if (quoted) reading.framing.quote_marks.push_back(line.at);
        }
    }

    Options options_;
};

}  // namespace
}  // namespace mailcarve::mbox

std::unique_ptr<mailcarve::MessageCarver> mailcarve::make_mbox_carver(mbox::Options options) {
    return std::make_unique<mbox::MboxCarver>(std::move(options));
}

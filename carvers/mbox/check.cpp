#include "carvers/mbox/check.hpp"

#include <fmt/core.h>

#include <map>

#include "carvers/mbox/dialect.hpp"
#include "carvers/mbox/separator.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/mail/structure.hpp"

namespace mailcarve::mbox {
namespace {

constexpr std::uint64_t recognition_reach = mebibyte;

class Tail final : public ByteSource {
public:
    Tail(const ByteSource& whole, std::uint64_t from) : whole_(whole), from_(from) {}

    std::uint64_t size() const override { return whole_.size() - from_; }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        whole_.read_into(from_ + offset, out);
    }

private:
    const ByteSource& whole_;
    std::uint64_t from_;
};

/// The first dated separator in `within` that headers follow.
std::optional<std::uint64_t> find_separator(const ByteSource& file, Run within) {
    constexpr std::uint64_t step = 64 * kibibyte;
    for (std::uint64_t from = within.offset; from < std::min(within.end(), file.size()); from += step) {
        const Buffer bytes = file.read({from, step + Hit::reach});
        const std::string_view text = as_text(bytes);
        for (std::size_t at = text.find(separator_word); at < step; at = text.find(separator_word, at + 1)) {
            const auto separator = opening_separator(text, at);
            if (separator && separator->time) return from + at;
        }
    }
    return std::nullopt;
}

/// The style of the separator at that offset, if there is one.
std::optional<std::uint32_t> style_at(const ByteSource& file, std::uint64_t offset) {
    const Buffer bytes = file.read({offset, kibibyte});
    const std::string_view text = as_text(bytes);
    const auto separator = opens_nearly_with_from(text) ? parse_separator(text) : std::nullopt;
    return separator ? std::optional(separator->style) : std::nullopt;
}

/// Where messages start, each with its separator's style. The splitter leaves out those that binary data breaks into.
std::map<std::uint64_t, std::uint32_t> find_starts(const ByteSource& file, const MessageCarver& carver) {
    std::uint64_t base = 0;
    Runs whole = carver.split_file(file);
    if (whole.empty()) {
        base = find_separator(file, {0, file.size()}).value_or(file.size());
        whole = carver.split_file(Tail(file, base));
    }
    std::map<std::uint64_t, std::uint32_t> starts;
    const auto add = [&](std::uint64_t offset) {
        if (const auto style = style_at(file, offset)) starts[offset] = *style;
    };
    const auto add_broken = [&](Run gap) {
        if (gap.length > 0) add(gap.offset);
        for (auto at = find_separator(file, gap); at && *at < gap.end();
             at = find_separator(file, run_between(*at + 1, gap.end()))) {
            add(*at);
        }
    };
    std::uint64_t done = 0;
    for (const Run& run : whole) {
        add_broken(run_between(done, base + run.offset));
        starts[base + run.offset] = style_at(file, base + run.offset).value_or(0);
        done = base + run.end();
    }
    add_broken(run_between(done, file.size()));
    return starts;
}

/// The mail program knew which From_ lines were its own.
void follow_index(const ByteSource& file, const Index& index, std::map<std::uint64_t, std::uint32_t>& starts) {
    for (const IndexRecord& record : index.records) {
        const std::uint64_t offset = record.entry.mailbox_offset;
        const auto next = starts.lower_bound(offset);
        if (next == starts.begin() || (next != starts.end() && next->first == offset)) continue;
        const std::uint32_t style = std::prev(next)->second;
        if (style_at(file, offset) == style) starts[offset] = style;
    }
    for (const IndexRecord& record : index.records) {
        const auto first = starts.find(record.entry.mailbox_offset);
        if (!record.sound || first == starts.end()) continue;
        const std::uint64_t end = first->first + record.entry.length;
        const auto after = starts.lower_bound(end);
        if ((after == starts.end() ? file.size() : after->first) - end > closing_blank_lines) continue;
        for (auto inner = std::next(first);
             inner != starts.end() && inner->first < end && inner->second != first->second;) {
            inner = starts.erase(inner);
        }
    }
}

void check_bytes(std::string_view text, std::uint64_t origin, std::vector<Fault>& faults) {
    const std::size_t at = text_length(text, origin);
    if (at == text.size() || declares_binary(text.substr(0, at))) return;
    const std::size_t zeros = std::min(text.find_first_not_of('\0', at), text.size()) - at;
    const char* const left = "the text before and after these bytes, and the other messages";
    if (zeros >= 4 || at + zeros == text.size()) {
        faults.push_back({"mbox-zeroed-bytes", origin + at, "text", fmt::format("{} zero byte(s)", zeros), left});
    } else {
        faults.push_back({"mbox-binary-bytes", origin + at, "text", "binary data", left});
    }
}

void check_lead(const ByteSource& file, std::uint64_t length, std::vector<Fault>& faults) {
    const Buffer bytes = file.read({0, std::min(length, limits::message_size)});
    const std::string_view text = as_text(bytes);
    if (trimmed(text.substr(mark_length(text))).empty()) return;
    faults.push_back({"mbox-start-lost", 0, "a separator line", fmt::format("{} byte(s) without one", length),
                      length < file.size() ? "the messages after these bytes" : "no whole message"});
    check_bytes(text, 0, faults);
}

/// With no index, a cut shows only in the last message's headers or against its Content-Length.
void check_end(std::string_view text, const Reading& reading, std::uint64_t size, std::vector<Fault>& faults) {
    const Headers headers(text.substr(reading.framing.prefix));
    const bool in_headers = !headers.body_offset() && !headers.fields().empty() && !is_line_break(text.back());
    const std::uint64_t body = text.size() - reading.framing.prefix - headers.body_offset().value_or(0);
    const bool in_body = std::ranges::count(reading.anomalies, "content-length-mismatch", &Anomaly::code) > 0 &&
                         content_length(headers.find("Content-Length").value_or("")).value_or(0) > body &&
                         closing_of(text).line_ends < 2;
    if (!in_headers && !in_body) return;
    faults.push_back({"mbox-truncated", size,
                      in_headers ? "the rest of a header line" : "the rest of the stated length", "the end of the file",
                      "the start of the last message, and all before it"});
}

}  // namespace

bool is_mailbox(const ByteSource& file, const MessageCarver& carver) {
    if (!carver.split_file(file).empty()) return true;
    const auto first = find_separator(file, {0, recognition_reach});
    if (!first) return false;
    if (*first == 0) return true;
    // A disk image or an archive may hold a mailbox, and a single message may quote one.
    const Buffer head = file.read({0, Hit::reach});
    if (const HeaderShape shape = header_shape(as_text(head)); shape.mail_field_count() >= 2 && as_text(head)[0] != 0) {
        if (shape.opens_with_field && find_starts(file, carver).size() < 2) return false;
    }
    const std::uint64_t rest = file.size() - *first;
    const std::uint64_t mail = total_length(carver.split_file(Tail(file, *first)));
    return mail > file.size() / 2 || (mail == rest && *first <= 2 * Hit::reach);
}

MailboxListing check_mailbox(const ByteSource& file, const MessageCarver& carver, const Index* index) {
    MailboxListing listing{.format = "mbox", .size = file.size()};
    auto starts = find_starts(file, carver);
    if (index != nullptr) follow_index(file, *index, starts);
    check_lead(file, starts.empty() ? file.size() : starts.begin()->first, listing.faults);

    BufferedReader reader(file);
    std::vector<Fault> wrong_lengths;
    std::map<std::string, std::size_t> formats;
    Habits habits = 0;
    for (auto start = starts.begin(); start != starts.end(); ++start) {
        const Run at =
            run_between(start->first, std::next(start) == starts.end() ? file.size() : std::next(start)->first);
        const Bytes stored = reader.view({at.offset, std::min(at.length, limits::message_size)});
        const Reading reading = carver.read(stored, {});
        const auto opening = carver.start_at(slice(stored, 0, Hit::reach));
        // A program that flattens mail keeps its state in the index: a status header came with the message.
        const bool flattened = opening && !opening->body_as_sent;
        listing.messages.push_back({.at = at,
                                    .keys = keys_of(stored, reading, true),
                                    .prefix = reading.framing.prefix,
                                    .closes_with_blank_line = !opening || opening->closes_with_blank_line,
                                    .marked_live = !flattened && reading.deleted_in_client == false});
        ++formats[reading.format];
        habits |= reading.habits;
        check_bytes(as_text(stored), at.offset, listing.faults);
        if (at.end() == file.size()) check_end(as_text(stored), reading, file.size(), listing.faults);
        for (const Anomaly& anomaly : reading.anomalies) {
            if (anomaly.code == "separator-damaged") {
                listing.faults.push_back({"mbox-separator", at.offset, "\"From \"", anomaly.detail, "the message"});
            } else if (anomaly.code == "content-length-mismatch" && reading.format == "mbox") {
                wrong_lengths.push_back({"mbox-content-length", at.offset + anomaly.offset, "the length of the body",
                                         anomaly.detail, "the message, up to the next separator"});
            }
        }
    }
    // Where some messages have no Content-Length, the others' came with the mail, and no reader relies on them.
    if ((habits & states_no_length) == 0) {
        listing.faults.insert(listing.faults.end(), wrong_lengths.begin(), wrong_lengths.end());
    }
    std::ranges::stable_sort(listing.faults, {}, &Fault::offset);
    const auto usual = std::ranges::max_element(formats, {}, [](const auto& entry) { return entry.second; });
    if (usual != formats.end()) listing.format = usual->first;
    return listing;
}

}  // namespace mailcarve::mbox

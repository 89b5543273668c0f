#include "tests/fuzz/harness.hpp"

#include <cstdio>
#include <cstdlib>

#include "carvers/all.hpp"
#include "engine/mail/text/find.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve::fuzz {
namespace {

void read_stored(const MessageCarver& carver, Bytes bytes, const Context& context) {
    const Buffer stored(bytes.begin(), bytes.end());
    const Reading reading = carver.read(stored, context);
    const Framing& framing = reading.framing;
    require(std::uint64_t{framing.prefix} + framing.suffix <= stored.size(), "framing lies within the message");
    require(std::ranges::is_sorted(framing.quote_marks), "quote marks rise");
    require_optional_utf8(reading.envelope_sender);
    require_utf8(reading.properties);
    for (const Anomaly& anomaly : reading.anomalies) require_utf8(anomaly.detail);
    unframe(stored, framing);
    carver.checksum_matches(stored);
}

}  // namespace

std::vector<Buffer> parts_of(Bytes input, std::size_t least) {
    std::vector<Buffer> parts;
    for (std::size_t at = 0; at <= input.size();) {
        const std::size_t end = std::min(find_text(as_text(input), part_mark, at), input.size());
        parts.emplace_back(input.begin() + at, input.begin() + end);
        at = end + part_mark.size();
    }
    parts.resize(std::max(parts.size(), least));
    return parts;
}

const CarverSet& carvers() {
    static const CarverSet all = all_carvers();
    return all;
}

const SignatureSearch& search() {
    static const SignatureSearch compiled(carvers());
    return compiled;
}

const MessageCarver& message_carver(std::string_view name) {
    return **std::ranges::find(carvers().messages, name, &MessageCarver::name);
}

void require(bool holds, const char* promise) {
    if (holds) return;
    std::fprintf(stderr, "Broken promise: %s\n", promise);
    std::abort();
}

void require_utf8(std::string_view text) { require(is_utf8(text), "text is UTF-8"); }

void require_optional_utf8(const std::optional<std::string>& text) {
    if (text) require_utf8(*text);
}

void require_utf8(const Properties& properties) {
    for (const auto& [name, value] : properties) require_utf8(value);
}

void require_utf8(const IndexEntry& entry) {
    for (const auto* text : {&entry.subject, &entry.sender, &entry.recipient, &entry.message_id, &entry.status}) {
        require_optional_utf8(*text);
    }
    require_utf8(entry.properties);
}

void require_utf8(const std::vector<Fault>& faults) {
    for (const Fault& fault : faults) require_utf8(fault.expected + ' ' + fault.found + ' ' + fault.recoverable);
}

void require_within(Run run, std::uint64_t size) {
    require(run.offset <= size && run.length <= size - run.offset, "a run lies within its source");
}

void require_in_order(const Runs& runs, std::uint64_t size) {
    std::uint64_t end = 0;
    for (const Run& run : runs) {
        require_within(run, size);
        require(run.length > 0 && run.offset >= end, "runs rise and do not overlap");
        end = run.end();
    }
}

void exercise_carver(const MessageCarver& carver, Bytes file) {
    const MemorySource source(file);
    const Runs messages = carver.split_file(source);
    require_in_order(messages, file.size());
    for (const Run& run : messages) read_stored(carver, slice(file, run.offset, run.length), {});

    Sightings found;
    search().search(file, 0, {0, file.size()}, found);
    for (const MessageStart& start : found.starts) {
        require_within({start.offset, 1}, file.size());
        carver.could_start(slice(file, start.offset, file.size() % 64), start.style);
    }
    for (const MessageEnd& end : found.ends) require_within({0, end.offset}, file.size());
    carver.start_at(file);

    // Rebuilding hands a carver any bytes at all, with any of their ends missing.
    if (file.empty()) return;
    const unsigned bits = file.back();
    read_stored(
        carver, file,
        {.has_start = (bits & 1) == 0, .has_end = (bits & 2) != 0, .has_gap = (bits & 4) != 0, .mailbox = bits >> 3});
}

}  // namespace mailcarve::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    mailcarve::fuzz::run_target({data, size});
    return 0;
}

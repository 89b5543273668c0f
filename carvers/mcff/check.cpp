#include "carvers/mcff/check.hpp"

#include <fmt/core.h>

#include "carvers/mcff/reading.hpp"

namespace mailcarve::mcff {
namespace {

/// An anomaly that is not listed is no fault.
constexpr std::pair<std::string_view, const char*> expectations[] = {
    {"mcff-truncated", "a whole record"},
    {"mcff-crc-mismatch", "a CRC-32 that matches"},
    {"mcff-flipped-bit", "the byte as it was written"},
    {"mcff-header-garbled", "a header whose sizes agree"},
    {"mcff-header-magic", "the header magic"},
    {"mcff-footer-magic", "the footer magic"},
    {"mcff-header-size", "16 plus the size of the ID, or more"},
    {"mcff-message-size", "the size of the message"},
    {"mcff-back-pointer", "the distance back to the record's start"},
    {"mcff-start-guessed", "a header that says where the message starts"},
    {"mcff-start-wiped", "a header and a message"},
    {"mcff-section-size", "the size of the header section with its blank line"},
    {"mcff-date", "a month up to 12 and a day up to 31"},
    {"mcff-reserved-flags", "no flag but the deletion bit"},
};

const char* what_is_left(const Reading& reading) {
    if (reading.checksum_matches) return "the whole message";
    if (std::ranges::count(reading.anomalies, "mcff-flipped-bit", &Anomaly::code) > 0) {
        return "the whole message, once the located bit is corrected";
    }
    if (reading.at_best == Integrity::partial) return "the part of the message that is there";
    return "the message as it stands, which no CRC vouches for unless the framing can be rebuilt";
}

}  // namespace

std::vector<Fault> check_records(const ByteSource& file, const Runs& records, const Magics& magics) {
    std::vector<Fault> faults;
    BufferedReader reader(file);
    std::uint64_t done = 0;
    const auto check_gap = [&](std::uint64_t end) {
        if (end <= done) return;
        faults.push_back({"mcff-stray-bytes", done, "a record", fmt::format("{} byte(s) of no record", end - done),
                          "the records before and after them"});
    };
    for (const Run& record : records) {
        check_gap(record.offset);
        done = record.end();
        const Reading reading = read_record(reader.view(record), {}, magics);
        for (const Anomaly& anomaly : reading.anomalies) {
            for (const auto& [code, expected] : expectations) {
                if (code != anomaly.code) continue;
                faults.push_back(
                    {anomaly.code, record.offset + anomaly.offset, expected, anomaly.detail, what_is_left(reading)});
            }
        }
    }
    check_gap(file.size());
    return faults;
}

}  // namespace mailcarve::mcff

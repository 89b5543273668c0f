#include "reports/signs.hpp"

#include <fmt/core.h>

#include <utility>

#include "engine/casefile/seal.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/csv_cell.hpp"
#include "reports/json_writer.hpp"

namespace mailcarve {
namespace {

std::string place_in_words(const SignPlace& place) {
    std::string text = place.what + ":";
    if (place.stored) text += " " + place_of(*place.stored) + " of the stored message";
    if (place.runs.empty()) return text;
    return fmt::format("{}{} offset {} of {}", text, place.stored ? "; from" : " from", place.runs.front().offset,
                       place.stored ? "the evidence" : place.evidence);
}

std::string compared_with(const Sign& sign) { return sign.other ? fmt::format(" See finding {}.", *sign.other) : ""; }

void write_place(JsonWriter& json, const SignPlace& place) {
    json.begin_object();
    json.member("what", place.what);
    json.member("offset", place.stored ? std::optional(place.stored->offset) : std::nullopt);
    json.member("length", place.stored ? std::optional(place.stored->length) : std::nullopt);
    json.member("evidence", place.evidence);
    json.key("runs");
    json.begin_array();
    for (const Run& run : place.runs) {
        json.begin_object();
        json.member("offset", run.offset);
        json.member("length", run.length);
        json.end_object();
    }
    json.end_array();
    json.end_object();
}

std::string as_json(const StoredFinding& stored, const Sign& sign) {
    JsonWriter json;
    json.begin_object();
    json.member("finding", stored.id);
    json.member("uid", uid_of(stored));
    json.member("kind", sign.kind);
    json.member("observation", sign.observation);
    json.member("other_finding", sign.other);
    json.key("places");
    json.begin_array();
    for (const SignPlace& place : sign.places) write_place(json, place);
    json.end_array();
    json.end_object();
    return json.text() + "\n";
}

std::string as_csv(const StoredFinding& stored, const Sign& sign) {
    std::string places;
    for (const SignPlace& place : sign.places) places += (places.empty() ? "" : " | ") + place_in_words(place);
    return fmt::format("{},{},{},{},{},{}\r\n", stored.id, text_cell(uid_of(stored)), text_cell(std::string(sign.kind)),
                       text_cell(sign.observation), sign.other ? std::to_string(*sign.other) : "", text_cell(places));
}

constexpr std::string_view table_line = "{:>7}  {:<18}  {:>13}  {}\n";

std::string as_table_line(const StoredFinding& stored, const Sign& sign) {
    const Runs& runs = sign.places.front().runs;
    return fmt::format(table_line, stored.id, sign.kind, runs.empty() ? "-" : std::to_string(runs.front().offset),
                       printable(sign.observation) + compared_with(sign));
}

}  // namespace

void write_signs(const CaseReader& reader, const Filter& filter, std::span<const std::string> kinds, SignFormat format,
                 const Output& out) {
    const SignFinder finder(reader, filter.zone);
    if (format == SignFormat::csv) out("finding,uid,kind,observation,other_finding,places\r\n");
    const auto line = format == SignFormat::jsonl ? as_json : format == SignFormat::csv ? as_csv : as_table_line;
    bool heading_due = format == SignFormat::table;
    reader.for_each_finding(filter, Content::load, [&](const StoredFinding& stored) {
        for (const Sign& sign : finder.signs_of(stored)) {
            if (!kinds.empty() && std::ranges::count(kinds, sign.kind) == 0) continue;
            if (std::exchange(heading_due, false))
                out(fmt::format(table_line, "FINDING", "KIND", "OFFSET", "OBSERVATION"));
            out(line(stored, sign));
        }
    });
}

Section describe_signs(std::span<const Sign> signs, const std::function<bool(std::int64_t)>& may_name) {
    Section section{"Signs of tampering: observations, not conclusions"};
    for (const Sign& sign : signs) {
        std::string text = printable(sign.observation);
        text += !sign.other || may_name(*sign.other) ? compared_with(sign) : " That finding is not in this report.";
        text.append("\n").append(innocent_causes(sign.kind));
        for (const SignPlace& place : sign.places) text += "\nSee " + printable(place_in_words(place));
        section.add(sign.kind, text);
    }
    return section;
}

}  // namespace mailcarve

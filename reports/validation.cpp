#include "reports/validation.hpp"

#include <fmt/core.h>

#include "engine/mail/text/safe_text.hpp"
#include "reports/json_writer.hpp"

namespace mailcarve {
namespace {

bool is_valid(const Validation& validation) { return !validation.error && validation.faults.empty(); }

void write_fault(JsonWriter& json, const FileFault& located) {
    json.begin_object();
    json.member("code", located.fault.code);
    json.member("file", located.file);
    json.member("offset", located.fault.offset);
    json.member("expected", located.fault.expected);
    json.member("found", located.fault.found);
    json.member("recoverable", located.fault.recoverable);
    json.end_object();
}

void write_validation(JsonWriter& json, const Validation& validation) {
    json.begin_object();
    json.member("path", validation.path);
    json.member("valid", is_valid(validation));
    json.member("error", validation.error);
    json.member("format", validation.format);
    json.member("variant", validation.variant);
    json.member("mailbox_name", validation.mailbox_name);
    json.member("messages", validation.messages);
    json.key("companions");
    json.begin_array();
    for (const std::string& companion : validation.companions) json.value(companion);
    json.end_array();
    json.key("faults");
    json.begin_array();
    for (const FileFault& fault : validation.faults) write_fault(json, fault);
    json.end_array();
    json.end_object();
}

}  // namespace

std::string validation_text(const Validation& validation) {
    std::string facts = validation.format.value_or("");
    if (validation.variant) facts += " " + *validation.variant;
    if (validation.mailbox_name) facts += ", \"" + *validation.mailbox_name + "\"";
    facts += ", " + counted(validation.messages.value_or(0), "message");
    for (const std::string& companion : validation.companions) facts += "; checked with " + companion;
    std::string text = fmt::format(
        "{}: {} ({})\n", printable(validation.path),
        is_valid(validation) ? "valid" : "damaged, " + counted(validation.faults.size(), "fault"), printable(facts));
    for (const auto& [file, fault] : validation.faults) {
        text += fmt::format("  {} at offset {}{}\n    expected:    {}\n    found:       {}\n    recoverable: {}\n",
                            fault.code, fault.offset, file == validation.path ? "" : " of " + printable(file),
                            printable(fault.expected), printable(fault.found), printable(fault.recoverable));
    }
    return text;
}

std::string validations_json(std::span<const Validation> validations) {
    JsonWriter json;
    json.begin_object();
    json.member("valid", std::ranges::all_of(validations, is_valid));
    json.key("files");
    json.begin_array();
    for (const Validation& validation : validations) write_validation(json, validation);
    json.end_array();
    json.end_object();
    return json.text() + "\n";
}

std::string changes_text(std::span<const Change> changes) {
    std::string text;
    for (const Change& change : changes) {
        text += fmt::format("  {} at offset {}: {}\n", change.code, change.offset, printable(change.detail));
    }
    return text;
}

}  // namespace mailcarve

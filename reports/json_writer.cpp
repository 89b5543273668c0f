#include "reports/json_writer.hpp"

#include "engine/mail/text/safe_text.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

/// How many bytes at the start of `text` can stand in a JSON string as they are.
std::size_t plain_length(std::string_view text) {
    std::size_t at = 0;
    while (at < text.size()) {
        const Utf8Character next = first_character(text.substr(at));
        if (next.length == 0 || is_control(next.code) || next.code == '"' || next.code == '\\') break;
        at += next.length;
    }
    return at;
}

}  // namespace

void JsonWriter::key(std::string_view name) {
    value(name);
    text_ += ':';
    comma_due_ = false;
}

void JsonWriter::value(std::string_view text) {
    constexpr std::string_view digits = "0123456789abcdef";
    literal("\"");
    while (true) {
        const std::size_t plain = plain_length(text);
        text_ += text.substr(0, plain);
        text.remove_prefix(plain);
        if (text.empty()) break;
        const Utf8Character next = first_character(text);
        text_ += '\\';
        if (next.length == 0) {
            text_ += printable(text.substr(0, 1));
        } else if (is_control(next.code)) {
            text_ += 'u';
            for (int shift = 12; shift >= 0; shift -= 4) text_ += digits[next.code >> shift & 15];
        } else {
            text_ += text.front();
        }
        text.remove_prefix(next.length == 0 ? 1 : next.length);
    }
    text_ += '"';
}

void JsonWriter::value(const std::map<std::string, std::string>& members) {
    begin_object();
    for (const auto& [name, text] : members) member(name, text);
    end_object();
}

void JsonWriter::literal(std::string_view word) {
    if (comma_due_) text_ += ',';
    text_ += word;
    comma_due_ = true;
}

void JsonWriter::open(char bracket) {
    literal({&bracket, 1});
    comma_due_ = false;
}

void JsonWriter::close(char bracket) {
    text_ += bracket;
    comma_due_ = true;
}

}  // namespace mailcarve

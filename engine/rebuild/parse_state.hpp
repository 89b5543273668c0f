#pragma once

#include "engine/rebuild/language.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve {

/// Follows a message's grammar as its bytes arrive, and notes where they break it.
class ParseState {
public:
    explicit ParseState(const MessageStart& start)
        : prefix_(start.prefix), body_as_sent_(start.body_as_sent), crlf_(start.line_end == LineEnd::crlf) {}

    /// Takes the next stored bytes, and gives the evidence, zero or less, that they belong.
    Bits feed(std::string_view bytes);

    std::uint64_t length() const { return length_; }
    bool in_body() const { return body_.has_value(); }
    bool body_is_empty() const { return body_ == length_; }

    /// The line that has not ended yet, as far as a separator can reach.
    std::string_view open_line() const { return line_; }
    /// How many line ends, up to two, close the last line that has ended.
    int closing() const { return last_line_blank_ ? 2 : 1; }
    bool at_line_start() const { return line_.empty(); }
    bool in_multipart() const { return opened_ && !closed_; }
    bool closed_multipart() const { return closed_; }
    /// How many lines have opened a MIME part or closed the multipart.
    std::uint64_t delimiters() const { return delimiters_; }
    /// Where Content-Length says that the body ends, in the stored message.
    std::optional<std::uint64_t> stated_end() const;
    /// Where in the stored message the base64 part starts whose lines are coming, once the first of them has ended.
    std::optional<std::uint64_t> base64_start() const {
        return base64_ == Base64::lines ? std::optional(base64_start_) : std::nullopt;
    }
    /// Passes over whole lines of it.
    void skip(std::uint64_t length) { length_ += length; }
    /// Takes the rest of the part as any other text.
    void leave_base64() { base64_ = Base64::none; }
    /// Those of the multiparts at all levels.
    const std::vector<std::string>& known_delimiters() const { return known_delimiters_; }
    const std::string& subject() const { return subject_; }
    /// Those that may follow the present part: the one that opened it, if that was seen.
    std::vector<std::string> closing_delimiters() const;
    /// The last line that looked like a delimiter is none of this message's.
    bool is_in_foreign_part() const { return is_in_foreign_part_; }

private:
    enum class Base64 : std::uint8_t { none, declared, next_line, lines };

    void follow_parts(std::string_view line, std::uint64_t end);
    Bits end_line(std::string_view line);
    Bits header_line(std::string_view line);
    Bits body_line(std::string_view line);

    std::uint64_t prefix_;
    bool body_as_sent_;
    bool crlf_;
    std::uint64_t length_ = 0;
    std::string line_;
    bool after_cr_ = false;
    bool last_line_blank_ = false;

    std::uint32_t seen_ = 0;
    std::optional<std::uint64_t> body_;
    std::optional<std::uint64_t> content_length_;
    std::string subject_;
    std::string content_type_;
    bool in_content_type_ = false;
    int malformed_ = 0;

    std::string delimiter_;
    std::uint64_t delimiters_ = 0;
    bool opened_ = false;
    bool closed_ = false;
    std::uint64_t unopened_lines_ = 0;

    std::size_t part_opener_ = SIZE_MAX;  ///< its position in the next
    std::vector<std::string> known_delimiters_;
    bool is_in_foreign_part_ = false;
    Base64 base64_ = Base64::none;
    std::uint64_t base64_start_ = 0;
};

}  // namespace mailcarve

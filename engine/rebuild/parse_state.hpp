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
    const std::string& subject() const { return subject_; }

private:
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
};

}  // namespace mailcarve

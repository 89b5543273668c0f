#include "engine/rebuild/parse_state.hpp"

#include "engine/mail/structure.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t longest_kept = 600;
constexpr std::uint32_t once_only = field_from | field_subject | field_date | field_message_id;

void keep(std::string& kept, std::string_view more) {
    kept += more.substr(0, longest_kept - std::min(longest_kept, kept.size()));
}

}  // namespace

Bits ParseState::feed(std::string_view bytes) {
    const std::size_t framing = std::min<std::uint64_t>(bytes.size(), prefix_ - std::min(prefix_, length_));
    bytes.remove_prefix(framing);
    length_ += framing;
    Bits evidence = 0;
    while (!bytes.empty()) {
        std::size_t used = 1;
        if (after_cr_ && bytes.front() == '\n') {
            if (body_ == length_) body_ = length_ + 1;
            after_cr_ = false;
        } else if (after_cr_ && crlf_ && (bytes == "\r" || bytes.starts_with("\r\n"))) {
            // The middle of CR CR LF.
            if (body_ == length_) body_ = length_ + 1;
        } else if (const std::size_t end = find_line_break(bytes); end < bytes.size()) {
            used = end + 1;
            after_cr_ = bytes[end] == '\r';
            const bool had_body = in_body();
            if (!line_.empty()) keep(line_, bytes.substr(0, end));
            const std::string_view line = line_.empty() ? bytes.substr(0, end) : line_;
            evidence += end_line(line);
            follow_parts(line, length_ + end);
            if (!had_body && last_line_blank_) body_ = length_ + used;
            line_.clear();
        } else {
            used = end;
            after_cr_ = false;
            keep(line_, bytes.substr(0, end));
        }
        bytes.remove_prefix(used);
        length_ += used;
    }
    return evidence;
}

std::optional<std::uint64_t> ParseState::stated_end() const {
    if (!body_ || !content_length_ || !body_as_sent_) return std::nullopt;
    return *body_ + *content_length_;
}

std::vector<std::string> ParseState::closing_delimiters() const {
    return part_opener_ < known_delimiters_.size() ? std::vector{known_delimiters_[part_opener_]} : known_delimiters_;
}

void ParseState::follow_parts(std::string_view line, std::uint64_t end) {
    constexpr std::size_t most_delimiters = 16;
    constexpr std::string_view encoding = "Content-Transfer-Encoding:", parameter = "boundary";
    if (line.starts_with("--")) {
        const auto opens = [&](const std::string& delimiter) { return trimmed(line) == delimiter; };
        const auto opener = std::ranges::find_if(known_delimiters_, opens);
        part_opener_ = opener == known_delimiters_.end() ? SIZE_MAX : opener - known_delimiters_.begin();
        is_in_foreign_part_ = !known_delimiters_.empty() && known_delimiters_.size() < most_delimiters &&
                              opener == known_delimiters_.end();
    }
    if (line.empty()) {
        base64_ = base64_ == Base64::declared || base64_ == Base64::next_line ? Base64::next_line : Base64::none;
    } else if (base64_ == Base64::next_line) {
        base64_ = Base64::lines;
        base64_start_ = end - line.size();
    } else if (base64_ == Base64::lines) {
        if (line.front() == '-') base64_ = Base64::none;
    } else if (starts_with_ignoring_case(line, encoding)) {
        if (starts_with_ignoring_case(trimmed(line.substr(encoding.size())), "base64")) base64_ = Base64::declared;
    } else if ((is_blank(line.front()) || starts_with_ignoring_case(line, "Content-Type:")) &&
               known_delimiters_.size() < most_delimiters && line.find('=') != std::string_view::npos) {
        const std::size_t at = lowered(line).find(parameter);
        if (at == std::string::npos) return;
        std::string delimiter = multipart_delimiter("multipart/mixed; " + std::string(line.substr(at)));
        if (!delimiter.empty()) known_delimiters_.push_back(std::move(delimiter));
    }
}

Bits ParseState::end_line(std::string_view line) {
    last_line_blank_ = line.empty();
    return in_body() ? body_line(line) : header_line(line);
}

Bits ParseState::header_line(std::string_view line) {
    if (line.empty()) {
        if (body_as_sent_) delimiter_ = multipart_delimiter(content_type_);
        content_type_.clear();
        return (seen_ & field_from) == 0 ? weights::no_sender : 0;
    }
    if (is_blank(line.front())) {
        if (in_content_type_) keep(content_type_, line);
        return 0;
    }
    const std::string_view name = field_name(line);
    in_content_type_ = content_type_.empty() && equal_ignoring_case(name, "Content-Type");
    if (name.empty()) return ++malformed_ <= 3 ? weights::malformed_header : 0;

    const std::string_view value = line.substr(line.find(':') + 1);
    const std::uint32_t field = mail_field(name);
    const bool repeated = (seen_ & field & once_only) != 0;
    seen_ |= field;
    if (in_content_type_) keep(content_type_, value);
    if (field == field_subject && !repeated) keep(subject_, trimmed(value));
    if (equal_ignoring_case(name, "Content-Length")) content_length_ = content_length(value);
    return repeated ? weights::repeated_field : 0;
}

Bits ParseState::body_line(std::string_view line) {
    constexpr std::uint64_t longest_preamble = 40;
    if (delimiter_.empty()) return 0;
    // Another message declares the same boundary, so this one's parts have stopped.
    if (!line.starts_with(delimiter_) && line.find("boundary=") != line.npos &&
        line.find(delimiter_.substr(2)) != line.npos) {
        delimiter_.clear();
        opened_ = false;
        return weights::boundary_declared_again;
    }
    if (!line.starts_with(delimiter_))
        return !opened_ && ++unopened_lines_ == longest_preamble ? weights::endless_preamble : 0;
    const std::string_view rest = trimmed(line.substr(delimiter_.size()));
    if (rest.empty() || rest == "--") ++delimiters_;
    opened_ |= rest.empty();
    closed_ |= rest == "--";
    return 0;
}

}  // namespace mailcarve

#include "engine/proofs/dkim.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

#include "engine/base/text.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;
constexpr std::string_view crlf = "\r\n";
/// ARC allows a chain of 50, and each relay may sign as well.
constexpr std::size_t most_signatures = 128;

/// The value of a tag, without any white space.
std::optional<std::string> tag_of(std::string_view tags, std::string_view name) {
    while (!tags.empty()) {
        const std::string_view tag = tags.substr(0, tags.find(';'));
        tags.remove_prefix(std::min(tag.size() + 1, tags.size()));
        const std::size_t equals = tag.find('=');
        if (equals == none || !equal_ignoring_case(trimmed(tag.substr(0, equals)), name)) continue;
        std::string value(tag.substr(equals + 1));
        std::erase_if(value, is_space);
        return value;
    }
    return std::nullopt;
}

std::optional<std::uint64_t> number_of(std::string_view text) {
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

}  // namespace

DkimBody::DkimBody(const Headers& headers) {
    std::vector<Signature> signatures;
    for (const auto& [name, value] : headers.fields()) {
        if (signatures.size() == most_signatures) break;
        const bool is_arc = equal_ignoring_case(name, "ARC-Message-Signature");
        if (is_arc || equal_ignoring_case(name, "DKIM-Signature") ||
            equal_ignoring_case(name, "X-Google-DKIM-Signature")) {
            add_signature(value, is_arc, signatures);
        }
    }
    if (has_hash()) signatures_ = std::make_shared<const std::vector<Signature>>(std::move(signatures));
}

void DkimBody::add_signature(std::string_view value, bool is_arc, std::vector<Signature>& signatures) {
    const std::string method = lowered(tag_of(value, "a").value_or(""));
    const bool is_sha1 = method.ends_with("-sha1");
    if (!is_sha1 && !method.ends_with("-sha256")) return;
    const std::string_view algorithm = is_sha1 ? "sha1" : "sha256";

    Signature signature{.digest = to_hex(as_bytes(decode_base64(tag_of(value, "bh").value_or("")).bytes))};
    if (signature.digest.size() != Hasher(algorithm).finish().size()) return;
    if (const auto length = tag_of(value, "l")) {
        signature.length = number_of(*length);
        // A hash of no bytes holds for every body.
        if (signature.length.value_or(0) == 0) return;
    }

    // "headers/body". ARC's verifiers take the relaxed form where none is named.
    const std::string forms = lowered(tag_of(value, "c").value_or(is_arc ? "relaxed/relaxed" : ""));
    const bool relaxed = forms.ends_with("/relaxed");
    if (!relaxed && forms.find('/') != none && !forms.ends_with("/simple")) return;
    const auto known = std::ranges::find_if(forms_, [&](const Form& form) { return form.is(relaxed, algorithm); });
    signature.form = static_cast<std::size_t>(known - forms_.begin());
    if (known == forms_.end()) forms_.emplace_back(relaxed, algorithm);
    if (signature.length) forms_[signature.form].stop_at(*signature.length);
    signatures.push_back(std::move(signature));
}

void DkimBody::feed(std::string_view text) {
    for (Form& form : forms_) form.feed(text);
}

std::optional<DkimBody::Match> DkimBody::best_match() const {
    if (!has_hash()) return std::nullopt;
    std::vector<Form> forms = forms_;
    for (Form& form : forms) form.end();
    std::optional<Match> best;
    for (const Signature& signature : *signatures_) {
        const std::optional<Match> match = forms[signature.form].match(signature);
        if (match && match->is_whole) return match;
        if (match && (!best || match->lines > best->lines)) best = match;
    }
    return best;
}

void DkimBody::Form::feed(std::string_view text) {
    std::string reduced;
    if (relaxed_ && (holds_blank_ || text.find(' ') != none || text.find('\t') != none)) {
        reduced = with_blanks_reduced(text);
        text = reduced;
    }
    std::uint64_t line_ends = 0;
    for (; text.ends_with(crlf); ++line_ends) text.remove_suffix(crlf.size());
    if (!text.empty()) {
        for (; held_line_ends_ > 0; --held_line_ends_) hash(crlf);
        hash(text);
    }
    held_line_ends_ += line_ends;
}

std::string DkimBody::Form::with_blanks_reduced(std::string_view text) {
    std::string reduced(text.size() + 1, '\0');
    std::size_t size = 0;
    bool holds_blank = holds_blank_;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (is_blank(text[at])) {
            holds_blank = true;
            continue;
        }
        if (std::exchange(holds_blank, false) && !text.substr(at).starts_with(crlf)) reduced[size++] = ' ';
        reduced[size++] = text[at];
    }
    holds_blank_ = holds_blank;
    reduced.resize(size);
    return reduced;
}

void DkimBody::Form::hash(std::string_view text) {
    for (auto stop = stops_.upper_bound(length_); stop != stops_.end() && !text.empty(); ++stop) {
        const std::string_view before = text.substr(0, stop->first - length_);
        hasher_.update(as_bytes(before));
        length_ += before.size();
        lines_ += static_cast<std::uint64_t>(std::ranges::count(before, '\n'));
        text.remove_prefix(before.size());
        if (length_ == stop->first) stop->second = {Hasher(hasher_).finish(), lines_};
    }
    hasher_.update(as_bytes(text));
    length_ += text.size();
}

void DkimBody::Form::end() {
    if (length_ > 0 || !relaxed_) hash(crlf);
}

std::optional<DkimBody::Match> DkimBody::Form::match(const Signature& signature) const {
    const Stop stop = signature.length ? stops_.at(*signature.length) : Stop{Hasher(hasher_).finish()};
    if (stop.digest != signature.digest) return std::nullopt;
    return Match{signature.length.value_or(length_) == length_, stop.lines};
}

}  // namespace mailcarve

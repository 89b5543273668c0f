#include "engine/proofs/content_md5.hpp"

#include <algorithm>
#include <iterator>

#include "engine/base/text.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view crlf = "\r\n";
constexpr std::size_t digest_size = 16;
/// One to end a last line that had no end, and the closing blank line.
constexpr std::uint64_t most_added_line_ends = 2;

}  // namespace

std::optional<std::string> stated_md5(const Headers& headers) {
    const std::optional<std::string_view> value = headers.find("Content-MD5");
    if (!value) return std::nullopt;
    const std::string digest = decode_base64(*value).bytes;
    return digest.size() == digest_size ? std::optional(to_hex(as_bytes(digest))) : std::nullopt;
}

ContentMd5::ContentMd5(const Headers& headers) : stated_(stated_md5(headers).value_or("")) {
    if (!has_hash()) return;
    const std::string encoding = leading_token(headers.find("Content-Transfer-Encoding").value_or(""));
    if (encoding == "base64") encoding_ = Encoding::base64;
    if (encoding == "quoted-printable") encoding_ = Encoding::quoted_printable;
}

void ContentMd5::feed(std::string_view text) {
    if (!has_hash()) return;
    if (encoding_ == Encoding::base64) return take_base64(text);
    while (!text.empty()) {
        const std::string_view line = text.substr(0, text.find(crlf));
        take_line(line, line.size() < text.size());
        text.remove_prefix(std::min(line.size() + crlf.size(), text.size()));
    }
}

void ContentMd5::take_base64(std::string_view text) {
    std::ranges::copy_if(text, std::back_inserter(undecoded_), [](char c) { return !is_space(c); });
    const std::size_t whole = undecoded_.size() / 4 * 4;
    const std::string_view groups = std::string_view(undecoded_).substr(0, whole);
    const Base64 decoded = decode_base64(groups);
    hasher_.update(as_bytes(decoded.bytes));
    // What the decoder passed over is no part of the body that was hashed, and must not go unnoticed.
    const auto digits = static_cast<std::size_t>(std::ranges::count_if(groups, [](char c) { return c != '='; }));
    if (decoded.bytes.size() != digits * 3 / 4) hasher_.update(as_bytes(groups));
    undecoded_.erase(0, whole);
}

void ContentMd5::take_line(std::string_view line, bool ended) {
    std::string decoded;
    if (encoding_ == Encoding::quoted_printable) {
        undecoded_ += line;
        if (!ended) return;
        undecoded_.erase(undecoded_.find_last_not_of(" \t") + 1);
        ended = !undecoded_.ends_with('=');
        if (!ended) undecoded_.pop_back();
        decoded = with_hex_escapes_undone(undecoded_, '=');
        undecoded_.clear();
        line = decoded;
    }
    if (!line.empty()) {
        release_line_ends(held_line_ends_);
        hasher_.update(as_bytes(line));
    }
    if (ended) ++held_line_ends_;
}

void ContentMd5::release_line_ends(std::uint64_t count) {
    held_line_ends_ -= count;
    for (; count > 0; --count) hasher_.update(as_bytes(crlf));
}

bool ContentMd5::holds() const {
    ContentMd5 rest = *this;
    if (!undecoded_.empty()) {
        if (encoding_ == Encoding::base64) return false;
        rest.take_line("", true);
    }
    rest.release_line_ends(rest.held_line_ends_ - std::min(rest.held_line_ends_, most_added_line_ends));
    while (Hasher(rest.hasher_).finish() != stated_) {
        if (rest.held_line_ends_ == 0) return false;
        rest.release_line_ends(1);
    }
    return true;
}

}  // namespace mailcarve

#pragma once

#include <optional>
#include <string>

#include "engine/base/hash.hpp"
#include "engine/mail/headers/headers.hpp"

// Content-MD5 (RFC 1864): a digest of a body with its transfer encoding undone, and with CRLF line ends if it is text.
namespace mailcarve {

constexpr std::string_view content_md5_kind = "content-md5";

/// The digest that the headers state, in hex.
std::optional<std::string> stated_md5(const Headers& headers);

/// For a body that is decoded as it arrives.
class ContentMd5 {
public:
    ContentMd5() = default;
    explicit ContentMd5(const Headers& headers);

    bool has_hash() const { return !stated_.empty(); }
    /// The body as it was sent. Lines end in CRLF, which no piece may cut in two.
    void feed(std::string_view text);
    /// Were the body to end here, with or without the line ends that a mailbox adds.
    bool holds() const;

private:
    enum class Encoding : std::uint8_t { none, base64, quoted_printable };

    void take_base64(std::string_view text);
    void take_line(std::string_view line, bool ended);
    void release_line_ends(std::uint64_t count);

    std::string stated_;
    Encoding encoding_ = Encoding::none;
    Hasher hasher_{"md5"};
    std::string undecoded_;  ///< less than a group of base64, or than a line of quoted-printable
    std::uint64_t held_line_ends_ = 0;
};

}  // namespace mailcarve

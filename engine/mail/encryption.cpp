#include "engine/mail/encryption.hpp"

#include <openssl/cms.h>
#include <openssl/err.h>

#include <memory>

#include "engine/base/source.hpp"
#include "engine/base/text.hpp"
#include "engine/layers/recognisers.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t none = std::string_view::npos;

constexpr std::string_view pgp_mime = "PGP/MIME";
constexpr std::string_view enveloped = "S/MIME (enveloped data)";
constexpr std::string_view auth_enveloped = "S/MIME (authenticated enveloped data)";
constexpr std::string_view rights_managed = "Microsoft rights management (message.rpmsg)";

HiddenContent encrypted_with(std::string_view scheme) {
    return {"encrypted", "The message has content encrypted with " + std::string(scheme) + ", which was not read."};
}

HiddenContent wrapped_in(std::string_view wrapping) {
    return {"not-decoded", "The message has content wrapped in " + std::string(wrapping) + ", which was not read."};
}

/// The object identifier that a CMS structure (RFC 5652) starts with, less the arc of PKCS: 1.2.840.113549.1.
std::string_view cms_type(std::string_view bytes) {
    constexpr std::string_view pkcs = "\x2A\x86\x48\x86\xF7\x0D\x01";
    if (bytes.size() < 2 || bytes[0] != '\x30') return {};
    const std::size_t length_bytes = (bytes[1] & 0x80) != 0 ? bytes[1] & 0x7F : 0;
    bytes.remove_prefix(std::min(2 + length_bytes, bytes.size()));
    if (bytes.size() < 2 || bytes[0] != '\x06') return {};
    const std::string_view identifier = bytes.substr(2, static_cast<std::uint8_t>(bytes[1]));
    return identifier.starts_with(pkcs) ? identifier.substr(pkcs.size()) : std::string_view();
}

std::optional<HiddenContent> hidden_in_cms(std::string_view bytes) {
    const std::string_view type = cms_type(bytes);
    if (type == "\x07\x03" || type == "\x07\x04") return encrypted_with(enveloped);
    if (type == "\x07\x06") return encrypted_with("S/MIME (encrypted data)");
    if (type == "\x09\x10\x01\x17") return encrypted_with(auth_enveloped);
    if (type == "\x09\x10\x01\x09") return wrapped_in("S/MIME compressed data");
    return std::nullopt;
}

/// Without the marks of a reply, and the blanks and no-break spaces of HTML.
std::string_view unquoted(std::string_view line) {
    line.remove_prefix(std::min(line.find_first_not_of("> \t\xC2\xA0"), line.size()));
    return line.substr(0, line.find_last_not_of(" \t\xC2\xA0") + 1);
}

/// The first bytes in the armour whose opening line ends at `at`. None if prose follows instead.
std::string armoured_start(std::string_view text, std::size_t at) {
    constexpr int most_header_lines = 16;
    constexpr std::size_t longest_line = 1000, telling_length = 32;
    for (int count = 0; count < most_header_lines && at < text.size(); ++count) {
        const Line line = line_at(text.substr(0, at + longest_line), at);
        const std::string_view data = unquoted(line.text);
        at = line.next;
        if (data.empty() || data.find(':') != none) continue;
        return is_base64_line(data) ? decode_base64(data.substr(0, telling_length)).bytes : "";
    }
    return {};
}

/// `gpg --sign` writes the same armour as encryption does. The first packet tells them apart (RFC 9580, section 5).
bool is_only_signed(std::string_view packets) {
    constexpr std::string_view marker = "\xA8\x03PGP";
    constexpr int signature = 2, one_pass_signature = 4, compressed = 8, literal = 11;
    if (packets.starts_with(marker)) packets.remove_prefix(marker.size());
    if (packets.empty() || (packets[0] & 0x80) == 0) return false;
    const int tag = (packets[0] & 0x40) != 0 ? packets[0] & 0x3F : (packets[0] & 0x3F) >> 2;
    return tag == signature || tag == one_pass_signature || tag == compressed || tag == literal;
}

}  // namespace

std::optional<HiddenContent> hidden_by_type(const Part& part) {
    const auto parameter = [&](std::string_view name) { return lowered(parameter_of(part.content_type, name)); };
    if (part.type == "multipart/encrypted") {
        return encrypted_with(parameter("protocol").find("pgp") != none ? pgp_mime : "a scheme of multipart/encrypted");
    }
    // Exchange turns multipart/encrypted into multipart/mixed, and leaves this part.
    if (part.type == "application/pgp-encrypted") return encrypted_with(pgp_mime);
    if (part.type == "application/x-microsoft-rpmsg-message") return encrypted_with(rights_managed);
    if (!part.type.ends_with("pkcs7-mime")) return std::nullopt;
    if (parameter("smime-type") == "enveloped-data") return encrypted_with(enveloped);
    if (parameter("smime-type") == "authenveloped-data") return encrypted_with(auth_enveloped);
    return std::nullopt;
}

std::optional<HiddenContent> hidden_in_file(std::string_view bytes) {
    if (bytes.starts_with("\x76\xE8\x04\x60\xC4\x11\xE3\x86"sv)) return encrypted_with(rights_managed);
    if (auto hidden = hidden_in_cms(bytes)) return hidden;
    if (auto hidden = hidden_in_text(bytes)) return hidden;
    if (bytes.starts_with("-----BEGIN ")) return hidden_in_cms(armoured_start(bytes, line_at(bytes, 0).next));
    const Recogniser* known = recognise(MemorySource(as_bytes(bytes)), {0, bytes.size()});
    if (known == nullptr || known->family != Family::encrypted_file) return std::nullopt;
    return HiddenContent{"encrypted", "An attachment is " + std::string(known->name) + ", which was not read."};
}

std::optional<HiddenContent> hidden_in_text(std::string_view text) {
    constexpr std::string_view opening = "-----BEGIN PGP MESSAGE";
    std::optional<HiddenContent> found;
    for (std::size_t at = find_text(text, opening); at != none; at = find_text(text, opening, at)) {
        const Line line = line_at(text, at);
        at = line.next;
        const std::string packets = unquoted(line.text).ends_with("-----") ? armoured_start(text, at) : "";
        if (packets.empty()) continue;
        if (!is_only_signed(packets)) return encrypted_with("inline PGP");
        found = wrapped_in("a PGP message that is signed or compressed");
    }
    return found;
}

bool is_signed_data(std::string_view bytes) { return cms_type(bytes) == "\x07\x02"; }

std::optional<std::string> signed_content(std::string_view bytes) {
    const unsigned char* start = as_bytes(bytes).data();
    const std::unique_ptr<CMS_ContentInfo, void (*)(CMS_ContentInfo*)> cms(
        d2i_CMS_ContentInfo(nullptr, &start, static_cast<long>(bytes.size())), CMS_ContentInfo_free);
    ASN1_OCTET_STRING* const* content = cms ? CMS_get0_content(cms.get()) : nullptr;
    ERR_clear_error();
    if (content == nullptr) return std::nullopt;
    if (*content == nullptr) return "";
    const auto size = static_cast<std::size_t>(ASN1_STRING_length(*content));
    return std::string(as_text(Bytes(ASN1_STRING_get0_data(*content), size)));
}

}  // namespace mailcarve

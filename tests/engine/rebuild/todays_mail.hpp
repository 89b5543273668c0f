#pragma once

#include <libdeflate.h>
#include <openssl/evp.h>
#include <openssl/sha.h>

#include <memory>

#include "tests/engine/rebuild/scattered_disk.hpp"

// Invented mail as servers write it today: kilobytes of signed headers, and attachments in base64.
namespace mailcarve::test::scatter {

inline std::string in_base64(std::string_view bytes) {
    std::vector<unsigned char> text(bytes.size() / 3 * 4 + 5);
    const int length = EVP_EncodeBlock(text.data(), as_bytes(bytes).data(), static_cast<int>(bytes.size()));
    return {text.begin(), text.begin() + length};
}

inline std::string folded(const std::string& text, std::size_t width, const std::string& between) {
    std::string lines = text.substr(0, width);
    for (std::size_t at = width; at < text.size(); at += width) lines += between + text.substr(at, width);
    return lines;
}

/// For a body that ends with one line end.
inline std::string body_hash_of(const std::string& body) {
    const std::string sent = with_line_ends(body, "\r\n");
    std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
    SHA256(as_bytes(sent).data(), sent.size(), digest.data());
    return in_base64(as_text(digest));
}

/// The signature itself is noise.
inline std::string signature(const std::string& field, const std::string& body, unsigned seed) {
    return fmt::format(
        "{}: v=1; a=rsa-sha256; c=relaxed/simple; d=example.org; s=mail;\n\th=from:to:subject:date;\n"
        "\tbh={};\n\tb={}\n",
        field, body_hash_of(body), folded(in_base64(seeded_noise(256, seed)), 68, "\n\t "));
}

/// Of message `number`, which passed its servers `number` days into a year, two seconds apart.
inline std::string received(unsigned number, unsigned hop) {
    constexpr std::array<std::string_view, 12> months = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                                         "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
    return fmt::format(
        "Received: from relay{0}.example.org (relay{0}.example.org [192.0.2.{0}])\n"
        "\tby relay{1}.example.org (Postfix) with ESMTPS id {2:08X}\n\tfor <bob@example.org>; {3} {4} 2025 "
        "10:00:{5:02} +0000\n",
        hop + 1, hop, (number * 32 + hop) * 2654435761U, 1 + number % 28, months.at(number / 28 % 12), 58 - 2 * hop);
}

inline std::string gzipped(const std::string& bytes) {
    const std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> compressor(
        libdeflate_alloc_compressor(6), libdeflate_free_compressor);
    std::string packed(libdeflate_gzip_compress_bound(compressor.get(), bytes.size()), '\0');
    packed.resize(libdeflate_gzip_compress(compressor.get(), bytes.data(), bytes.size(), packed.data(), packed.size()));
    return packed;
}

/// One in ten has an attachment, and one in ten a footer that was added after it was signed.
inline std::string todays_letter(unsigned number) {
    std::mt19937 random(number);
    std::string body = prose(number, 300 + random() % 4000);
    body.resize(body.find_last_not_of(" \n") + 1);
    body += '\n';
    std::string content_type;
    if (number % 10 == 3) {
        std::string table;
        for (std::size_t rows = 2000 + random() % 3000; rows > 0; --rows) table += fmt::format("{}\n", random());
        content_type = fmt::format("MIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=\"part{}\"\n", number);
        body = fmt::format(
            "--part{0}\n\n{1}--part{0}\nContent-Type: application/gzip\nContent-Transfer-Encoding: base64\n\n"
            "{2}\n--part{0}--\n",
            number, body, folded(in_base64(gzipped(table)), 76, "\n"));
    }
    std::string headers = "Return-Path: <ann@example.org>\n";
    const unsigned hops = 2 + random() % 9;
    for (unsigned hop = 0; hop < hops; ++hop) {
        headers += received(number, hop);
        headers += signature(hop + 1 < hops ? "ARC-Message-Signature" : "DKIM-Signature", body, number * 32 + hop);
    }
    const std::string footer = number % 10 == 7 ? "To leave the list, write to its owner.\n" : "";
    return headers + letter(static_cast<int>(number), body + footer, content_type);
}

inline Mailbox todays_mailbox(unsigned count) {
    Mailbox box;
    for (unsigned i = 0; i < count; ++i) box.add(separator(i) + todays_letter(i) + "\n");
    return box;
}

}  // namespace mailcarve::test::scatter

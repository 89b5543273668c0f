#include "engine/proofs/body_hash.hpp"

#include <gtest/gtest.h>

#include "engine/base/base64.hpp"
#include "reports/export/entity.hpp"

namespace mailcarve {
namespace {

std::string digest(std::string_view algorithm, std::string_view text) {
    Hasher hasher(algorithm);
    hasher.update(as_bytes(text));
    const std::string hex = hasher.finish();
    Buffer bytes;
    for (std::size_t at = 0; at < hex.size(); at += 2)
        bytes.push_back(static_cast<std::uint8_t>(std::stoi(hex.substr(at, 2), nullptr, 16)));
    return base64(bytes);
}

/// Headers with a signature over `canonical`.
std::string signed_as(const std::string& tags, std::string_view canonical) {
    return "DKIM-Signature: v=1; a=rsa-sha256; " + tags + "\n bh=" + digest("sha256", canonical) + "; b=AA\n\n";
}

std::string with_md5(const std::string& encoding, std::string_view content) {
    return "Content-MD5: " + digest("md5", content) + "\nContent-Transfer-Encoding: " + encoding + "\n\n";
}

/// The result must be the same in every kind of mailbox, and wherever the body is divided.
void expect_result(const std::string& with_lf, BodyHash expected) {
    for (const std::string_view line_end : {"\n", "\r\n", "\r", "\r\r\n"}) {
        const std::string message = with_line_ends(with_lf, line_end);
        EXPECT_EQ(check_body_hash(message), expected) << message;
        BodyProver start(message);
        for (std::size_t at = start.body_offset(); at < message.size(); ++at) {
            BodyProver copy = start;
            copy.feed(std::string_view(message).substr(at));
            EXPECT_EQ(copy.result(), expected) << message << " divided at " << at;
            start.feed(std::string_view(message).substr(at, 1));
        }
        EXPECT_EQ(start.result(), expected) << message;
    }
}

TEST(BodyHash, TheExampleOfTheStandardHoldsInBothForms) {
    const std::string body = " C \nD \t E\n\n\n";
    expect_result(signed_as("c=relaxed/relaxed;", " C\r\nD E\r\n") + body, BodyHash::holds);
    for (const char* tags : {"", "c=relaxed;", "c=relaxed/simple;"})
        expect_result(signed_as(tags, " C \r\nD \t E\r\n") + body, BodyHash::holds);
    expect_result(signed_as("", " C\r\nD E\r\n") + body, BodyHash::fails);
}

TEST(BodyHash, AnEmptyBodyAndAnUnendedLineAreHashedAsTheStandardSays) {
    expect_result(signed_as("", "\r\n") + "\n", BodyHash::holds);
    expect_result(signed_as("c=simple/relaxed;", "") + " \n\n", BodyHash::holds);
    expect_result(signed_as("", "a\r\n\r\n>Fro\r\n") + "a\n\n>Fro", BodyHash::holds);
}

TEST(BodyHash, QuotingOfEachDialectIsUndone) {
    const std::string head = signed_as("", "From a\r\n>>From b\r\n>Fred\r\n");
    expect_result(head + "From a\n>>From b\n>Fred\n\n", BodyHash::holds);
    expect_result(head + ">From a\n>>From b\n>Fred\n\n", BodyHash::holds);
    expect_result(head + ">From a\n>>>From b\n>Fred\n\n", BodyHash::holds);
    expect_result(head + ">From a\n>>>From b\n>>Fred\n\n", BodyHash::fails);
    expect_result(signed_as("", ">From a\r\n") + ">From a\n", BodyHash::holds);
}

TEST(BodyHash, ALoneCarriageReturnIsTextWhereItEndsNoLines) {
    EXPECT_EQ(check_body_hash(signed_as("", "a\rb\r\n") + "a\rb\n"), BodyHash::holds);
}

TEST(BodyHash, AStatedLengthLeavesAFooterOut) {
    const std::string head = signed_as("l=7;", "Hello\r\n");
    expect_result(head + "Hello\n\n", BodyHash::holds);
    expect_result(head + "Hello\n-- \nA list\n", BodyHash::holds_in_part);
    expect_result(head + "Hell\n", BodyHash::fails);
    expect_result(signed_as("l=0;", "") + "Hello\n", BodyHash::absent);
}

TEST(BodyHash, OneSignatureThatHoldsIsEnough) {
    const std::string broken = signed_as("", "Hello\r\n") + "Hello\nFooter\n";
    expect_result(broken, BodyHash::fails);
    for (const std::string name : {"arc-message-signature", "X-Google-DKIM-Signature"}) {
        std::string message = name;
        message.append(": a=rsa-sha1; bh=").append(digest("sha1", "Hello\r\nFooter\r\n")).append("\n").append(broken);
        expect_result(message, BodyHash::holds);
    }
}

TEST(BodyHash, AHashThatCannotBeReadOrIsSwitchedOffIsAbsent) {
    expect_result("DKIM-Signature: a=rsa-sha256; bh=AAAA\nContent-MD5: none\n\nHello\n", BodyHash::absent);
    expect_result(signed_as("l=99999999999999999999999;", "a\r\n") + "a\n", BodyHash::absent);
    expect_result(signed_as("c=simple/other;", "a\r\n") + "a\n", BodyHash::absent);
    EXPECT_EQ(check_body_hash(signed_as("", "a\r\n") + "a\n", {"dkim-body"}), BodyHash::absent);
    EXPECT_EQ(check_body_hash(with_md5("7bit", "a\r\n") + "a\n", {"content-md5"}), BodyHash::absent);
}

TEST(BodyHash, ContentMd5IsOfTheDecodedBody) {
    expect_result(with_md5("7bit", "From a\r\n\r\n") + ">From a\n\n\n", BodyHash::holds);
    expect_result(with_md5("7bit", "From a\r\n") + ">From b\n\n", BodyHash::fails);
    expect_result(with_md5("quoted-printable", "caf\xE9 au lait\r\n") + "caf=E9 =\nau lait\n\n", BodyHash::holds);
    expect_result(with_md5("base64", "Hello you") + "SGVsbG\n8geW91\n\n", BodyHash::holds);
    expect_result(with_md5("base64", "Hello") + "SGVsbG8=\n\n", BodyHash::holds);
    expect_result(with_md5("base64", "Hello") + "SGVsbG8=\n-- --\n", BodyHash::fails);
}

}  // namespace
}  // namespace mailcarve

#include <gtest/gtest.h>

#include "carvers/rfc822/carver.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

Runs split(const std::string& file) { return make_rfc822_carver()->split_file(MemorySource(as_bytes(file))); }

Reading read_at(std::string_view path) { return make_rfc822_carver()->read(as_bytes(letter(1)), {.path = path}); }

TEST(Rfc822, AFileIsOneMessageWhateverItQuotes) {
    for (const std::string_view line_end : line_ends) {
        const std::string file = with_line_ends(letter(1, "See:\n\n" + from_line + letter(2)), line_end);
        EXPECT_EQ(split(file), (Runs{{0, file.size()}}));
    }
}

TEST(Rfc822, AByteOrderMarkIsFraming) {
    const std::string file = "\xEF\xBB\xBF\r\n" + letter(1);
    EXPECT_EQ(split(file), (Runs{{0, file.size()}}));
    EXPECT_EQ(make_rfc822_carver()->read(as_bytes(file), {}).framing.prefix, 5U);
}

TEST(Rfc822, OtherTextWithFieldsIsNotMail) {
    EXPECT_EQ(split("Date: Tue, 4 Mar 1997 09:05:07 GMT\nServer: httpd\nMIME-Version: 1.0\n\nHello\n"), Runs());
    EXPECT_EQ(split("From: ann@example.org\nSubject: Mend the build\n\n--- a/file\n"), Runs());
}

TEST(Rfc822, AFieldFarIntoTheHeadersIsNoStartWhereverALineEndFalls) {
    for (std::size_t length = 1400; length < 1600; ++length) {
        const std::string text =
            std::string(2000, 'x') + "\r\nX-Long: " + std::string(length, 'y') + "\r\nSubject: Lens\r\n";
        Sightings found;
        make_rfc822_carver()->probe({.bytes = as_bytes(text), .at = text.rfind("Subject:"), .signature = 3}, found);
        EXPECT_TRUE(found.starts.empty()) << length;
    }
}

TEST(Rfc822, AMaildirNameGivesTheState) {
    EXPECT_EQ(read_at("box/cur/857466307.1.host:2,RS").read, true);
    EXPECT_EQ(read_at("box/cur/857466307.1.host:2,RS").deleted_in_client, false);
    EXPECT_EQ(read_at("box/cur/857466307.1.host:2,RS").properties.at("maildir_flags"), "RS");
    EXPECT_EQ(read_at("box/cur/857466307.1.host,S=120:2,").read, false);
    EXPECT_EQ(read_at("box/cur/857466307.1.host;2,T").deleted_in_client, true);
    EXPECT_EQ(read_at("box/new/857466307.1.host").read, false);
    EXPECT_EQ(read_at("box/new/letter.eml").read, std::nullopt);
    EXPECT_EQ(read_at("box/Minutes 12,ST").read, std::nullopt);
}

}  // namespace
}  // namespace mailcarve::test

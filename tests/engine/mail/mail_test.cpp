#include <gtest/gtest.h>

#include <random>

#include "engine/base/limits.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/headers/summary.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

/// Each input, and what it must give.
void expect_all(std::string (*function)(std::string_view),
                std::initializer_list<std::pair<const char*, const char*>> cases) {
    for (const auto& [input, expected] : cases) EXPECT_EQ(function(input), expected) << input;
}

std::string iso(std::string_view text) {
    const auto date = parse_date(text);
    return date ? to_iso(*date) : "none";
}

std::string decoded(std::string_view value) { return decode_header(value); }

TEST(Date, EverySeparatorSpellingIsRead) {
    expect_all(iso, {
                        {"Tue Mar  4 09:05:07 1997", "1997-03-04T09:05:07"},
                        {" Tue Mar 04 09:05:07 1997", "1997-03-04T09:05:07"},
                        {"Tue Mar 18  09:05:07  1997", "1997-03-18T09:05:07"},
                        {"Tue Mar  4 09:05 1997", "1997-03-04T09:05:00"},
                        {"Tue Mar  4 09:05 PST 1997", "1997-03-04T09:05:00-08:00"},
                        {"Tue Mar  4 09:05:07 -0800 1997", "1997-03-04T09:05:07-08:00"},
                        {"Tue Mar  4 09:05:07 1997 PST", "1997-03-04T09:05:07-08:00"},
                        {"Fri Jul  4 09:05:07 1997 WETDST", "1997-07-04T09:05:07+01:00"},
                        {"Tue Mar  4 09:05:07 1997 -0800", "1997-03-04T09:05:07-08:00"},
                        {"Fri Jul  4 09:05:07 MET DST 1997", "1997-07-04T09:05:07+02:00"},
                        {"Tue Mar  4 09:05:07 UTC 1997 +0000", "1997-03-04T09:05:07+00:00"},
                        {"Tue Mar  4 09:05:07 97", "1997-03-04T09:05:07"},
                        {"Tue, 4 Mar 1997 09:05:07 +0000", "1997-03-04T09:05:07+00:00"},
                        {"Tue Mar  4 09:05:07 PST 1997 remote from hub", "1997-03-04T09:05:07-08:00"},
                        {"Tue Mar  4 09:05:07 1997 anything", "1997-03-04T09:05:07"},
                        {"Tue Mar  4 09:05:07 PST 1997 - a note", "1997-03-04T09:05:07-08:00"},
                    });
}

TEST(Date, OldHeaderSpellingsAreRead) {
    expect_all(iso, {
                        {"4 Mar 69 9:05 jst", "1969-03-04T09:05:00"},
                        {"4 Mar 70 9:05 JST", "1970-03-04T09:05:00+09:00"},
                        {"Sat, 1 Jan 100 00:00:01 gmt", "2000-01-01T00:00:01+00:00"},
                        {"Sat, 1 Jan 19100 00:00:01 +0530 (IST)", "2000-01-01T00:00:01+05:30"},
                        {"Tuesday, 04-Mar-97 09:05:07 EST", "1997-03-04T09:05:07-05:00"},
                        {"Fri, 1 Jan 1904 00:00:00\r\n -0330", "1904-01-01T00:00:00-03:30"},
                        {"Tuesday, March 4, 1997 12:05 AM", "1997-03-04T00:05:00"},
                        {"4 March 1997 1:05:07 PM GMT+1", "1997-03-04T13:05:07+01:00"},
                        {"1997-03-04 09:05:07 -08:00", "1997-03-04T09:05:07-08:00"},
                    });
}

TEST(Date, CommentsMayStandAnywhere) {
    expect_all(iso, {
                        {"(a) Tue (b), 4 (c (d)) Mar(e)1997 09 (f): 05 : 07 (EST) -0800", "1997-03-04T09:05:07-08:00"},
                        {"4 Mar 50 09:05 (a \\) b) PST", "1950-03-04T09:05:00-08:00"},
                        {"4 Mar 49 09:05 (PST)", "2049-03-04T09:05:00-08:00"},
                    });
}

TEST(Date, AZoneIsNeverInvented) {
    for (const std::string zone :
         {"", "IST", "A", "XYZ", "+9999", "-08000", "EST5EDT", "met at noon", "+1 more", "Eastern Standard Time"}) {
        EXPECT_EQ(iso("4 Mar 1997 09:05:07 " + zone), "1997-03-04T09:05:07") << zone;
    }
}

TEST(Date, ProseAndImpossibleDatesAreRefused) {
    for (const char* text : {"", "here to there", "4 Mar 1997", "29 Feb 1900 00:00", "4 Mar 1997 24:00", "Mar 4 09:05",
                             "ann Tue Mar  4 09:05:07 1997", "4 Mar 99999999999 09:05", "Tue Mar  4 09:05:07 1"}) {
        EXPECT_EQ(iso(text), "none") << text;
    }
}

TEST(Date, IsoTextRoundTripsOverAllYears) {
    EXPECT_EQ(clock_seconds(2000, 2, 29, 1, 2, 3), 951786123);
    EXPECT_EQ(to_iso({.clock = -1}), "1969-12-31T23:59:59");
    std::mt19937_64 random(1);
    for (int i = 0; i < 20000; ++i) {
        const DateTime time{static_cast<std::int64_t>(random() % 315537897600) - 62135596800,
                            static_cast<int>(random() % 1500) - 750};
        ASSERT_EQ(from_iso(to_iso(time)), time) << to_iso(time);
    }
}

TEST(Headers, EveryLineEndGivesTheSameFields) {
    for (const std::string end : {"\n", "\r\n", "\r"}) {
        std::string head;
        for (const char* line : {"\xEF\xBB\xBFSubject: one", "\ttwo ", "not a field", " stray", "TO : ann", "X:", ""}) {
            head += line + end;
        }
        const std::string message = head + "Body: text";
        const Headers headers(message);
        EXPECT_EQ(headers.fields().size(), 3U);
        EXPECT_EQ(headers.find("subject"), "one" + end + "\ttwo");
        EXPECT_EQ(headers.find("To"), "ann");
        EXPECT_EQ(headers.find("X"), "");
        EXPECT_EQ(headers.body_offset(), head.size());
    }
}

TEST(Headers, ReadingStopsAtTheLimit) {
    const std::string message = "A: " + std::string(limits::header_size, 'a') + "\nB: b\n\n";
    const Headers headers(message);
    EXPECT_EQ(headers.fields().size(), 1U);
    EXPECT_FALSE(headers.body_offset());
}

TEST(Headers, ASeparatorLineIsNoField) {
    EXPECT_EQ(field_name("From ann Tue Mar  4 09:05:07 1997"), "");
    EXPECT_EQ(field_name(": x"), "");
    EXPECT_EQ(field_name("From: ann"), "From");
}

TEST(Headers, ParametersAreFoundOutsideQuotesOnly) {
    const std::string_view type =
        "text/plain; name=\"a;charset=\\\"no\\\"\";\r\n CHARSET = koi8-r (old); boundary=--=_1";
    EXPECT_EQ(parameter_of(type, "name"), "a;charset=\"no\"");
    EXPECT_EQ(parameter_of(type, "charset"), "koi8-r");
    EXPECT_EQ(parameter_of(type, "boundary"), "--=_1");
    EXPECT_FALSE(find_parameter(type, "set"));
}

TEST(Headers, CommentsAndRfc2231HoldInEveryParameter) {
    const std::string_view type =
        "(a) Text (b) / Plain; (charset=no;) charset=x; charset*0*=us-ascii'en'koi%38; charset*1=-r (c); a=(b)c(d;e=f)";
    EXPECT_EQ(leading_token(type), "text/plain");
    EXPECT_EQ(parameter_of(type, "charset"), "koi8-r");
    EXPECT_EQ(parameter_of(type, "a"), "c");
    EXPECT_FALSE(find_parameter(type, "e"));
    EXPECT_EQ(parameter_of("a; name=plan (1).pdf", "name"), "plan (1).pdf");
}

const TextCharsets western{.fallback = "windows-1252"};

/// "name|address;" for each.
std::string people(std::string_view value) {
    std::string text;
    for (const auto& [name, address] : parse_addresses(value, western)) text.append(name).append("|" + address + ";");
    return text;
}

std::string shown(std::string_view value) { return decode_field("From", value, western); }

TEST(Addresses, GroupsCommentsAndRoutesAreNoPartOfOne) {
    expect_all(people, {
                           {"team: a@x, J. Lee <@r,@s:b(c)@x>; c @ x (C (d))", "|a@x;J. Lee|b@x;C (d)|c@x;"},
                           {"none:;, root, \"a b\"@x, d@[IPv6:::1]", "|root;|\"a b\"@x;|d@[IPv6:::1];"},
                           {"\"Lee, \\\"A\\\"\" <a@x> Bob <b@x>", "Lee, \"A\"|a@x;Bob|b@x;"},
                           {"\"Ann <a@x>, =?utf-8?q?Lee,_B?= <b@x>", "\"Ann|a@x;Lee, B|b@x;"},
                       });
}

TEST(Addresses, AnEncodedWordCannotPassForAnAddress) {
    const std::array<const char*, 3> cases[] = {
        {"=?utf-8?q?ceo=40x=2C_Eve?= <eve@x>", "\"ceo@x, Eve\" <eve@x>", "ceo@x, Eve|eve@x;"},
        {"\"=?utf-8?q?a=22_<ceo@x>?=\" <eve@x>", "\"a\\\" <ceo@x>\" <eve@x>", "a\" <ceo@x>|eve@x;"},
        {"(=?utf-8?q?=29ceo@x=2C=28?=) eve@x", "(\\)ceo@x,\\() eve@x", ")ceo@x,(|eve@x;"},
        {"=?utf-8?q?ceo=40x=00?=@y", "=?utf-8?q?ceo=40x=00?=@y", "|=?utf-8?q?ceo=40x=00?=@y;"},
        {"<=?utf-8?q?ceo?=@x>", "<=?utf-8?q?ceo?=@x>", "|=?utf-8?q?ceo?=@x;"},
        {"=?utf-8?q?<ceo@x>=0A?=", "\"<ceo@x> \"", "<ceo@x> |;"},
        {"=?utf-8?q?J=C3?=\n =?utf-8?q?=B6rg?= Lee <j@x>", "Jörg Lee <j@x>", "Jörg Lee|j@x;"},
    };
    for (const auto& [value, text, parsed] : cases) {
        EXPECT_EQ(shown(value), text);
        EXPECT_EQ(people(value), parsed);
    }
}

TEST(Addresses, NoNameChangesWhoTheTextNames) {
    std::mt19937 random(1);
    const std::array<std::string_view, 11> pieces = {"a",   "=40", "=22", "=5C", "=28", "=29",
                                                     "=3C", "=3E", "=2C", "=3A", "_"};
    for (int round = 0; round < 500; ++round) {
        std::string word = "=?utf-8?q?";
        for (int i = 0; i < 6; ++i) word += pieces[random() % pieces.size()];
        word += "?=";
        for (const std::string& name : {word, '"' + word + '"', '(' + word + ')'}) {
            const std::vector<Address> found = parse_addresses(shown(name + " <eve@x>"), western);
            ASSERT_EQ(found.size(), 1U) << name;
            ASSERT_EQ(found[0].address, "eve@x") << name;
        }
    }
}

TEST(Charset, ALabelStandsForWhatWindowsMeansByIt) {
    EXPECT_EQ(to_utf8("\x1B$B-!|b\x1B(B\x1B(I6\x1B(B", "csISO2022JP"), "①髙ｶ");
    EXPECT_EQ(to_utf8("\xAD\xEA\xFC\xE2", "x-euc-jp"), "㈱髙");
    EXPECT_EQ(to_utf8("\x8C\x63", "korean"), "똠");
    EXPECT_EQ(to_utf8("\x80\xE9\x46", "chinese"), "€镕");
    EXPECT_EQ(to_utf8("\x92\x5D", "cn-big5"), "哋");
    EXPECT_EQ(to_utf8("\x80", "ISO_8859-9:1989"), "€");
    EXPECT_EQ(to_utf8("\xAA", "iso-8859-16"), "Ș");
}

TEST(Charset, LegacyLabelsAreUnderstood) {
    EXPECT_EQ(to_utf8("caf\x8E", "x-mac-roman"), "café");
    EXPECT_EQ(to_utf8("\x93\xFA\x96\x7B", "x-sjis"), "日本");
    EXPECT_EQ(to_utf8("\x93\xFA\x96\x7B", "x-mac-japanese"), "日本");
    EXPECT_EQ(to_utf8("\x1B$BF|K\\\x1B(B"), "日本");
    EXPECT_EQ(to_utf8("\xC7\xD1", "ks_c_5601-1987"), "한");
    EXPECT_EQ(to_utf8("a~{VPND~}~~", "HZ-GB-2312"), "a中文~");
    EXPECT_EQ(to_utf8("caf+AOk-", "unicode-1-1-utf-7"), "café");
    EXPECT_EQ(to_utf8("\x80", "ISO-8859-1"), "€");
    EXPECT_EQ(to_utf8("\xF9\xEC", "windows-1255"), "של");
}

TEST(Charset, AWrongLabelFallsBackWithoutLosingBytes) {
    EXPECT_EQ(to_utf8("caf\xE9", "utf-8"), "café");
    EXPECT_EQ(to_utf8("café", "no-such-charset"), "café");
    EXPECT_EQ(to_utf8("\x81\xE9"), "\xC2\x81é");
}

TEST(Charset, AnyBytesGiveUtf8) {
    std::mt19937 random(1);
    for (const char* label : {"", "utf-16", "ucs-4", "utf-7", "iso-2022-jp", "hz", "big5", "gbk"}) {
        for (int i = 0; i < 500; ++i) {
            std::string text(random() % 12, '\0');
            for (char& c : text) c = static_cast<char>(random());
            ASSERT_TRUE(is_utf8(to_utf8(text, label, label))) << label;
        }
    }
}

TEST(Charset, EncodedWordsAreDecoded) {
    expect_all(decoded, {
                            {"Re: =?ISO-8859-1?Q?caf=E9_noir?= now", "Re: café noir now"},
                            {"=?utf-8?B?Y2Fmww==?=\r\n =?UTF-8?b?qQ==?=", "café"},
                            {"=?koi8-r*ru?Q?=C4=C1?= =?latin1?Q?=E9?=", "даé"},
                            {"=?utf-8?Q?ab_=E6=97?=", "ab \uFFFD"},
                            {"=?utf-8?Q?=C3=A9=E6?= =?utf-8?Q?=C3=A9?=", "é\uFFFDé"},
                            {"one\r\n two", "one two"},
                            {"=?utf-8?Q?cut", "=?utf-8?Q?cut"},
                            {"x =? y ?= z", "x =? y ?= z"},
                        });
}

TEST(Summary, RawHeadersFollowTheBodysCharsetOrThePlatform) {
    EXPECT_EQ(summarize(as_bytes("Subject: caf\x8E\r\rbody")).subject, "café");
    EXPECT_EQ(summarize(as_bytes("Subject: caf\xE9\r\n\r\nbody")).subject, "café");
    EXPECT_EQ(summarize(as_bytes("Subject: \xC4\xC1\nContent-Type: text/plain; charset=koi8-r\n\n")).subject, "да");
    EXPECT_EQ(summarize(as_bytes("Subject: ab\nContent-Type: text/plain; charset=utf-16\n\n")).subject, "ab");
}

TEST(Summary, GmailsLabelsAreSplitAfterDecoding) {
    using Labels = std::vector<std::string>;
    const auto labels = [](const std::string& value) {
        return summarize(as_bytes("X-Gmail-Labels: " + value + "\r\nX-Gmail-Labels: Sent\r\n\r\n")).labels;
    };
    EXPECT_EQ(labels("Inbox,Category\r\n Updates, Work/2025,,"), (Labels{"Inbox", "Category Updates", "Work/2025"}));
    EXPECT_EQ(labels("=?UTF-8?Q?Caf=C3=A9,\"Plums,_pe?=\r\n =?UTF-8?Q?ars\",Sent?="),
              (Labels{"Café", "Plums, pears", "Sent"}));
    EXPECT_EQ(labels(R"("a ""b"", c",\"d\",Ann\'s,5" disks,C:\x)"),
              (Labels{"a \"b\", c", "\"d\"", "Ann's", "5\" disks", "C:\\x"}));
    EXPECT_EQ(labels(""), Labels{});
}

TEST(Summary, WhatIsAbsentStaysAbsent) {
    const MailSummary expected{.message_id = "<1@example.org>", .date = "1997-03-04T09:05:00"};
    EXPECT_EQ(summarize(as_bytes("Message-Id:\n <1@example.org>\nDate: 4 Mar 97 09:05\n\nSubject: no\n")), expected);
}

}  // namespace
}  // namespace mailcarve

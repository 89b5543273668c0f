#include <gtest/gtest.h>

#include "engine/mail/text/word_pairs.hpp"
#include "engine/review/searched.hpp"

namespace mailcarve {
namespace {

bool finds(std::string_view query, std::string_view message) {
    const std::vector<SearchedText> texts = message_texts(decode_mail(as_bytes(message)));
    return meets_query(parse_query(query).query, [&](const Query& term) { return holds_term(texts, term); });
}

TEST(Queries, FieldsOperatorsAndNearnessFindWhatTheySay) {
    const std::string message =
        "Received: from gate by relay\nFrom: Ann Lee <ann@example.org>\nTo: joann@example.org\nCc: cy@example.org\n"
        "Bcc: di@example.org\nSubject: Red lens\nContent-Type: multipart/mixed; boundary=x\n\n--x\n\n"
        "Shred one two three four ledger, or not.\n> > a quoted\n> > phrase\n  Bob> a named\n  Bob> quote\n"
        "--x\nContent-Disposition: attachment; filename=plan.doc\n\n--x--\n";
    for (const char* query : {"from:ann",
                              "FROM:ann@example.org",
                              "from:“Ann Lee”",
                              "from: lee",
                              "to:joann",
                              "cc:cy",
                              "bcc:di",
                              "subject:(red lens)",
                              "subject:len*",
                              "filename:plan.doc",
                              "filename:*.doc",
                              "prism or shred",
                              "shred And two",
                              "shred not prism",
                              "shred -prism",
                              "shred –prism",
                              "-from:bob",
                              "shred w/5 ledger",
                              "ledger W/5 shred",
                              "shred NEAR ledger",
                              "shred pre/5 ledger",
                              "\"shred one\" near/4 ledger",
                              "(prism OR two) w/2 shr*",
                              "shred w/1 one w/1 two",
                              "NOT shred w/4 ledger",
                              "subject:(lens w/1 red)",
                              "‘red lens’",
                              "«red lens»",
                              "relay",
                              "\"quoted phrase\"",
                              "\"named quote\"",
                              "\"ledger or not\"",
                              "ledger or",
                              "not",
                              "-----shred"}) {
        EXPECT_TRUE(finds(query, message)) << query;
    }
    for (const char* query : {"to:ann", "to:cy", "cc:di", "bcc:cy", "from:\"lee lee\"", "subject:shred", "filename:red",
                              "shred -ledger", "shred not ledger", "-(prism OR shred)", "shred w/4 ledger",
                              "ledger pre/5 shred", "shred w/5 shred", "lens w/9 shred", "shred w/1 one w/1 three",
                              "‘lens red’", "near shred", "subject:or", "\"shred or prism\""}) {
        EXPECT_FALSE(finds(query, message)) << query;
    }
}

TEST(Queries, WhatCouldSurpriseIsSpelledOut) {
    for (const auto& [query, reading] : std::initializer_list<std::pair<std::string, std::string>>{
             {"do not shred", "[do AND NOT shred]: 'not' is an operator, and only in quotes a word"},
             {"a b NEAR c OR d", "[(a AND (b w/10 c)) OR d]: NEAR means within 10 words"},
             {"date:1997", "[\"date 1997\"]: 'date:' is not a field"},
             {"a w/s b", "[a AND \"w s\" AND b]: 'w/s' is not an operator"},
             {"a and/or b", "[a AND \"and or\" AND b]: 'and/or' is not an operator"},
             {"a w5 b", "[a AND w5 AND b]: 'w5' is not an operator"},
             {"a;b", "[\"a b\"]: only OR separates alternatives"},
             {"wom?n", "[\"wom n\"]: the signs in 'wom?n' only separate words, as the one wildcard is a last *"},
             {"zone -0800", "[zone AND NOT 0800]: a dash before a word means NOT"},
             {"from:(a OR \"b", "[from:a OR from:b]: a quote is not closed; a bracket is not closed"},
             {"a AND OR b)", "[a OR b]: 'AND' lacks an operand; a bracket is not opened"},
             {"a to:", "[a]: 'to:' lacks an operand"},
             {"a & b", "[a AND b]: '&' holds no word"},
             {"(a b) w/3 c",
              "[(a AND b) AND c]: 'w/3' joins only words, phrases and their alternatives in one field"}}) {
        EXPECT_EQ(how_it_is_read(query), "The query was read as " + reading + ".");
    }
    EXPECT_EQ(how_it_is_read("* ()"), "The query has no word, so it finds nothing.");
    for (const char* plain : {"a OR b -c", "from:ann@example.org \"a b\"*", "a w/5 b*", "http://example.org/", "10:30"})
        EXPECT_EQ(how_it_is_read(plain), std::nullopt) << plain;
}

TEST(WordPairs, KeepEveryPhraseAndRuleOutMostOthers) {
    std::string words;
    const auto pair = [](int first, int second) { return std::to_string(first) + ' ' + std::to_string(second) + ' '; };
    for (int number = 0; number < 1000; ++number) words += std::to_string(number) + ' ';
    const Buffer pairs = word_pairs_of(words);
    EXPECT_EQ(pairs.size(), 999U);
    int chances = 0;
    for (int number = 1; number < 1000; ++number) {
        EXPECT_TRUE(may_have_phrase(pairs, pair(number - 1, number), false));
        chances += may_have_phrase(pairs, pair(number, number - 1), false) ? 1 : 0;
    }
    EXPECT_LT(chances, 50);
    EXPECT_TRUE(may_have_phrase(pairs, "500 501 5 ", true));
    EXPECT_FALSE(may_have_phrase({}, "500 501 ", false));
}

TEST(WordPairs, AreWhatCasesHold) {
    EXPECT_EQ(word_pairs_of("the red lighthouse lens 東 京 "), (Buffer{0x48, 0x22, 0xA0, 0x86, 0xD4}));
}

}  // namespace
}  // namespace mailcarve

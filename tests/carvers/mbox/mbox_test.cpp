#include <gtest/gtest.h>

#include <fmt/core.h>

#include <random>

#include "carvers/all.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

using Texts = std::vector<std::string>;

/// Splits a file and reads it twice, as a scan does: first for its writer's habits.
struct Mailbox {
    explicit Mailbox(const std::string& file, std::optional<std::string> dialect = {}) {
        const CarverSet carvers = all_carvers({.dialect = std::move(dialect)});
        const MessageCarver& carver = *carvers.messages.front();
        runs = carver.split_file(MemorySource(as_bytes(file)));
        const auto stored = [&](Run run) { return slice(as_bytes(file), run.offset, run.length); };
        Habits habits = 0;
        for (const Run run : runs) habits |= carver.read(stored(run), {}).habits;
        for (const Run run : runs) {
            readings.push_back(carver.read(stored(run), {.mailbox = habits, .is_followed = run.end() < file.size()}));
            texts.emplace_back(as_text(unframe(stored(run), readings.back().framing)));
        }
    }

    std::string dialect() const { return readings.at(0).properties.at("dialect"); }

    Runs runs;
    std::vector<Reading> readings;
    Texts texts;
};

void expect_messages(const std::string& file, const Texts& messages) {
    for (const std::string_view line_end : line_ends) {
        Texts expected;
        for (const std::string& message : messages) expected.push_back(with_line_ends(message, line_end));
        EXPECT_EQ(Mailbox(with_line_ends(file, line_end)).texts, expected) << file;
    }
}

std::string counted_letter(int number, const std::string& body, int error = 0) {
    return letter(number, body, "Content-Length: " + std::to_string(std::ssize(body) + error) + "\n");
}

TEST(Mbox, EveryDatedSpellingSplitsAndGivesItsTime) {
    for (const std::string_view separator : dated_separators) {
        const std::string file = mbox_of({letter(1), letter(2)}, std::string(separator) + "\n");
        expect_messages(file, {letter(1), letter(2)});
        EXPECT_EQ(Mailbox(file).readings.at(1).delivered.value_or("").substr(0, 16), "1997-03-04T09:05") << separator;
    }
}

TEST(Mbox, ASeparatorNeedsNoDate) {
    for (const std::string separator : {"From \n", "From -\n", "From - \n", "From 1600000000000000001@xxx\n"}) {
        expect_messages(mbox_of({letter(1), letter(2)}, separator), {letter(1), letter(2)});
    }
}

TEST(Mbox, AByteOrderMarkAndBlankLinesMayComeFirst) {
    const std::string one = mbox_of({letter(1)});
    EXPECT_EQ(Mailbox("\xEF\xBB\xBF\n" + one + one).runs, (Runs{{4, one.size()}, {4 + one.size(), one.size()}}));
}

TEST(Mbox, ProseIsNoMailbox) { EXPECT_EQ(Mailbox("From the harbour one sees the light.\n\nIt turns.\n").runs, Runs()); }

TEST(Mbox, TheEnvelopeAndStatusAreKept) {
    const Mailbox box(mbox_of({letter(1, "a\n", "Status: RO\nX-Status: D\n"), letter(2, "b\n", "Status: O\n")}));
    EXPECT_EQ(box.readings.at(0).envelope_sender, "ann@example.org");
    EXPECT_EQ(box.readings.at(0).delivered, "1997-03-04T09:05:07");
    EXPECT_EQ(box.readings.at(0).read, true);
    EXPECT_EQ(box.readings.at(0).deleted_in_client, true);
    EXPECT_EQ(box.readings.at(1).read, false);
    EXPECT_EQ(box.readings.at(1).deleted_in_client, std::nullopt);
}

TEST(Mbox, QuotingIsUndoneAsTheWholeMailboxSuggests) {
    expect_messages(mbox_of({letter(1, ">From a\n>>From b\n")}), {letter(1, "From a\n>From b\n")});
    expect_messages(mbox_of({letter(1, ">From a\n"), letter(2, "\nFrom b on\n")}),
                    {letter(1, ">From a\n"), letter(2, "\nFrom b on\n")});
    EXPECT_EQ(Mailbox(mbox_of({letter(1, ">From a\n")})).dialect(), "mboxo");
    EXPECT_EQ(Mailbox(mbox_of({letter(1), letter(2, ">>From a\n")})).dialect(), "mboxrd");
    EXPECT_EQ(Mailbox(mbox_of({counted_letter(1, ">From a\n")})).dialect(), "mboxcl");
    EXPECT_EQ(Mailbox(mbox_of({counted_letter(1, "From a\n")})).dialect(), "mboxcl2");
    EXPECT_EQ(Mailbox(mbox_of({letter(1, "From a\n")})).dialect(), "unquoted");
}

TEST(Mbox, AForcedDialectIsObeyed) {
    const std::string file = mbox_of({letter(1, ">From a\n>>From b\n")});
    EXPECT_EQ(Mailbox(file, "mboxo").texts, Texts{letter(1, "From a\n>>From b\n")});
    EXPECT_EQ(Mailbox(file, "mboxrd").texts, Texts{letter(1, "From a\n>From b\n")});
    EXPECT_EQ(Mailbox(file, "mboxcl").texts, Texts{letter(1, "From a\n>>From b\n")});
    EXPECT_EQ(Mailbox(file, "mboxcl2").texts, Texts{letter(1, ">From a\n>>From b\n")});
    EXPECT_EQ(Mailbox(mbox_of({letter(1, "a\n\nFrom here\nb\n")}), "mboxrd").texts, (Texts{letter(1, "a\n"), "b\n"}));
}

TEST(Mbox, MailInsideAMessageDoesNotSplitIt) {
    const std::string inner = from_line + letter(9);
    for (const std::string& outer : {
             letter(1, "--part\n\n" + mbox_of({letter(8), letter(9)}) + "--part--\n",
                    "Content-Type: multipart/mixed; boundary=part\n"),
             letter(1, inner, "Content-Type: message/rfc822\n"),
             letter(1, "----- Begin Included Message -----\n\n" + inner),
             letter(1, "A patch:\n\nFrom " + std::string(40, 'a') + " Mon Sep 17 00:00:00 2001\n" + letter(9)),
         }) {
        expect_messages(mbox_of({outer, letter(2)}), {outer, letter(2)});
    }
}

TEST(Mbox, ContentLengthCountsOnlyWhereItLandsOnASeparator) {
    const Texts right = {counted_letter(1, "a\n\n" + from_line + letter(9)), counted_letter(2, "b\n")};
    EXPECT_EQ(Mailbox(mbox_of(right)).texts, right);
    for (const int error : {-7, 70, 100'000}) {
        const Texts wrong = {counted_letter(1, "The lens has arrived.\n", error), counted_letter(2, "b\n")};
        const Mailbox box(mbox_of(wrong));
        EXPECT_EQ(box.texts, wrong);
        EXPECT_EQ(box.readings.at(0).anomalies.at(0).code, "content-length-mismatch");
    }
}

TEST(Mbox, AMissingLastLineEndIsNotedButOnlyCutHeadersOrPartsMakeAMessagePartial) {
    const std::string multipart = "Content-Type: multipart/mixed; boundary=part\n";
    EXPECT_EQ(Mailbox(from_line + letter(1, "--part\n\nVGhl", multipart)).readings.at(0).at_best, Integrity::partial);
    EXPECT_EQ(Mailbox(from_line + letter(1, "--part\n\n--part--", multipart)).readings.at(0).at_best,
              Integrity::verified);
    EXPECT_EQ(Mailbox(from_line + "From: ann@example.org\nSubject: The le").readings.at(0).at_best, Integrity::partial);
    const Mailbox box(from_line + letter(1, "The lens has arr"));
    EXPECT_EQ(box.readings.at(0).at_best, Integrity::verified);
    EXPECT_EQ(box.readings.at(0).anomalies.at(0).code, "last-line-unfinished");
}

TEST(Mbox, ACutSeparatorIsNoPartOfTheMessageBefore) {
    for (std::size_t kept = 5; kept < from_line.size(); ++kept) {
        const std::string file = mbox_of({letter(1)}) + from_line.substr(0, kept);
        expect_messages(file, {letter(1)});
        expect_messages(file + std::string(512, '\0') + mbox_of({letter(2)}), {letter(1), letter(2)});
    }
    expect_messages(from_line + letter(1, "a\n\nFrom Bob"), {letter(1, "a\n\nFrom Bob")});
}

TEST(Mbox, EudoraAndNetscapeMailboxesAreToldByTheirContent) {
    const std::string separator = "From ???@??? Tue Mar 04 09:05:07 1997\n";
    const std::string eudora = separator + letter(1, ">From a\n\n") + separator + letter(2);
    expect_messages(eudora, {letter(1, ">From a\n\n"), letter(2)});
    EXPECT_EQ(Mailbox(eudora).readings.at(0).format, "eudora");

    const Reading netscape = Mailbox(mbox_of({letter(1, "a\n", "X-Mozilla-Status: 0009\n")})).readings.at(0);
    EXPECT_EQ(netscape.format, "netscape");
    EXPECT_EQ(netscape.deleted_in_client, true);
    EXPECT_EQ(netscape.properties.at("mozilla_flags"), "read,expunged");
}

std::string separator_at(unsigned second) {
    return fmt::format("From ann@example.org Tue Mar  4 09:05:{:02} 1997\n", second);
}

TEST(Mbox, AFromLineAsTheValueOfAFieldSplitsNothingWhereverItLies) {
    for (const std::string field : {"X-Mailbox-Line: ", "X-Mailbox-Line:", "X-Mailbox-Line:\n "}) {
        for (std::size_t padding = 0; padding < sector_size; padding += field.back() == ':' ? 97 : 1) {
            const std::string first =
                "Received: by " + std::string(padding, 'x') + "\n" + field + separator_at(30) + letter(1);
            const Mailbox box(mbox_of({first, letter(2)}));
            ASSERT_EQ(box.texts, (Texts{first, letter(2)})) << field << padding;
            ASSERT_EQ(box.readings.at(0).at_best, Integrity::verified);
        }
    }
}

TEST(Mbox, AFromLineThatCouldBeAQuotationOrAStartLeavesTheMessageUnverified) {
    const std::string quoting = letter(1, "The log said: " + separator_at(30) + letter(9));
    const Mailbox box(mbox_of({quoting, letter(2)}));
    EXPECT_EQ(box.texts, (Texts{quoting, letter(2)}));
    EXPECT_EQ(box.readings.at(0).at_best, Integrity::complete);
    EXPECT_EQ(box.readings.at(0).anomalies.at(0).code, "separator-in-text");
}

TEST(Mbox, AFromLineOfManyKilobytesIsASeparator) {
    const std::string separator = "From " + std::string(40'000, 'x') + from_line.substr(5);
    expect_messages(mbox_of({letter(1)}) + mbox_of({letter(2)}, separator), {letter(1), letter(2)});
}

TEST(Mbox, AWrongContentLengthThatLandsOnALaterSeparatorHidesNoMessage) {
    for (const unsigned step : {0, 1}) {
        for (const std::string& second : {letter(2, "b\n"), counted_letter(2, "b\n")}) {
            const std::string hidden = "\n" + separator_at(step) + second;
            const Texts messages = {counted_letter(1, "a\n", static_cast<int>(hidden.size())), second, letter(3)};
            const Mailbox box(separator_at(0) + messages[0] + hidden + "\n" + mbox_of({letter(3)}, separator_at(2)));
            EXPECT_EQ(box.texts, messages);
            EXPECT_EQ(box.readings.at(0).anomalies.at(0).code, "content-length-mismatch");
        }
    }
}

TEST(Mbox, AMessageJustUnderTheSizeLimitIsWhole) {
    if (MAILCARVE_SANITIZED) GTEST_SKIP() << "too large for a sanitizer";
    const std::string last = mbox_of({letter(2)});
    std::string file = from_line + letter(1);
    file.resize(limits::message_size - 52, 'x');
    file += "\n\n" + last;
    EXPECT_EQ(all_carvers().messages.front()->split_file(MemorySource(as_bytes(file))),
              (Runs{{0, limits::message_size - 50}, {limits::message_size - 50, last.size()}}));
}

/// A message of one of the shapes that have been cut in the wrong place.
std::string awkward_letter(int number, std::mt19937& random) {
    const std::string quoted = "From cy@example.org Mon Mar  3 08:00:00 1997\n";
    switch (random() % 6) {
        case 0:
            return "Received: by mx.example.org\nX-Mailbox-Line: " + quoted + letter(number);
        case 1:
            return letter(number, "The log said: " + quoted + letter(99, "Old words.\n"));
        case 2:
            return counted_letter(number, "One line, and\n\nanother (short) one.\n");
        case 3:
            return letter(number, "--part\n\nA part.\n--part--\n", "Content-Type: multipart/mixed; boundary=part\n");
        default:
            return letter(number, "The lens has arrived, and\nit is \"very\" good.\n\n> Has it?\n");
    }
}

TEST(Mbox, NoMessageThatLostOrGainedAByteIsVerified) {
    for (unsigned seed = 0; seed < 600; ++seed) {
        std::mt19937 random(seed);
        const std::string_view line_end = std::array{"\n", "\r\n", "\r", "\r\r\n"}.at(seed % 4);
        const unsigned victim = random() % 4;
        std::string file;
        Runs intact;
        for (unsigned i = 0; i < 5; ++i) {
            std::string stored = mbox_of({awkward_letter(static_cast<int>(i), random)}, separator_at(i));
            // A crash stops the writer anywhere after the separator, and the next message is appended.
            const std::size_t kept = from_line.size() + 1 + random() % (stored.size() - from_line.size() - 2);
            // A cut just after a blank line, or just before a field's value, leaves no trace: see the manual.
            const std::string head = stored.substr(0, kept);
            const bool is_cut = i == victim && !head.ends_with("\n\n") && !trimmed(head).ends_with("X-Mailbox-Line:") &&
                                !head.ends_with('>');
            stored = with_line_ends(is_cut ? head : stored, line_end);
            if (!is_cut) intact.push_back({file.size(), stored.size()});
            file += stored;
        }
        const Mailbox box(file);
        std::size_t verified = 0;
        for (std::size_t i = 0; i < box.runs.size(); ++i) {
            if (box.readings[i].at_best != Integrity::verified) continue;
            ++verified;
            EXPECT_EQ(std::ranges::count(intact, box.runs[i]), 1)
                << "seed " << seed << ":\n"
                << file.substr(box.runs[i].offset, box.runs[i].length);
        }
        EXPECT_GE(verified, 3U) << "seed " << seed;
    }
}

TEST(Mbox, TheClientIsDecidedForEachMessage) {
    const std::string status = "X-Mozilla-Status: 0001\n";
    const Mailbox box(mbox_of({letter(1)}) + "From ???@??? Tue Mar 04 09:05:07 1997\n" + letter(2) +
                      mbox_of({letter(3, ">>From a\n", status)}, "From - Tue Mar 04 09:05:07 1997\n") +
                      mbox_of({letter(4, ">>From a\n", status)}, "From - Tue Mar 04 09:05:07 2025\n"));
    Texts seen;
    for (const Reading& reading : box.readings)
        seen.push_back(reading.format + " " +
                       (reading.properties.contains("client") ? reading.properties.at("client") : ""));
    EXPECT_EQ(seen, (Texts{"mbox ", "eudora eudora", "netscape netscape", "netscape thunderbird"}));
    EXPECT_EQ(box.texts.at(2), letter(3, ">>From a\n", status));
    EXPECT_EQ(box.texts.at(3), letter(4, ">From a\n", status));
}

TEST(Mbox, AFoldersInternalDataIsNotMail) {
    const Mailbox box(mbox_of({"Subject: DON'T DELETE THIS MESSAGE -- FOLDER INTERNAL DATA\nX-IMAP: 1 2\n\na\n"}));
    EXPECT_FALSE(box.readings.at(0).is_mail);
}

}  // namespace
}  // namespace mailcarve::test

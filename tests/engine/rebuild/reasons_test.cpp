#include <gtest/gtest.h>

#include "tests/engine/rebuild/todays_mail.hpp"
#include "tests/support/mcff_builder.hpp"

namespace mailcarve::test::scatter {
namespace {

/// Whole lines of exactly that length, with no word in them.
std::string filler(std::size_t length) {
    std::string text(length, '.');
    for (std::size_t end = length; end > 0; end -= std::min<std::size_t>(end, 60)) text[end - 1] = '\n';
    return text;
}

/// A mailbox whose second message breaks between `before` and `after`, at the end of the first cluster.
struct Broken {
    Broken(const std::string& before, const std::string& after, bool is_followed = true) {
        const std::string first = separator(0) + letter(0, prose(0, 1200));
        box.add(first + filler(cluster - first.size() - 1 - separator(1).size() - before.size()) + "\n");
        box.add(separator(1) + before + after + "\n");
        for (unsigned i = 2; is_followed && i < 12; ++i)
            box.add(separator(i) + letter(static_cast<int>(i), prose(i, 1200)) + "\n");
    }

    /// The rest lies further on, after noise.
    Disk disk() const {
        std::vector<std::uint64_t> places = in_order(box);
        for (std::size_t i = 1; i < places.size(); ++i) places[i] += 2;
        return {box.bytes, places};
    }

    Rebuilt message(Disk& on) const { return starting_at(on.rebuilt(), on.where(box.messages[1]).front().offset); }

    std::string reason(Disk on) const {
        const Rebuilt found = message(on);
        EXPECT_EQ(found.runs, on.where(box.messages[1]));
        return found.joins.empty() ? "none" : found.joins.front().reason;
    }
    std::string reason() const { return reason(disk()); }

    Mailbox box;
};

const std::string lens = "The Fresnel prisms left Falmouth aboard the Cormorant, insured with Penhallow.\n";
const std::string reply = "Penhallow wrote that the Cormorant sank off Falmouth, with the Fresnel prisms.\n";

TEST(JoinReason, ADeletedFilesRecordListsTheClusters) {
    const Broken broken(letter(1, "Zq"), "xj.\n");
    Disk disk = broken.disk();
    disk.recorded = {{{cluster, cluster}, 4 * cluster}};
    EXPECT_EQ(broken.reason(disk), "deleted-file-map");
}

TEST(JoinReason, ARecordsLengthFindsItsEndBeyondAHole) {
    Mailbox box;
    for (int i = 0; i < 2; ++i)
        box.add(mcff_record("m@example.org", with_line_ends(letter(i, prose(i, 10000)), "\r\n")));
    Disk disk(box.bytes, in_order(box));
    disk.bytes.replace(2 * cluster, cluster, seeded_noise(cluster, 3));
    const Rebuilt message = disk.rebuilt().at(0);
    EXPECT_EQ(message.runs, (Runs{{cluster, cluster}, {3 * cluster, box.messages[0].length - 2 * cluster}}));
    EXPECT_EQ(message.joins.at(0).reason, "record-length");
}

TEST(JoinReason, TheHeadersGoOn) {
    const Broken broken("From: ann@example.org\nTo: bob@example.org\nSubject: Let",
                        "ter 1\nMessage-ID: <1@example.org>\n\n" + lens);
    EXPECT_EQ(broken.reason(), "header-grammar");
}

TEST(JoinReason, TheServersTimesAreClose) {
    const Broken broken(received(1, 0) + "Received: from rel", received(1, 1).substr(18) + received(1, 2) + letter(1));
    EXPECT_EQ(broken.reason(), "relay-times");
}

TEST(JoinReason, TheTextReadsOn) {
    const std::string text = letter(1, prose(0, 1200));
    const std::size_t cut = text.find(' ', 600) - 2;
    EXPECT_EQ(Broken(text.substr(0, cut), text.substr(cut)).reason(), "straddling-line");
}

TEST(JoinReason, ThePieceLeadsUpToTheNextSeparatorInTime) {
    EXPECT_EQ(Broken(letter(1, lens + "#"), "%\n" + reply).reason(), "separator-time");
}

TEST(JoinReason, ThePiecesShareRareWords) {
    const std::string words = prose(1, 900);
    const std::string headers = "Content-Type: multipart/mixed; boundary=b\n";
    EXPECT_EQ(Broken(letter(1, "--b\n\n" + words + "#", headers), "%\n" + words + "--b--\n", false).reason(),
              "shared-words");
}

TEST(JoinReason, NoOtherPieceClosesTheMultipart) {
    const std::string headers = "Content-Type: multipart/mixed; boundary=b\n";
    const Broken broken(letter(1, "--b\n\n" + lens + "#", headers), "% and so on\n--b--\n", false);
    Disk disk = broken.disk();
    disk.bytes.replace(2 * cluster, 2 * cluster, 2 * cluster, '\0');
    EXPECT_EQ(broken.reason(disk), "only-fit");
}

/// Its second piece has a twin that differs in one letter.
Disk with_twin(const Broken& broken) {
    Disk disk = broken.disk();
    std::string twin = disk.bytes.substr(4 * cluster, cluster);
    twin[twin.find("sank")] = 'b';
    disk.bytes += twin;
    return disk;
}

TEST(JoinReason, TheBodysHashTellsTwoLikePiecesApartUnlessItIsSwitchedOff) {
    const Broken broken(signature("DKIM-Signature", lens + lens + reply, 1) + letter(1, lens + lens.substr(0, 8)),
                        lens.substr(8) + reply);
    Disk disk = with_twin(broken);
    EXPECT_EQ(broken.reason(disk), "body-hash");
    disk.options.proofs_off = {"dkim-body"};
    EXPECT_FALSE(broken.message(disk).has_end);
}

TEST(JoinReason, AHashThatFailsDoesNotUndoAJoinThatIsOtherwiseSure) {
    const std::string text = signature("DKIM-Signature", "Another body.\n", 1) + letter(1, prose(0, 1200));
    const std::size_t cut = text.find(' ', 1200) - 2;
    EXPECT_EQ(Broken(text.substr(0, cut), text.substr(cut)).reason(), "straddling-line");
}

TEST(JoinReason, AHashThatLiesWithItsBodySaysNothingOfAJoinBeforeIt) {
    const Broken broken("Return-Path: <ann@example.org>\nDelivered-To: bob@example.org\nX-Original-To: bob@exam",
                        "ple.org\n" + signature("DKIM-Signature", lens, 1) + letter(1, lens));
    EXPECT_EQ(broken.reason(), "header-grammar");
}

TEST(Rebuild, AMessageSaysWhenTheBudgetForItsSearchRanOut) {
    const Broken broken(letter(1, lens + "#"), "%\n" + reply);
    Disk disk = broken.disk();
    EXPECT_FALSE(broken.message(disk).out_of_budget);
    disk.options.most_joins = 0;
    const Rebuilt message = broken.message(disk);
    EXPECT_TRUE(message.out_of_budget);
    EXPECT_EQ(message.runs, Runs{disk.where(broken.box.messages[1]).front()});
}

}  // namespace
}  // namespace mailcarve::test::scatter

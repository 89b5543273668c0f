#include <gtest/gtest.h>

#include <random>

#include "engine/mail/decoded.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/mime_encoding.hpp"
#include "engine/mail/text/rtf.hpp"
#include "engine/mapi/compound_file.hpp"
#include "engine/mapi/compressed_rtf.hpp"
#include "engine/proofs/message_proofs.hpp"
#include "tests/support/item_builder.hpp"

namespace mailcarve::test::items {
namespace {

using namespace std::string_literals;
using mapi::Item;
using mapi::Survival;
using Texts = std::vector<std::string>;
namespace id = mapi::id;

DecodedMail decoded(Bytes message) { return decode_mail(message, {.attachment_bytes = true}); }
DecodedMail decoded(const Item& item) { return decoded(mapi::assemble(item).message); }
std::string written(const Item& item, const mapi::AddressBook& book = {}) {
    return std::string(as_text(mapi::assemble(item, book).message));
}

/// "name|bytes", and "|cut" where it is. One that was opened has "name|opened".
Texts files_of(const DecodedMail& mail) {
    Texts files;
    for (const Attachment& file : mail.attachments) {
        const bool opened = std::ranges::count(mail.opened, files.size(), &OpenedAttachment::position) > 0;
        files.push_back(file.name + "|" + std::string(opened ? "opened" : as_text(file.bytes)) +
                        (file.cut ? "|cut" : ""));
    }
    return files;
}

Texts codes_of(const std::vector<Anomaly>& anomalies) {
    Texts codes;
    for (const Anomaly& anomaly : anomalies) codes.push_back(anomaly.code);
    return codes;
}

std::string value_in(const DecodedMail& mail, std::string_view name) {
    const auto found = std::ranges::find(mail.headers, name, [](const auto& field) { return field.first; });
    return found == mail.headers.end() ? "none" : found->second;
}

std::string carrying(const std::string& name, const std::string& bytes) {
    const Attachment file{.name = name, .type = "application/octet-stream", .bytes = binary(bytes).bytes};
    return "Subject: outer\nContent-Type: multipart/mixed; boundary=b\n\n--b\n\nSee you there.\n--b\n" +
           attachment_part(file) + "--b--\n";
}

Item with_everything() {
    Item item = note("Café plans"), inner = note("Inner", "Forwarded words.\r\n");
    inner.attachments = {file("inner.bin", "\0\1\2"s)};
    item.attachments = {file("plan.txt", "one\ntwo\r"), embedded(inner), file("big.bin", std::string(5000, 'x'))};
    return item;
}

TEST(Assemble, AnItemWithoutTransportHeadersGetsThemFromItsProperties) {
    Item item = note("Lunch");
    item.recipients.push_back(recipient(2, "Lee, Cy", "cy@example.org"));
    item.recipients.push_back(recipient(0x10000003, "Dee", "/O=FIRM/OU=A GROUP/CN=DEE"));
    item.properties[id::message_id] = wide("a@example.org");
    item.properties[id::references] = wide("<b@example.org> <c@example.org>");
    EXPECT_EQ(written(item),
              "From: Ann <ann@example.org>\r\nTo: Bob <bob@example.org>\r\nCc: \"Lee, Cy\" <cy@example.org>\r\n"
              "Bcc: Dee <\"/O=FIRM/OU=A GROUP/CN=DEE\">\r\nSubject: Lunch\r\nDate: Tue, 04 Mar 1997 09:05:07 +0000\r\n"
              "Message-ID: <a@example.org>\r\nReferences: <b@example.org>\r\n <c@example.org>\r\nMIME-Version: 1.0\r\n"
              "Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n"
              "See you there.\r\n");
}

TEST(Assemble, TransportHeadersAreKeptAndThoseThatDescribeTheOldBodyAreSetAside) {
    Item item = note("Lunch");
    item.recipients.push_back(recipient(3, "Dee", "dee@example.org"));
    item.properties[id::transport_headers] = wide(
        "Microsoft Mail Internet Headers Version 2.0\r\nReceived: from a\r\n\tby b\r\nFrom: x@example.org\r\n"
        "Subject: Lunch\r\nDate: 4 Mar 1997 01:05:07 -0800\r\nContent-Type: multipart/mixed; boundary=old\r\n"
        "DKIM-Signature: v=1; a=rsa-sha256; bh=47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=; b=x\r\n\r\n--old\r\nX: y");
    const DecodedMail mail = decoded(item);
    EXPECT_EQ(mail.summary.from, "x@example.org");
    EXPECT_EQ(mail.summary.date, "1997-03-04T01:05:07-08:00");
    EXPECT_EQ(value_in(mail, "Bcc"), "Dee <dee@example.org>");
    EXPECT_EQ(value_in(mail, "X-Original-Content-Type"), "multipart/mixed; boundary=old");
    EXPECT_EQ(value_in(mail, "X"), "none");
    EXPECT_EQ(mail.text, "See you there.\n");
    EXPECT_TRUE(written(item).starts_with("Received: from a\r\n\tby b\r\n"));
    EXPECT_FALSE(dkim_proof(written(item)));
}

TEST(Assemble, ASubjectThatWasChangedInOutlookIsShownBesideTheOneThatCame) {
    Item item = note("\x01\x05RE: Dinner");
    item.properties[id::transport_headers] = wide("Subject: Lunch\r\n");
    EXPECT_EQ(decoded(item).summary.subject, "RE: Dinner");
    EXPECT_EQ(value_in(decoded(item), "X-Original-Subject"), "Lunch");
    item.properties[id::subject] = narrow("??");
    item.properties[id::transport_headers] = wide("Subject: =?utf-8?B?0LTQsA==?=\r\n");
    EXPECT_EQ(decoded(item).summary.subject, "да");
}

TEST(Assemble, ExchangeAddressesAreResolvedUnlessTheStoreGivesTwoAnswers) {
    Item known = note("Known"), item = note("Lunch");
    known.recipients = {recipient(1, "Bob", "/o=firm/cn=bob")};
    known.recipients[0][id::recipient.smtp_address] = wide("bob@example.org");
    item.recipients = {recipient(1, "Bob", "/O=FIRM/CN=BOB")};
    mapi::AddressBook book;
    book.learn(known);
    EXPECT_EQ(Headers(written(item, book)).find("To"), "Bob <bob@example.org>");
    book.add("/O=FIRM/CN=BOB", "other@example.org");
    EXPECT_EQ(Headers(written(item, book)).find("To"), "Bob </O=FIRM/CN=BOB>");
}

TEST(Assemble, NoPropertyCanAddAFieldAnAddressOrAPart) {
    const Texts pieces = {"\r\n",  "\n", "\r", "X-Evil: 1",      "--", "=_", "\"", "\\", ">", "<", ",",
                          "e@vil", "é",  " ",  "=?utf-8?Q?=0A?="};
    std::mt19937 random(7);
    for (int round = 0; round < 100; ++round) {
        const auto hostile = [&] {
            std::string text = "a";
            for (int i = 0; i < 8; ++i) text += pieces[random() % pieces.size()];
            return text;
        };
        Item item = note(hostile(), hostile());
        item.recipients = {recipient(1, hostile(), hostile())};
        item.attachments = {file(hostile(), "data")};
        for (const mapi::PropertyId which : {id::message_id, id::references, id::message_class, id::conversation_topic})
            item.properties[which] = wide(hostile());
        for (const mapi::PropertyId which : {id::mime_type, id::content_id, id::content_location})
            item.attachments[0].properties[which] = wide(hostile());
        const std::string message = written(item);
        DecodeOptions options{.attachment_bytes = true};
        options.visit = [&](const DecodedPiece& piece) {
            EXPECT_FALSE(piece.headers && piece.headers->find("X-Evil")) << message;
        };
        const DecodedMail mail = decode_mail(as_bytes(message), options);
        ASSERT_EQ(mail.attachments.size(), 1U) << message;
        EXPECT_EQ(as_text(mail.attachments[0].bytes), "data");
        EXPECT_EQ(parse_addresses(*Headers(message).find("To"), {}).size(), 1U) << message;
    }
}

TEST(Assemble, EightBitTextIsReadInTheItemsCodePage) {
    for (const auto& [which, value] :
         {std::pair(id::code_page, 1251), {id::locale, 0x419}, {id::internet_code_page, 20866}}) {
        Item item = note("");
        item.properties[id::subject] = narrow("\xE4\xE0\0"s);
        item.properties[which] = number(value);
        EXPECT_EQ(decoded(item).summary.subject, "да") << which;
    }
    Item item;
    item.properties = {
        {id::locale, number(0x409)}, {id::internet_code_page, number(1251)}, {id::subject, narrow("caf\xE9")}};
    EXPECT_EQ(decoded(item).summary.subject, "café");
    item.properties[id::subject] = narrow("\xEE\xE1\xE5\xE4");
    EXPECT_EQ(decoded(item).summary.subject, "обед");
    item.properties = {{id::internet_code_page, number(20866)}, {id::html, binary("<p>\xC4\xC1")}};
    EXPECT_EQ(decoded(item).html, "<p>да");
}

TEST(Assemble, AttachmentsKeepTheirBytesAndEmbeddedItemsAreAttachedMessages) {
    const DecodedMail mail = decoded(with_everything());
    EXPECT_EQ(files_of(mail), (Texts{"plan.txt|one\ntwo\r", "Inner.eml|opened", "inner.bin|\0\1\2"s,
                                     "big.bin|" + std::string(5000, 'x')}));
    EXPECT_EQ(mail.summary.subject, "Café plans");
    EXPECT_TRUE(mail.text.ends_with("Subject: Inner\n\nForwarded words.\n")) << mail.text;
    EXPECT_EQ(mail.opened[0].end, 3U);
}

TEST(Assemble, WhatIsCutMissingOrOnlyALinkSaysSo) {
    Item item = note("Losses");
    item.attachments = {file("cut.bin", "start"), file("gone.bin", ""), file("link.doc", "")};
    item.attachments[0].properties[id::attachment_data].survival = Survival::cut;
    item.attachments[1].properties.erase(id::attachment_data);
    item.attachments[2].properties[id::attachment_method] = number(mapi::method::by_reference);
    item.attachments[2].properties[id::path] = wide(R"(\\server\share\link.doc)");
    item.properties[id::html].survival = Survival::missing;
    const mapi::Assembled assembled = mapi::assemble(item);
    EXPECT_TRUE(assembled.partial);
    EXPECT_EQ(codes_of(assembled.anomalies),
              (Texts{"body-missing", "attachment-cut", "attachment-missing", "attachment-by-reference"}));
    const DecodedMail mail = decoded(assembled.message);
    EXPECT_EQ(files_of(mail), (Texts{"cut.bin|start|cut", "gone.bin||cut", "link.doc|"}));
    EXPECT_EQ(mail.attachments[2].encoding, "detached");
    EXPECT_EQ(mail.attachments[2].stated_path, R"(\\server\share\link.doc)");
}

TEST(Assemble, ASignedItemIsOpenedAndItsSignedBytesAreKept) {
    const std::string entity =
        "Content-Type: multipart/signed; boundary=s\r\n\r\n--s\r\n\r\nSigned words.\r\n--s\r\n"
        "Content-Type: application/pkcs7-signature; name=smime.p7s\r\n\r\nsig\r\n--s--\r\n";
    Item item = note("Signed", "");
    item.properties[id::message_class] = wide("IPM.Note.SMIME.MultipartSigned");
    item.attachments = {file("smime.p7m", entity)};
    EXPECT_EQ(decoded(item).text, "Signed words.");
    EXPECT_EQ(files_of(decoded(item)), (Texts{"smime.p7s|sig", "smime.p7m|" + entity}));
}

TEST(Assemble, HtmlAndTextAreTakenOutOfRtfAndTrueRtfIsRead) {
    Item item;
    item.properties[id::rtf] =
        rtf(R"({\rtf1\ansi\ansicpg1252\fromhtml1{\*\htmltag64 <p>}\htmlrtf {\b x}\htmlrtf0 caf\'e9)"
            R"({\*\mhtmltag84 <img>}{\*\htmltag72 </p>}})");
    EXPECT_EQ(decoded(item).html, "<p>café</p>");
    item.properties[id::rtf] = rtf(R"({\rtf1\ansi\fromtext one\par two})");
    EXPECT_EQ(decoded(item).text, "one\ntwo");
    item.properties[id::rtf] = rtf(R"({\rtf1\ansi {\b rich} words})");
    item.properties[id::body] = wide("plain words");
    EXPECT_EQ(decoded(item).text, "plain words");
    EXPECT_EQ(decoded(item).unseen_text, "rich words\n");
    EXPECT_EQ(files_of(decoded(item)), Texts{});
}

TEST(Item, OnlyMailIsMail) {
    const auto kind = [](std::string_view name) {
        return mapi::kind_unless_mail({{{id::message_class, narrow(name)}}}).value_or("mail");
    };
    for (const char* name :
         {"", "IPM.Note.SMIME", "REPORT.IPM.Note.NDR", "IPM.TaskRequest.Accept", "ipm.schedule.meeting.request"})
        EXPECT_EQ(kind(name), "mail") << name;
    EXPECT_EQ(kind("IPM.Task"), "task");
    EXPECT_EQ(kind("IPM.Contact.Custom"), "contact");
    EXPECT_EQ(kind("IPM.Notebook"), "other item");
}

TEST(Rtf, TextIsReadInEachFontsCodePageAndAllElseIsLeftOut) {
    EXPECT_EQ(
        rtf_to_text(
            R"({\rtf1\ansi\deff0{\fonttbl{\f0\fcharset0 A;}{\f1\fcharset204 B;}{\f2\fcharset128 C;}})"
            R"({\info{\title T}}{\*\generator G;}\'e9{\f1 \'e4\'e0}\f2 \'83A\plain\tab\{\u8364?\uc0\u-10179\u-8704 )"
            R"({\pict\bin2 }}}\par{\field{\*\fldinst HYPERLINK "http://example.org/"}{\fldrslt here}}})"),
        "éдаア\t{€😀\nhere <http://example.org/>");
    EXPECT_EQ(rtf_to_text(std::string(5000, '{') + "deep\\"), "deep");
}

TEST(Rtf, ACompressedBodyRefersToTheDictionaryAndToItself) {
    // Four bytes of the dictionary, "ab", six bytes from there on, and the end.
    const std::string data =
        "\x19\x00\x02"
        "ab\x0D\x34\x0D\xB0"s;
    const auto packed = [&](std::uint32_t crc) {
        return little(data.size() + 12) + little(12) + "LZFu" + little(crc) + data;
    };
    EXPECT_EQ(mapi::unpack_rtf(as_bytes(packed(0x18614581)))->rtf, "{\\rtabababab");
    EXPECT_FALSE(mapi::unpack_rtf(as_bytes(packed(0x18614581)))->checksum_fails);
    EXPECT_TRUE(mapi::unpack_rtf(as_bytes(packed(1)))->checksum_fails);
    EXPECT_TRUE(mapi::unpack_rtf(as_bytes(packed(1).substr(0, 21)))->cut);
}

TEST(ItemFiles, BothKindsGiveBackTheItemAndEndWhereOtherDataStarts) {
    const Item item = with_everything();
    for (const auto& [bytes, read] :
         {std::pair(msg_file(item), &mapi::read_msg), {tnef_file(item), &mapi::read_tnef}}) {
        const std::string followed = bytes + std::string(3000, '\0');
        const std::optional<mapi::ItemFile> file = read(MemorySource(as_bytes(followed)));
        ASSERT_TRUE(file);
        EXPECT_EQ(file->length, bytes.size());
        EXPECT_EQ(written(file->item), written(item));
        EXPECT_EQ(codes_of(mapi::assemble(*file).anomalies), Texts{});
    }
}

TEST(ItemFiles, AFileThatIsCutIsNeverCalledWhole) {
    const Item item = with_everything();
    const std::string msg = msg_file(item), tnef = tnef_file(item);
    for (std::size_t size = 0; size < msg.size() - sector_size; size += 251) {
        const auto assembled = mapi::assemble_file(as_bytes(msg.substr(0, size)));
        EXPECT_TRUE(!assembled || assembled->partial) << size;
    }
    const auto assembled = mapi::assemble_file(as_bytes(tnef.substr(0, tnef.size() - 4000)));
    EXPECT_TRUE(assembled->partial);
    EXPECT_TRUE(decoded(assembled->message).attachments.back().cut);
}

TEST(ItemFiles, SectorsBesideATableThatOtherDataReplacedAreNotTrusted) {
    Item item = note("Long");
    item.attachments = {file("long.bin", std::string(200'000, 'x'))};
    std::string msg = msg_file(item);
    const std::size_t second_table = FieldReader(as_bytes(msg), ByteOrder::little).u32(80) + 1;
    msg.replace(second_table * sector_size, sector_size, sector_size, 'j');
    const auto assembled = mapi::assemble_file(as_bytes(msg));
    ASSERT_TRUE(assembled);
    EXPECT_TRUE(assembled->partial);
    EXPECT_TRUE(decoded(assembled->message).attachments.at(0).cut);
}

TEST(ItemFiles, AnOleObjectIsWrittenOutAsACompoundFile) {
    Item item = note("Object");
    item.attachments = {{{{id::attachment_method, number(mapi::method::ole_object)}}}};
    mapi::CompoundNode tree = msg_tree(item);
    tree.children.back().children.push_back({"__substg1.0_3701000D", {}, true, {{"Workbook", {1, 2, 3}}}});
    const auto assembled = mapi::assemble_file(mapi::write_compound_file(tree));
    EXPECT_EQ(codes_of(assembled->anomalies), Texts{"attachment-ole-object"});
    const Buffer object = decoded(assembled->message).attachments.at(0).bytes;
    const MemorySource source(object);
    auto file = mapi::CompoundFile::open(source);
    EXPECT_EQ(file->take_stream(file->take_children(file->root()).at(0)).bytes, (Buffer{1, 2, 3}));
}

TEST(ItemFiles, OldTnefAttributesAreReadAndTheirTimesHaveNoZone) {
    std::string date;
    for (const int part : {1997, 3, 4, 9, 5, 7, 2}) date += little(part, 2);
    std::string tnef = tnef_start() + tnef_attribute(1, 0x69007, little(1251, 8)) +
                       tnef_attribute(1, 0x18004, "\xE4\xE0\0"s) + tnef_attribute(1, 0x38005, date) +
                       tnef_attribute(2, 0x69002, "") + tnef_attribute(2, 0x6800F, "data") +
                       tnef_attribute(2, 0x18010, "A.TXT\0"s);
    const DecodedMail mail = decoded(mapi::assemble_file(as_bytes(tnef))->message);
    EXPECT_EQ(mail.summary.subject, "да");
    EXPECT_EQ(mail.summary.date, "1997-03-04T09:05:07");
    EXPECT_EQ(files_of(mail), Texts{"A.TXT|data"});
    tnef[tnef.find("data")] = 'D';
    EXPECT_EQ(codes_of(mapi::assemble_file(as_bytes(tnef))->anomalies), Texts{"tnef-checksum-mismatch"});
}

TEST(AttachedItems, WinmailIsOpenedIntoItsBodyAndFilesAndItsTextIsNotRepeated) {
    Item item = note("Inner");
    item.attachments = {file("plan.txt", "the plan")};
    DecodedMail mail = decoded(as_bytes(carrying("winmail.dat", tnef_file(item))));
    EXPECT_EQ(files_of(mail), (Texts{"winmail.dat|opened", "plan.txt|the plan"}));
    EXPECT_EQ(mail.attachments[1].encoding, "tnef");
    EXPECT_EQ(mail.text, "See you there.");
    EXPECT_FALSE(mail.opened[0].is_message);
    mail = decoded(as_bytes(carrying("ATT00001.dat", tnef_file(note("Inner", "Other words.")))));
    EXPECT_EQ(mail.text, "See you there.\n\nOther words.");
}

TEST(AttachedItems, UuencodedWinmailIsOpenedToo) {
    const std::string tnef = tnef_file(note("Inner", "Other words."));
    std::string message = "Subject: old\n\nFirst words.\n\nbegin 600 WINMAIL.DAT\n";
    for (std::size_t at = 0; at < tnef.size(); at += 45) {
        const std::string line = tnef.substr(at, 45);
        const FieldReader bytes(as_bytes(line), ByteOrder::big);
        message += static_cast<char>(' ' + line.size());
        for (std::size_t i = 0; i < line.size(); i += 3) {
            const unsigned group = bytes.u8(i) << 16 | bytes.u8(i + 1) << 8 | bytes.u8(i + 2);
            for (const unsigned shift : {18, 12, 6, 0})
                message += static_cast<char>('!' + ((group >> shift) + 63) % 64);
        }
        message += '\n';
    }
    const DecodedMail mail = decoded(as_bytes(message + "`\nend\n"));
    EXPECT_EQ(files_of(mail), Texts{"WINMAIL.DAT|opened"});
    EXPECT_EQ(mail.text, "First words.\n\nOther words.");
}

TEST(AttachedItems, AnMsgFileIsAnAttachedMessageAndADamagedOneIsReported) {
    Item item = note("Inner", "Other words.");
    item.attachments = {file("plan.txt", "the plan")};
    const std::string msg = msg_file(item), message = carrying("inner.msg", msg);
    const DecodedMail mail = decoded(as_bytes(message));
    EXPECT_EQ(files_of(mail), (Texts{"inner.msg|opened", "plan.txt|the plan"}));
    EXPECT_EQ(as_text(mail.attachments[0].bytes), msg);
    EXPECT_TRUE(mail.text.ends_with("Subject: Inner\n\nOther words.")) << mail.text;
    EXPECT_EQ(decode_mail(as_bytes(message), {.opens_messages = false}).text, "See you there.");
    const std::string cut = carrying("inner.msg", msg.substr(0, msg.size() - sector_size));
    EXPECT_EQ(codes_of(decoded(as_bytes(cut)).anomalies), Texts{"not-decoded"});
}

TEST(MsgFile, ZerosInPlaceOfTextAreALossButPaddingIsNone) {
    const auto losses = [](const std::string& body) {
        const std::string bytes = msg_file(note("Lunch", body));
        return mapi::read_msg(MemorySource(as_bytes(bytes))).value().item.losses;
    };
    const std::string zeros(40, '\0');
    EXPECT_EQ(losses("See " + zeros + "there."), Texts{"some properties"});
    EXPECT_EQ(losses(zeros), Texts{"some properties"});
    EXPECT_EQ(losses("See you there." + zeros), Texts{});
}

}  // namespace
}  // namespace mailcarve::test::items

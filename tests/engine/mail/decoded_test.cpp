#include "engine/mail/decoded.hpp"

#include <gtest/gtest.h>

#include <random>

#include "engine/base/base64.hpp"
#include "engine/base/hash.hpp"
#include "engine/base/limits.hpp"
#include "engine/mail/identity.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mail/text/words.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

using Texts = std::vector<std::string>;

DecodedMail decoded(const std::string& message, DecodeOptions options = {}) {
    options.attachment_bytes = true;
    return decode_mail(as_bytes(message), options);
}

/// "name|type|bytes", and "|cut" where it is.
Texts files_of(const DecodedMail& mail) {
    Texts files;
    for (const Attachment& file : mail.attachments) {
        files.push_back(file.name + "|" + file.type + "|" + std::string(as_text(file.bytes)) +
                        (file.cut ? "|cut" : ""));
    }
    return files;
}

std::string base64_part(const std::string& type, const std::string& bytes) {
    return "Content-Type: " + type + "\nContent-Transfer-Encoding: base64\n\n" + base64(as_bytes(bytes)) + "\n";
}

const std::string mixed =
    "Content-Type: multipart/mixed; boundary=b\n\npreamble\n--b\n"
    "Content-Type: multipart/alternative; boundary=bb\n\n--bb\n"
    "Content-Type: text/plain; charset=iso-8859-1\nContent-Transfer-Encoding: Quoted-Printable\n\ncaf=E9 au=\n lait\n"
    "--bb\nContent-Type: text/html\n\n<p>th&eacute; <a href=\"http://example.org/x\">here</a>\n--bb--\n--b \n"
    "Content-Type: application/pdf; name=other\nContent-Transfer-Encoding: base64\nContent-ID: <p@example.org>\n"
    "Content-Disposition: attachment;\n filename*1=\" plan.pdf\"; filename*0*=x-mac-roman'fr'r%8Esum%8E\n\n"
    "MDEyMzQ1\nNjc4OQ==\n--b--\n";
const std::string uuencoded = "begin 644 cat.txt\n,0V%T(&]N(&UA=\"X*\n`\nend\n";
const std::string binhex =
    "(This file must be converted with BinHex "
    "4.0)\n\n:\"BiZG(Kd!&4&@&4dG(Kd!!!!!!!F!!!!!1QbBC!)\nN!!JB@jN)(0[E@8JE@pbC5\"dCAKd60`!!!:\n";

TEST(Decoding, PartsAreTheSameWhateverTheLineEnds) {
    for (const std::string_view line_end : line_ends) {
        const DecodedMail mail = decoded(with_line_ends(mixed, line_end));
        EXPECT_EQ(mail.text, "café au lait");
        EXPECT_EQ(mail.html, "<p>th&eacute; <a href=\"http://example.org/x\">here</a>");
        EXPECT_EQ(mail.unseen_text, "http://example.org/x\nthé here\npreamble\n");
        ASSERT_EQ(files_of(mail), Texts{"résumé plan.pdf|application/pdf|0123456789"});
        EXPECT_EQ(mail.attachments[0].sha256, sha256(as_bytes("0123456789")));
        EXPECT_EQ(mail.attachments[0].content_id, "p@example.org");
    }
}

TEST(Decoding, ACutAttachmentYieldsWhatSurvives) {
    const std::size_t data = mixed.find("MDEy");
    const std::string start = "résumé plan.pdf|application/pdf|";
    EXPECT_EQ(files_of(decoded(mixed.substr(0, data + 7))), Texts{start + "01234|cut"});
    EXPECT_EQ(files_of(decoded(mixed.substr(0, data + 9))), Texts{start + "012345|cut"});
    EXPECT_EQ(files_of(decoded(mixed.substr(0, data + 18))), Texts{start + "0123456789"});
    EXPECT_EQ(files_of(decoded(mixed, {.gaps = {data + 4}})), Texts{start + "012|cut"});
    EXPECT_EQ(files_of(decoded(mixed.substr(mixed.find("--b \n") - 9), {.headless = true})),
              Texts{start + "0123456789"});
}

TEST(Decoding, Base64SurvivesPaddedLinesAndAFooter) {
    const std::string head = "Content-Transfer-Encoding: base64\n\n";
    EXPECT_EQ(decoded(head + "YQ==\nYmM=\nZGVm\n").text, "abcdef");
    EXPECT_EQ(decoded(head + "YWJj\n\n-- \nThe list\n").text, "abc\n\n-- \nThe list\n");
    EXPECT_EQ(decoded(head + "YWJj\nSent from my phone\n").text, "abc\n\nSent from my phone\n");
    EXPECT_EQ(decoded(head + "YWI=\n\nBest\n").text, "ab\n\nBest\n");
    EXPECT_EQ(decoded(head + "YWJj\n\nZG Vm\nZ2!hp\n").text, "abcdefghi");
}

TEST(Decoding, Base64IsReadAtAnyLineLength) {
    const std::string text = "The medlars are ripe, and the quinces are nearly so.", data = base64(as_bytes(text));
    for (std::size_t width = 1; width < 80; ++width) {
        std::string message = "Content-Transfer-Encoding: base64\n\n";
        for (std::size_t at = 0; at < data.size(); at += width) message += data.substr(at, width) + "\n";
        EXPECT_EQ(decoded(message).text, text) << width;
    }
}

TEST(Decoding, QuotedPrintableIsReadAsDeclared) {
    for (const std::string_view line_end : line_ends) {
        const std::string message = "Content-Transfer-Encoding: quoted-printable\n\n=46rom inv=6Fi= \t\nce caf=c3=a9\n";
        EXPECT_EQ(decoded(with_line_ends(message, line_end)).text, "From invoice café\n");
    }
    const std::string link = "http://example.org/?name=david&id=42\n";
    EXPECT_EQ(decoded("Content-Transfer-Encoding: quoted-printable\n\n" + link).text, link);
}

TEST(Decoding, AnUndeclaredCharsetIsGuessedInTextAndHeaders) {
    const std::array<std::string, 3> cases[] = {
        {"gbk", "\xBB\xE1\xD2\xE9\xCD\xA8\xD6\xAA", "会议通知"},
        {"big5", "\xB7\x7C\xC4\xB3\xB3\x71\xAA\xBE", "會議通知"},
        {"shift_jis", "\x89\xEF\x8B\x63\x82\xCC\x8C\x8F", "会議の件"},
        {"koi8-r", "\xE4\xCF\xC7\xCF\xD7\xCF\xD2 \xCE\xC1 \xD0\xCF\xD3\xD4\xC1\xD7\xCB\xD5", "Договор на поставку"},
        {"windows-1251", "\xC4\xEE\xE3\xEE\xE2\xEE\xF0 \xED\xE0 \xEF\xEE\xF1\xF2\xE0\xE2\xEA\xF3",
         "Договор на поставку"},
    };
    for (const auto& [charset, bytes, text] : cases) {
        const DecodedMail body = decoded(base64_part("text/plain; charset=us-ascii", "Re: " + bytes));
        EXPECT_EQ(body.text, "Re: " + text);
        EXPECT_EQ(body.guessed_charset, charset);
        const DecodedMail head = decoded("From: " + bytes + " <ann@example.org>\n\nHi\n");
        EXPECT_EQ(head.summary.from, text + " <ann@example.org>");
        EXPECT_EQ(head.guessed_charset, charset);
        EXPECT_FALSE(decoded(base64_part("text/plain; charset=" + charset, bytes)).guessed_charset);
    }
    EXPECT_EQ(decoded("Subject: \xBA\xC3\n" + base64_part("text/plain", cases[0][1])).summary.subject, "好");
}

TEST(Decoding, WesternTextIsNotTakenForAnotherScript) {
    for (const auto& [message, text] : {std::pair("\nD\xE9j\xE0 \xE9t\xE9 \xE0 \xC9vry", "Déjà été à Évry"),
                                        {"\n\x93Gr\xF6\xDF"
                                         "e\x94 a\xE7\xE3o \xAF\xAF\xAF\xAF\xAF\xAF",
                                         "“Größe” ação ¯¯¯¯¯¯"},
                                        {"\n\xDE\xFA \xE1tt \xFE\xE6r \xED \xFE\xFD\xF0ingu", "Þú átt þær í þýðingu"},
                                        {"\r\xD2\x83t\x8E \x88 l\xD5\x8Ele\xD3", "“Été à l’éle”"}}) {
        EXPECT_EQ(decoded(message).text, text);
        EXPECT_FALSE(decoded(message).guessed_charset) << text;
    }
}

TEST(Decoding, ACalendarIsShownAfterTheMessageAndIsAFileToo) {
    const std::string calendar = "BEGIN:VCALENDAR\nSUMMARY:Med\n lars";
    const DecodedMail mail =
        decoded("Content-Type: multipart/alternative; boundary=b\n\n--b\nContent-Type: text/calendar\n\n" + calendar +
                "\n--b\nContent-Type: text/html\n\nCome\n--b--\n");
    EXPECT_EQ(mail.text, "Come\n\nBEGIN:VCALENDAR\nSUMMARY:Medlars");
    EXPECT_EQ(files_of(mail), Texts{"|text/calendar|" + calendar});
}

TEST(Decoding, AnAttachedMessageIsKnownByItsHeaders) {
    const std::string inner = "From: =?utf-8?q?a=40b?= <ann@example.org>\nTo: bob\nSubject: Jam\n\nMedlar\n";
    EXPECT_EQ(decoded(base64_part("application/octet-stream", inner)).text,
              "----- Attached message -----\nFrom: \"a@b\" <ann@example.org>\nTo: bob\nSubject: Jam\n\nMedlar\n");
    EXPECT_EQ(decoded(base64_part("application/octet-stream", "From: a poem\n\nMedlar\n")).text, "");
}

TEST(Decoding, LegacyCharsetsAreReadAndOneBadByteSpoilsNothingElse) {
    const auto text = [](const std::string& charset, const std::string& body) {
        return decoded("Content-Type: text/plain; charset=" + charset + "\n\n" + body).text;
    };
    EXPECT_EQ(text("koi8-r", "\xCD\xC9\xD2"), "мир");
    EXPECT_EQ(text("x-sjis", "\x93\xFA\x96\x7B\x8C"), "日本\uFFFD");
    EXPECT_EQ(text("iso-2022-jp", "\x1B$BF|K\\\x1B(B"), "日本");
    EXPECT_EQ(text("utf-8", "привет \xFF мир"), "привет \uFFFD мир");
    EXPECT_EQ(text("iso-8859-1", "\x80\x81\xE9"), "€\u0081é");
    EXPECT_EQ(text("utf-8", "caf\xE9"), "café");
    EXPECT_EQ(decoded("Subject: x\r\rcaf\x8E\r").text, "café\n");
}

TEST(Decoding, UuencodeIsFoundInTextAndAsATransferEncoding) {
    const DecodedMail mail = decoded("Subject: x\n\nbegin 100 days ago\nbefore\n" + uuencoded + "after\n");
    EXPECT_EQ(mail.text, "begin 100 days ago\nbefore\nafter\n");
    EXPECT_EQ(files_of(mail), Texts{"cat.txt|text/plain|Cat on mat.\n"});
    EXPECT_EQ(files_of(decoded("Content-Type: image/gif\nContent-Transfer-Encoding: x-uue\n\n" + uuencoded)),
              Texts{"cat.txt|image/gif|Cat on mat.\n"});
    EXPECT_EQ(files_of(decoded("\nbegin 644 a\n#0V%T\n,0V%T(&")), Texts{"a|application/octet-stream|CatCat |cut"});
}

TEST(Decoding, BinHexGivesItsDataForkAndChecksIt) {
    const std::string file = "é.txt|text/plain|aaaaaaaa\x90 and some more text";
    EXPECT_EQ(files_of(decoded("\nsee\n" + binhex)), Texts{file});
    EXPECT_EQ(files_of(decoded("Content-Type: application/mac-binhex40\n\n" + binhex)), Texts{file});
    EXPECT_TRUE(decoded("\n" + binhex).anomalies.empty());
    EXPECT_EQ(files_of(decoded("\n" + binhex.substr(0, binhex.size() - 14))),
              Texts{"é.txt|text/plain|aaaaaaaa\x90 and some more|cut"});
    std::string changed = "\n" + binhex;
    changed[changed.size() - 14] = '!';
    EXPECT_EQ(decoded(changed).anomalies.at(0).code, "attachment-checksum-mismatch");
}

TEST(Decoding, AnAttachedMessageIsAFileAndIsReadToo) {
    const std::string inner = "Subject: =?utf-8?q?Th=C3=A9?=\n\ninner\n" + uuencoded;
    const DecodedMail mail = decoded("Content-Type: multipart/digest; boundary=d\n\n--d\n\n" + inner + "\n--d--\n");
    EXPECT_EQ(files_of(mail), (Texts{"Thé.eml|message/rfc822|" + inner, "cat.txt|text/plain|Cat on mat.\n"}));
    EXPECT_EQ(mail.text, "----- Attached message -----\nSubject: Thé\n\ninner\n");
}

TEST(Decoding, FlatteningIsUndoneByContent) {
    const std::string head = "Content-Type: multipart/alternative; boundary=gone\n\n";
    const DecodedMail html = decoded(head + "<x-html>\n<style>p{}</style><p>a &lt; b<br>c</p></x-html>\n");
    EXPECT_EQ(html.html, "<style>p{}</style><p>a &lt; b<br>c</p>");
    EXPECT_EQ(html.text, "a < b\nc\n");
    EXPECT_EQ(decoded(head + "<x-flowed>one \ntwo\n> a \n> b\n-- \nAnn\n</x-flowed>\n").text,
              "one two\n> a b\n-- \nAnn\n");
    EXPECT_EQ(decoded(head + "<x-rich><color><param>red</param>a</color>\n<<b\n\nc</x-rich>").text, "a <b\nc");
    EXPECT_EQ(decoded(head + "It writes <x-html> there.\n").text, "It writes <x-html> there.\n");
}

TEST(Decoding, AStaleTransferEncodingIsPassedOver) {
    for (const std::string encoding : {"base64", "quoted-printable"}) {
        const std::string head = "Content-Transfer-Encoding: " + encoding + "\n\n";
        for (const std::string body : {"Dear Bob, x=41 and y = 2.\n", "caf\xE9 id=42\n"}) {
            EXPECT_EQ(decoded(head + body).text, decoded("\n" + body).text);
        }
    }
    const DecodedMail mail = decoded(
        "Content-Type: image/gif; name=a.gif\nContent-Transfer-Encoding: base64\n\nAttachment Converted: "
        "\"C:\\a.gif\"\n");
    ASSERT_EQ(mail.attachments.size(), 1U);
    EXPECT_EQ(mail.attachments[0].encoding, "detached");
}

TEST(Decoding, LinesThatNameSavedFilesAreDetachedAttachments) {
    const std::string defused =
        "#Attachment Converted: \"C:\\no.doc\"\n> Attachment Converted: \"C:\\no.doc\"\n"
        "Attachment Converted&#058; \"C:\\no.doc\"\nRelated: see above\nEmbedded Content: none\n";
    const DecodedMail mail = decoded("\n" + defused +
                                     "Attachment Converted: \"C:\\Attach\\a (1).doc\"\n"
                                     "Attachment Converted: C:\\EUDORA\\B.XLS\n"
                                     "Attachment converted: HD:Files:c 1/2 (TEXT/ttxt) (0000A1B2)\n"
                                     "Embedded Content: d.gif: 00000001,0a1b2c3d,00000000,00000000\n"
                                     "Related: :HD:e.jpg:00000001:0A1B2C3D:00000000:00000000\n");
    Texts found;
    for (const Attachment& file : mail.attachments) found.push_back(file.name + "|" + file.stated_path.value_or(""));
    EXPECT_EQ(found, (Texts{"a (1).doc|C:\\Attach\\a (1).doc", "B.XLS|C:\\EUDORA\\B.XLS", "c 1/2|HD:Files:c 1/2",
                            "d.gif|Embedded\\d.gif", "e.jpg|:HD:e.jpg"}));
    EXPECT_EQ(mail.text, defused);
}

TEST(Decoding, PastALimitTheRestIsKeptWithAnAnomaly) {
    std::string deep;
    for (int level = 0; level < 500; ++level) {
        const std::string boundary = std::to_string(level);
        deep.append("Content-Type: multipart/mixed; boundary=").append(boundary).append("\n\n--").append(boundary) +=
            '\n';
    }
    EXPECT_EQ(decoded(deep).anomalies.at(0).code, "nested-too-deep");

    std::string wide = "Content-Type: multipart/mixed; boundary=b\n\n";
    for (std::size_t part = 0; part < limits::mime_parts + 5; ++part) wide += "--b\nContent-Type: a/b\n\nx\n";
    const DecodedMail many = decoded(wide);
    EXPECT_EQ(many.attachments.size(), limits::mime_parts);
    EXPECT_EQ(many.anomalies.at(0).code, "too-many-parts");

    const DecodedMail tall = decoded("From: ann\nX-Long: " + std::string(limits::header_size, 'x') + "\n\nbody\n");
    EXPECT_EQ(tall.anomalies.at(0).code, "header-too-long");
    EXPECT_EQ(tall.text, "body\n");
}

TEST(Decoding, DamagedMailAlwaysGivesUtf8AndTrueHashes) {
    const Texts seeds = {
        mixed, "\n" + uuencoded + binhex,
        "\n<x-html><a href=\"x\">&#233;<!-- --></x-html><x-rich><<\nAttachment Converted: \"C:\\a\"\n"};
    std::mt19937 random(1);
    for (int round = 0; round < 3000; ++round) {
        std::string message = seeds[round % seeds.size()];
        for (int change = 0; change < 3; ++change) message[random() % message.size()] = static_cast<char>(random());
        message.resize(message.size() - random() % message.size() * (round % 2));
        const DecodedMail mail = decoded(message);
        for (const std::string_view text : searched_texts(mail)) ASSERT_TRUE(is_utf8(text)) << round;
        for (const Attachment& file : mail.attachments) {
            ASSERT_EQ(file.sha256, file.stated_path ? "" : sha256(file.bytes));
        }
    }
}

/// Two levels down, in an attached message.
std::string forwarded(const std::string& part) {
    return "Content-Type: multipart/mixed; boundary=f\n\n--f\n\nSee this.\n--f\nContent-Type: message/rfc822\n\n" +
           part + "\n--f--\n";
}

/// "code: detail" for each.
std::string anomalies_of(const std::string& message) {
    std::string text;
    for (const Anomaly& anomaly : decoded(message).anomalies) text += anomaly.code + ": " + anomaly.detail;
    return text;
}

std::string der(char tag, const std::string& content) {
    return std::string{tag, '\x82', static_cast<char>(content.size() >> 8), static_cast<char>(content.size())} +
           content;
}

std::string pkcs_identifier(const std::string& rest) {
    return std::string{'\x06', static_cast<char>(7 + rest.size())} + "\x2A\x86\x48\x86\xF7\x0D\x01" + rest;
}

std::string cms(const std::string& type, const std::string& content) {
    return der('\x30', pkcs_identifier(type) + der('\xA0', der('\x30', content)));
}

/// With no signer. An empty `content` makes it a bare signature.
std::string signed_data(const std::string& content) {
    const std::string empty_set = {'\x31', '\0'};
    const std::string enclosed = content.empty() ? "" : der('\xA0', der('\x04', content));
    return cms("\x07\x02",
               "\x02\x01\x01" + empty_set + der('\x30', pkcs_identifier("\x07\x01") + enclosed) + empty_set);
}

std::string armour(const std::string& data) {
    return "-----BEGIN PGP MESSAGE-----\nVersion: 1\n\n" + data + "\n=AAAA\n-----END PGP MESSAGE-----\n";
}

TEST(Encryption, EachSchemeIsNamedAtAnyDepth) {
    const std::string pgp = armour("hQEMAwAAAAAAAAAAAQf/");
    const std::pair<std::string, std::string> cases[] = {
        {"Content-Type: multipart/encrypted; boundary=e; protocol=\"application/pgp-encrypted\"\n\n--e\n"
         "Content-Type: application/pgp-encrypted\n\nVersion: 1\n--e\nContent-Type: application/octet-stream\n\n" +
             pgp + "--e--\n",
         "PGP/MIME"},
        {"Subject: x\n\nHere:\n" + pgp, "inline PGP"},
        {base64_part("text/plain", armour("qANQR1DBwU4D")), "inline PGP"},
        {"Content-Type: text/html\n\n<p>-----BEGIN PGP MESSAGE-----<br><br>hQEMAwAA<br>", "inline PGP"},
        {base64_part("application/octet-stream; name=a.asc", pgp), "inline PGP"},
        {base64_part("application/x-pkcs7-mime; smime-type=enveloped-data", "lost"), "S/MIME (enveloped data)"},
        {base64_part("application/octet-stream", cms("\x07\x03", "x")), "S/MIME (enveloped data)"},
        {base64_part("application/pkcs7-mime", cms("\x09\x10\x01\x17", "x")), "S/MIME (authenticated enveloped data)"},
        {base64_part("application/pkcs7-mime", signed_data(base64_part("a/b", cms("\x07\x03", "x")))),
         "S/MIME (enveloped data)"},
        {base64_part("application/octet-stream", "\x76\xE8\x04\x60\xC4\x11\xE3\x86"),
         "Microsoft rights management (message.rpmsg)"},
    };
    for (const auto& [message, scheme] : cases) {
        const std::string expected =
            "encrypted: The message has content encrypted with " + scheme + ", which was not read.";
        for (const std::string_view line_end : line_ends) {
            EXPECT_EQ(anomalies_of(with_line_ends(message, line_end)), expected) << message;
        }
        EXPECT_EQ(anomalies_of(forwarded(message)), expected) << message;
    }
}

TEST(Encryption, SignedMailAndTalkOfEncryptionAreNotEncrypted) {
    EXPECT_EQ(anomalies_of("\n-----BEGIN PGP SIGNED MESSAGE-----\n\nHi\n-----BEGIN PGP SIGNATURE-----\n\niQEz\n"), "");
    EXPECT_EQ(anomalies_of("\nIt starts with\n-----BEGIN PGP MESSAGE-----\nand so on.\n"), "");
    EXPECT_EQ(anomalies_of(base64_part("application/octet-stream; name=smime.p7s", signed_data(""))), "");
    EXPECT_EQ(decoded("\n" + armour("owGbwMvMwCHG")).anomalies.at(0).code, "not-decoded");
}

TEST(Encryption, SignedDataIsReadOrSaidNotToBe) {
    const std::string type = "application/pkcs7-mime; smime-type=signed-data";
    const std::string bytes = signed_data("Content-Type: text/plain\r\n\r\nMedlar jam.\r\n");
    const DecodedMail mail = decoded(base64_part(type, bytes));
    EXPECT_EQ(mail.text, "Medlar jam.\n");
    EXPECT_TRUE(mail.anomalies.empty());
    EXPECT_EQ(decoded(base64_part(type, bytes.substr(0, 60))).anomalies.at(0).code, "not-decoded");
}

TEST(Identity, ReferencesLeaveOutTheAddressesOfOldReplies) {
    const auto references = [](const std::string& headers) { return references_of(Headers(headers)); };
    EXPECT_EQ(references("References: <a@x>\n <b@\n x> <>\nIn-Reply-To: <b@x>\n"), (Texts{"<a@x>", "<b@x>"}));
    EXPECT_EQ(references("In-Reply-To: Message from Ann <ann@x> of \"Tue\" <a@x>\n"), Texts{"<a@x>"});
    EXPECT_EQ(references("In-Reply-To: <a@x> from Ann <ann@x>\n"), Texts{"<a@x>"});
    EXPECT_EQ(references("In-Reply-To: Message from Ann <ann@x> of \"Tue\"\n"), Texts{});
}

TEST(Words, AreFoldedAndGivenOnce) {
    EXPECT_EQ(words_of("Straße, CAFE\u0301—ＡＢ ann@Example.org 日本x"), "strasse cafe ab ann example org 日 本 x ");
    EXPECT_EQ(distinct_words(words_of("Tea tea extraordinary TÉA Extraordinary cup")), "tea extraordinary cup ");
}

}  // namespace
}  // namespace mailcarve::test

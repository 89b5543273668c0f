#include <gmime/gmime.h>

#include <fstream>
#include <iterator>
#include <map>
#include <memory>
#include <numeric>
#include <set>
#include <sstream>

#include "engine/base/hash.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/decoded.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "reports/export/readable.hpp"
#include "tests/support/program.hpp"

// The awkward messages of tests/faults: what they must give, and how two other readers see them.
namespace mailcarve::test {
namespace {

const std::string faults = MAILCARVE_CORPUS "/../tests/faults/";

/// By a message's name and a field: "addr8 addresses".
using Readings = std::map<std::string, std::string>;

/// By the name in their Message-ID.
std::map<std::string, std::string> awkward_messages() {
    std::ifstream stream(faults + "decoding.mbox", std::ios::binary);
    const std::string mailbox(std::istreambuf_iterator<char>(stream), {});
    std::map<std::string, std::string> messages;
    for (std::size_t at = 0; at != std::string::npos;) {
        const std::size_t start = mailbox.find('\n', at + 1) + 1;
        at = mailbox.find("\nFrom ", start);
        const std::string message = mailbox.substr(start, at - start);
        const std::string_view id = Headers(message).find("Message-ID").value_or("<");
        messages[std::string(id.substr(1, id.find('@') - 1))] = message;
    }
    return messages;
}

void add_word(std::string& list, const std::string& word) { list += (list.empty() ? "" : " ") + word; }

Readings our_readings() {
    Readings readings;
    for (const auto& [name, message] : awkward_messages()) {
        const DecodedMail mail = decode_mail(as_bytes(message));
        readings[name + " subject"] = mail.summary.subject.value_or("");
        readings[name + " date"] = mail.summary.date.value_or("");
        readings[name + " text"] = trimmed(mail.text);
        std::string& files = readings[name + " files"];
        for (const Attachment& file : mail.attachments) {
            if (file.type.starts_with("application/")) add_word(files, file.name + ":" + file.sha256);
        }
        const Headers headers(message);
        for (const auto& [field, value] : headers.fields()) {
            if (!is_address_field(field)) continue;
            for (const Address& one : parse_addresses(value, charsets_of(message, headers)))
                add_word(readings[name + " addresses"], one.address);
        }
    }
    return readings;
}

template <typename T>
std::unique_ptr<T, void (*)(void*)> owned(T* pointer, void (*release)(void*) = g_object_unref) {
    return {pointer, release};
}

std::string or_empty(const char* text) { return text != nullptr ? text : ""; }

void add_addresses(InternetAddressList* list, std::string& found) {
    for (int i = 0; i < internet_address_list_length(list); ++i) {
        InternetAddress* one = internet_address_list_get_address(list, i);
        if (INTERNET_ADDRESS_IS_GROUP(one)) {
            add_addresses(internet_address_group_get_members(INTERNET_ADDRESS_GROUP(one)), found);
        } else {
            add_word(found, internet_address_mailbox_get_addr(INTERNET_ADDRESS_MAILBOX(one)));
        }
    }
}

void add_part(GMimeObject* object, const std::string& name, Readings& readings) {
    if (GMIME_IS_MULTIPART(object)) {
        for (int i = 0; i < g_mime_multipart_get_count(GMIME_MULTIPART(object)); ++i)
            add_part(g_mime_multipart_get_part(GMIME_MULTIPART(object), i), name, readings);
    } else if (GMIME_IS_TEXT_PART(object)) {
        const auto text = owned(g_mime_text_part_get_text(GMIME_TEXT_PART(object)), g_free);
        readings.emplace(name + " text", trimmed(or_empty(text.get())));
    } else if (g_mime_content_type_is_type(g_mime_object_get_content_type(object), "application", "*") != 0) {
        const auto stream = owned(g_mime_stream_mem_new());
        g_mime_data_wrapper_write_to_stream(g_mime_part_get_content(GMIME_PART(object)), stream.get());
        const GByteArray* bytes = g_mime_stream_mem_get_byte_array(GMIME_STREAM_MEM(stream.get()));
        add_word(readings[name + " files"],
                 or_empty(g_mime_part_get_filename(GMIME_PART(object))) + ":" + sha256(Bytes(bytes->data, bytes->len)));
    }
}

Readings gmime_readings() {
    g_mime_init();
    Readings readings;
    for (const auto& [name, text] : awkward_messages()) {
        const auto stream = owned(g_mime_stream_mem_new_with_buffer(text.data(), text.size()));
        const auto parser = owned(g_mime_parser_new_with_stream(stream.get()));
        const auto message = owned(g_mime_parser_construct_message(parser.get(), nullptr));
        readings[name + " subject"] = or_empty(g_mime_message_get_subject(message.get()));
        if (GDateTime* date = g_mime_message_get_date(message.get()))
            readings[name + " date"] = owned(g_date_time_format(date, "%FT%T%:z"), g_free).get();
        add_addresses(g_mime_message_get_from(message.get()), readings[name + " addresses"]);
        add_addresses(g_mime_message_get_to(message.get()), readings[name + " addresses"]);
        add_part(g_mime_message_get_mime_part(message.get()), name, readings);
    }
    g_mime_shutdown();
    return readings;
}

class AwkwardMail : public ProgramTest {
protected:
    Readings python_readings() const {
        std::istringstream lines(
            shell(R"(cd "$CORPUS/../tests" && python3 -B cli/read_with_email.py faults/decoding.mbox)").out);
        Readings readings;
        for (std::string name, field, hex; lines >> name >> field >> hex;) {
            std::string& value = readings[name.append(" ").append(field)];
            for (std::size_t at = 1; at < hex.size(); at += 2)
                value += static_cast<char>(std::stoi(hex.substr(at, 2), nullptr, 16));
        }
        return readings;
    }

    std::string after_scan(const std::string& mailbox, const std::string& commands) const {
        const Result result =
            shell("rm -f c.db*; mailcarve scan " + shell_quoted(faults + mailbox) + " --case c.db >&2 && " + commands);
        EXPECT_EQ(result.status, 0) << result.err;
        return result.out;
    }
};

std::string hashed(const std::string& name, std::string_view bytes) { return name + ":" + sha256(as_bytes(bytes)); }

/// What the standards or the sender's plain intent ask for, wherever another reader may fall short of it.
Readings stated_readings() {
    const std::string attached = "----- Attached message -----\nFrom: c@example.org\nSubject: inner\n\ninner text";
    std::string hundred(100, '\0');
    std::iota(hundred.begin(), hundred.end(), '\0');
    // clang-format off
    Readings stated = {
        {"date2 date", "1950-03-04T09:05:00+00:00"}, {"date3 date", "1969-03-04T09:05:00+00:00"},
        {"date4 date", "2003-03-04T09:05:00+00:00"}, {"date8 date", "1997-11-21T09:55:06-06:00"},
        {"date13 date", "1997-03-04T09:05:07-08:00"}, {"date15 date", "1999-01-01T00:00:00+00:00"},
        {"date31 date", "1997-03-04T09:05:07+01:00"},
        // No time of day and no zone is invented.
        {"date16 date", ""}, {"date19 date", ""}, {"date20 date", ""}, {"date22 date", ""},
        {"date23 date", "1997-03-04T09:05:07"}, {"date25 date", "1997-03-04T09:05:07"},
        {"date30 date", "1997-03-04T09:05:07"},

        {"addr2 addresses", "ann@example.org ann@example.org bob@example.org"},
        {"addr3 addresses", "ann@example.org pete@example.org"},
        {"addr4 addresses", "ann@example.org \"john doe\"@example.org"},
        {"addr5 addresses", "ann@example.org mary@example.org"},
        {"addr7 addresses", "ann@example.org root ann@example.org"},
        {"addr8 addresses", "eve@example.org eve@example.org"},
        {"addr11 addresses", "ann@example.org ann@example.org bob@example.org"},

        {"ew-rawkoi subject", "Привет"}, {"ew-utf8cut subject", "Grüße aus Köln 日\uFFFD"},
        {"ew-gbcut subject", "你好世界朋\uFFFD"}, {"ew-jpnec2 subject", "㈱山田"}, {"ew-jpnec2 text", "㈱山田"},
        {"cs2231 text", "Привет"},

        {"qp-wletter text", "Hi\nFrom Ann, regards"}, {"qp-wlower text", "café crème"},
        {"qp-wpad text", "the invoice is café"}, {"qp-pad files", hashed("a.bin", "invoice and  \nend")},
        {"b64-w30 text", "hello world and more text"}, {"b64-blank files", hashed("a.bin", "ABCDEFGHI")},
        {"b64-each files", hashed("a.bin", "AB")}, {"badcte text", "hello world!"},
        {"par7 files", hashed("a\\ b.txt", "ABC")},

        {"textx text", "secret words"}, {"textother text", "BEGIN:VCALENDAR\nSUMMARY:meeting"},
        {"flowed text", "invoice\n> qr\n>> s\n> t\nFrom x\n-- \nsig"},
        {"dsn text", "hello\n\nFinal-Recipient: utf-8; zed@example.org"},
        {"digest text", attached + "\n\n" + attached + " two"},
        {"rfc822 text", "hello\n\n" + attached}, {"global text", "hello\n\n" + attached},
    };
    const Readings in_subject_and_text = {
        {"cp1251", "Привет"}, {"win1251", "Привет"}, {"cyr", "Привет"}, {"macgreek", "Γειά"}, {"mactr", "ğış"},
        {"eucjp", "日本"}, {"w31", "日本"}, {"sj", "①日本"}, {"jpk", "ｶﾀｶﾅ 日本"}, {"jpnec", "①会議"}, {"eucnec", "①会議"},
        {"ks", "안녕 똠방"}, {"ks89", "안녕"}, {"ksc", "안녕"}, {"korean", "안녕"}, {"chinese", "你好"}, {"xgbk", "你好"},
        {"hk", "佢哋喺度"}, {"l1", "“café” €"}, {"l1b", "“café”"}, {"l1c", "“café”"}, {"u16nobom", "Grüße Ann"},
    };
    // clang-format on
    for (const auto& [name, text] : in_subject_and_text)
        stated["ew-" + name + " subject"] = stated["ew-" + name + " text"] = text;
    for (int line = 0; line < 20; ++line) stated["ew-jpnec2 text"] += "\n明日の会議は十時からです。";
    for (const std::string name : {"bound2231", "bound2231b", "boundcomment2", "boundtrail"})
        stated[name + " files"] = hashed("a.bin", "ABC");
    for (const std::string name : {"par4", "par6", "par9"}) stated[name + " files"] = hashed("a.txt", "ABC");
    for (const std::string name : {"uu", "uu-flowed", "uu-mode2"}) {
        stated[name + " text"] = "see";
        stated[name + " files"] = hashed("a.bin", hundred);
    }
    return stated;
}

TEST_F(AwkwardMail, EachReadingIsStatedOrIsThatOfGMimeOrPython) {
    const Readings ours = our_readings(), gmime = gmime_readings(), python = python_readings();
    const Readings stated = stated_readings();
    ASSERT_EQ(ours.size(), 153U * 5);
    ASSERT_GT(python.size(), 700U);
    for (const auto& [key, value] : stated) EXPECT_EQ(ours.at(key), value) << key;
    for (const auto& [key, value] : ours) {
        // Neither of them turns HTML into text.
        if (stated.contains(key) || key == "html-ent text") continue;
        std::set<std::string> others;
        for (const Readings* reader : {&gmime, &python}) {
            if (reader->contains(key)) others.insert(reader->at(key));
        }
        EXPECT_TRUE(others.contains(value)) << key << ": " << value << " against " << testing::PrintToString(others);
    }
}

TEST_F(AwkwardMail, CaseUcoNamesTheTrueSenderAndNoZoneBeyondItsSchema) {
    scratch.write("check.py", R"(
import json
facets = [facet for node in json.load(open("r"))["@graph"] for facet in node.get("uco-core:hasFacet", [])]
mail = {facet.get("uco-observable:messageID"): facet for facet in facets}
def people(name, role):
    found = [node["uco-core:hasFacet"][0] for node in mail[f"<{name}@example.org>"]["uco-observable:" + role]]
    return [one.get("uco-observable:displayName", "") + "|" + one["uco-observable:addressValue"] for one in found]
print(people("addr8", "from"), people("addr10", "to"), people("addr-twoto", "to"))
print(mail["<date17@example.org>"]["uco-observable:sentTime"]["@value"])
)");
    EXPECT_EQ(after_scan("decoding.mbox", "mailcarve report c.db --format case-uco --out r >&2 && python3 check.py"),
              "['ceo@example.org, Eve|eve@example.org'] ['Ann \"Lee|ann@example.org', '|bob@example.org'] "
              "['|bob@example.org', '|carol@example.org']\n1997-03-03T18:05:07+00:00\n");
}

TEST_F(AwkwardMail, TextThatWasHiddenIsFound) {
    for (const auto& [mailbox, query] : {std::pair("undeclared-gbk.mbox", "我们明天上午在会议室讨论合同的细节"),
                                         {"base64-with-footer.mbox", "jam quince"},
                                         {"boundary-not-folded.mbox", "medlar"},
                                         {"attached-as-octets.mbox", "medlar"}}) {
        const std::string search = "mailcarve list c.db --format jsonl --search " + shell_quoted(query) + " | wc -l";
        EXPECT_EQ(after_scan(mailbox, search), "1\n") << mailbox;
    }
}

TEST_F(AwkwardMail, ReadableLeavesValidParametersAlone) {
    const auto messages = awkward_messages();
    for (const char* name : {"bound2231", "bound2231b", "boundcomment", "boundcomment2", "boundspace", "boundtrail",
                             "cs2231", "par4", "par6", "par9", "badcte"}) {
        EXPECT_EQ(make_readable(messages.at(name), {.format = "mbox"}, {}), messages.at(name));
    }
}

TEST_F(AwkwardMail, ReadableDeclaresAGuessAndRefoldsAParameter) {
    const std::string mended = make_readable(
        "Content-Type: "
        "multipart/mixed;\nboundary=b\n\n--b\n\n\xC3\xF7\xCC\xEC\xC9\xCF\xCE\xE7\xBF\xAA\xBB\xE1\n--b--\n",
        {.format = "mbox"}, {});
    EXPECT_TRUE(mended.starts_with("Content-Type: multipart/mixed;\n boundary=b\n")) << mended;
    EXPECT_PRED2(contains, mended, "--b\nContent-Type: text/plain; charset=gbk\n");
}

}  // namespace
}  // namespace mailcarve::test

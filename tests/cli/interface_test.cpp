#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "engine/casefile/writer.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"
#include "tests/support/sample_records.hpp"

// What scripts rely on. Add to these lists; never take from them or change them.
namespace mailcarve::test {
namespace {

using Words = std::set<std::string>;

Words words_of(const std::string& text) {
    std::istringstream stream(text);
    return {std::istream_iterator<std::string>(stream), {}};
}

Words missing(const std::string& promised, const Words& present) {
    Words words = words_of(promised);
    std::erase_if(words, [&](const std::string& word) { return present.contains(word); });
    return words;
}

/// Adds each key that has a value, with its type, such as "runs.offset:number".
void collect_keys(const nlohmann::json& value, const std::string& path, Words& keys) {
    if (value.is_array()) {
        for (const nlohmann::json& item : value) collect_keys(item, path, keys);
    } else if (value.is_object()) {
        for (const auto& member : value.items()) {
            const std::string name = path + member.key();
            keys.insert(name + ":" + member.value().type_name());
            collect_keys(member.value(), name + ".", keys);
        }
    }
}

class Interface : public ProgramTest {
protected:
    void scan_sample() const { ASSERT_EQ(shell("mailcarve scan \"$CORPUS/sample.E01\" --case case.db").status, 0); }

    /// Of all the JSON values that the commands print.
    Words keys_of(const std::string& commands) const {
        std::istringstream output(shell(commands).out);
        Words keys;
        for (nlohmann::json value; (output >> std::ws).peek() != EOF && output >> value;) collect_keys(value, "", keys);
        return keys;
    }
};

TEST_F(Interface, FlagsAndTheirWordsStay) {
    const std::string filters =
        " --search= --since= --until= --from= --folder= --deleted --not-deleted --id= --unique"
        " --mail-format= mbox eudora netscape mcff rfc822 --integrity= verified complete damaged partial index-only"
        " --allocation= allocated deleted-file unallocated slack unknown"
        " --label= --to= --from-address= --to-address= --address= --timezone= --tag= --without-tag="
        " --status= live trash moved marked-deleted free-space";
    const std::string magics = " --mcff-header-magic= --mcff-footer-magic=";
    const std::map<std::string, std::string> promised = {
        {"scan",
         "--case= --scope= all allocated unallocated --no-filesystem --threads= --hash= sha256 md5 sha1 --no-hash"
         " --dialect= mboxo mboxrd mboxcl mboxcl2 --case-number= --examiner= --notes= --quiet" +
             magics},
        {"list", "--format= table jsonl csv" + filters},
        {"show", "--raw"},
        {"export", "--format= eml mbox maildir attachments --out= --readable" + filters},
        {"report", "--format= html html-folder pdf csv dfxml case-uco bodyfile --out=" + filters},
        {"validate", "--format= text json" + magics},
        {"repair", "--out=" + magics},
        {"verify", "CASE EVIDENCE"},
        {"merge", "--case="},
        {"tag", "--marks= --examiner=" + filters},
        {"note", "ID TEXT --examiner="},
        {"correspondence", "--format= table jsonl csv" + filters},
    };
    for (const auto& [command, words] : promised) {
        // These lines are printed from the table that the parser reads. "=" marks an option that takes a value.
        const Result help = shell("mailcarve " + command +
                                  R"( --help | sed -En '/^Arguments:/,/^$/{s/^(  --[a-z-]+) [A-Z]+/\1=/; y/,/ /; p}')");
        EXPECT_EQ(missing(words, words_of(help.out)), Words()) << command;
    }
}

TEST_F(Interface, ExitStatusesStay) {
    scratch.write("Inbox", mbox_of({letter(1)}));
    scratch.write("Changed", mbox_of({letter(2)}));
    scratch.write("In.mbx",
                  mbox_of({letter(1, std::string(600, '\0') + "\n")}, "From ???@??? Tue Mar 04 09:05:07 1997\n"));
    shell("cp \"$CORPUS/sample.E01\" bad.E01; printf damaged | dd of=bad.E01 bs=1 seek=9000 conv=notrunc");
    const std::pair<const char*, int> promised[] = {
        {"--help", 0},
        {"--version", 0},
        {"scan Inbox --case case.db", 0},
        {"scan In.mbx --case damaged-mail.db", 0},
        {"list case.db --search absent", 0},
        {"show case.db 1", 0},
        {"export case.db --out mail", 0},
        {"report case.db --format csv --out report.csv", 0},
        {"validate Inbox", 0},
        {"repair In.mbx --out new.toc", 0},
        {"verify case.db", 0},
        {"merge case.db --case all.db", 0},
        {"scan bad.E01 --case bad.db", 1},
        {"validate In.mbx", 1},
        {"verify case.db Changed", 1},
        {"", 2},
        {"scan Inbox", 2},
        {"list case.db --since yesterday", 2},
        {"report case.db --format doc --out r", 2},
        {"scan absent --case new.db", 3},
        {"list Inbox", 3},
        {"show case.db 2", 3},
        {"export case.db --out mail", 3},
        {"report case.db --format csv --out report.csv", 3},
        {"validate absent", 3},
        {"repair Inbox --out new", 3},
        {"verify case.db absent", 3},
        {"merge absent --case all.db", 3},
    };
    for (const auto& [words, status] : promised)
        EXPECT_EQ(shell(std::string("mailcarve ") + words).status, status) << words;
}

TEST_F(Interface, TheKeysOfAListingStay) {
    scan_sample();
    {
        CaseWriter writer(scratch.path("case.db"), sample_scan());
        writer.add(sample_evidence("a"));
        writer.add(prepare_for_case(sample_finding("a")));
        writer.finish(true);
    }
    scratch.write("ev/In.mbx", mbox_of({letter(1, "Attachment Converted: \"c:\\attach\\plan.txt\"\n")}));
    scratch.write("ev/attach/plan.txt", "A plan\n");
    const Words keys = keys_of("mailcarve scan ev --case case.db >&2; mailcarve list case.db --format jsonl");
    EXPECT_EQ(missing(R"(
id:number evidence:string evidence_id:number format:string carver:string integrity:string allocation:string
deleted_in_client:boolean deleted_in_client:null read:boolean runs:array runs.offset:number runs.length:number
sha256:string transform:string headless:boolean path:string file_offset:number folder:string profile:string
subject:string from:string to:string date:string date:null message_id:string envelope_sender:string delivered:string
effective_date:string properties:object copy_group:number thread:number
uid:string assembled:boolean cc:null bcc:null status:string status:null tags:array notes:array
addresses.role:string addresses.name:string addresses.address:string
volume.position:number volume.offset:number volume.length:number volume.description:string volume.file_system:string
file.inode:number file.size:number file.deleted:boolean
file.modified:string file.accessed:string file.changed:string file.created:string
index:null index.format:string index.evidence:string index.path:string index.runs.offset:number index.runs.length:number
index.read:boolean index.priority:string index.status:string index.subject:string index.sender:string
index.recipient:string index.message_id:string index.date:string index.offset:number index.length:number
index.properties:object
joins:array joins.from:number joins.to:number joins.reason:string joins.explanation:string joins.gap:boolean
joins.gap_length:number anomalies:array anomalies.code:string anomalies.offset:number anomalies.detail:string
attachments:array attachments.name:string attachments.type:string attachments.encoding:string
attachments.content_id:null attachments.size:number attachments.sha256:string attachments.cut:boolean
attachments.stated_path:string attachments.found.evidence:string attachments.found.volume:number
attachments.found.path:string attachments.found.inode:null attachments.found.size:number
attachments.found.deleted:boolean attachments.found.modified:string attachments.found.runs.offset:number
attachments.found.runs.length:number attachments.found.transform:null attachments.found.assumed:boolean)",
                      keys),
              Words());
    EXPECT_EQ(missing("finding:number integrity:string finding_sha256:string file:string offset:number length:number "
                      "sha256:string name:string type:string encoding:string cut:boolean assumed:boolean",
                      keys_of("mailcarve export case.db --format attachments --out m >&2; cat m/manifest.jsonl")),
              Words());
    EXPECT_TRUE(shell("mailcarve list case.db --format csv")
                    .out.starts_with("id,date,from,to,subject,message_id,folder,format,integrity,allocation,"
                                     "deleted_in_client,read,evidence,path,offset,length,runs,sha256,anomalies,"
                                     "effective_date,attachments,copy_group,thread,scan_outcome"));
}

TEST_F(Interface, TheKeysOfAValidationStay) {
    const Words keys = keys_of(R"(for file in Eudora/In.toc archive/keepers.mcff; do
    fcat -o 63 $file "$CORPUS/sample.E01" >"${file#*/}"
done
mailcarve validate In.toc keepers.mcff absent --format json)");
    EXPECT_EQ(missing(R"(
valid:boolean files:array files.path:string files.valid:boolean files.error:string files.error:null files.format:string
files.variant:string files.mailbox_name:string files.messages:number files.companions:array files.faults:array
files.faults.code:string files.faults.file:string files.faults.offset:number files.faults.expected:string
files.faults.found:string files.faults.recoverable:string)",
                      keys),
              Words());
}

TEST_F(Interface, ViewsKeepTheirColumnsInOrder) {
    scan_sample();
    const std::map<std::string, std::string> promised = {
        {"messages",
         "id evidence_id evidence format carver integrity allocation deleted_in_client read date date_order sender "
         "recipient subject message_id envelope_sender delivered folder profile sha256 offset length run_count "
         "anomaly_count volume file_system path inode file_offset file_modified file_accessed file_changed "
         "file_created effective_date attachment_count copy_group thread uid cc bcc assembled status tags"},
        {"message_addresses", "id position role name address"},
        {"message_exchanges", "id sender recipient"},
        {"correspondence", "sender recipient messages findings"},
        {"message_attachments",
         "id position name type encoding size sha256 cut stated_path found_evidence found_path found_deleted "
         "found_assumed"},
        {"message_runs", "id evidence_id evidence position offset length"},
        {"message_anomalies", "id evidence_id evidence integrity subject code offset detail"},
        {"message_index_records",
         "id integrity evidence_id evidence path format mailbox_offset length date sender recipient subject "
         "message_id status read priority"},
        {"evidence_items",
         "id path container size sha256 unreadable_bytes finding_count scan_id version started ended outcome"},
    };
    for (const auto& [view, columns] : promised) {
        const Result rows = shell("sqlite3 -header -separator ' ' -newline ' ' case.db 'SELECT * FROM " + view + "'");
        EXPECT_EQ(rows.out.substr(0, columns.size() + 1), columns + " ");
    }
}

TEST_F(Interface, TheManualNamesEveryTableAndViewAndItsQueriesRun) {
    scan_sample();
    const Result result = shell(R"sh(set -e; page=$CORPUS/../docs/case.md
for name in $(sqlite3 case.db "SELECT name FROM pragma_table_list WHERE type != 'shadow' AND name NOT GLOB 'sqlite*'"); do
    grep -q "^| [^|]*\`$name\`" "$page" || echo "missing: $name"
done
sed -n '/^```sql/,/^```$/{/^`/!p}' "$page" | sqlite3 -bail -readonly case.db >rows; test -s rows)sh");
    EXPECT_EQ(result.status, 0) << result.err;
    EXPECT_EQ(result.out, "");
}

}  // namespace
}  // namespace mailcarve::test

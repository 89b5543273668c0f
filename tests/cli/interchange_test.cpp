#include "engine/casefile/writer.hpp"
#include "tests/support/program.hpp"
#include "tests/support/sample_records.hpp"

namespace mailcarve::test {
namespace {

/// Finding 1 lies in two runs and has hostile headers. Finding 2 is an index record.
class ReportForTools : public ProgramTest {
protected:
    void SetUp() override {
        const std::string path = "a<&\"\xFF\x01";
        Finding finding = sample_finding(path);
        const std::string message =
            "From: \"Lee, Ann\" <ann@example.org>\nTo: bob@example.org (Bob), Cy <cy@example.org>\n"
            "Date: 4 Mar 1997 09:05:07 -0800\nSubject: =?utf-8?Q?=3D1|=0A%0A]]><&=00=EF=BF=BF=C3=A9?=\n\nHi\n";
        finding.content.assign(message.begin(), message.end());
        finding.framing = {};
        scratch.write("media", sample_media());
        CaseWriter writer(scratch.path("c.db"), sample_scan());
        writer.add(sample_evidence(path));
        writer.add(prepare_for_case(finding));
        writer.add(prepare_for_case(sample_index_only(path)));
        writer.finish(true);
    }

    /// Writes the report to r, and returns what the commands print.
    std::string after_report(const std::string& format, const std::string& commands) const {
        const Result result =
            shell("rm -f r; mailcarve report c.db --out r --format " + format + " >&2 && " + commands);
        EXPECT_EQ(result.status, 0) << result.err;
        return result.out;
    }

    std::string in_python(const std::string& format, const std::string& script) const {
        scratch.write("check.py", script);
        return after_report(format, "python3 -X utf8 check.py");
    }
};

TEST_F(ReportForTools, DfxmlIsWellFormedAndItsRunsGiveItsHash) {
    EXPECT_EQ(in_python("dfxml", R"(
import hashlib, xml.etree.ElementTree as tree
root, media = tree.parse("r").getroot(), open("media", "rb").read()
first, second = root.findall("{*}fileobject")
runs = [[int(run.get(key)) for key in ("file_offset", "img_offset", "len")] for run in first.find("{*}byte_runs")]
digest = hashlib.sha256(b"".join(media[at:at + length] for _, at, length in runs)).hexdigest()
print(runs, digest == first.findtext("{*}hashdigest"), second.findtext("{*}integrity"))
print(root.findtext("{*}source/{*}image_filename"), first.findtext("{*}subject")[-13:]))"),
              "[[0, 60, 20], [20, 4, 51]] True index-only\na<&\"\\xFF\\x01 \\xEF\\xBF\\xBFé\n");
}

TEST_F(ReportForTools, DfxmlHasItsOwnElementsAfterThoseOfTheSchema) {
    EXPECT_EQ(in_python("dfxml --id 1", R"(
import xml.etree.ElementTree as tree
root = tree.parse("r").getroot()
for parent in root.iter():
    ours = ["mailcarve" in child.tag for child in parent]
    assert ours == sorted(ours), parent.tag
print(*(child.tag.split("}")[1] for child in root[:6])))"),
              "metadata creator source fileobject scan evidence\n");
}

TEST_F(ReportForTools, CaseUcoLinksEachMessageToItsRunsAndItsScan) {
    EXPECT_EQ(in_python("case-uco", R"(
import json, uuid
nodes, links = {}, []
def note(item):
    if "@type" in item and "@id" in item:
        assert item["@id"] not in nodes and uuid.UUID(item["@id"][-36:]).version == 5
        nodes[item["@id"]] = item
    elif "@id" in item:
        links.append(item["@id"])
    return item
context = json.load(open("r"), object_hook=note)["@context"]
assert all(link in nodes for link in links)
assert all(key[0] == "@" or key.split(":")[0] in context for node in nodes.values() for key in node)
def values(kind, key):
    return [node.get("uco-" + key) for node in nodes.values() if node["@type"].endswith(":" + kind)]
print(values("DataRangeFacet", "observable:rangeOffset"), values("DataRangeFacet", "observable:rangeSize"))
print(*values("EmailAddressFacet", "observable:addressValue")[:3], values("EmailAddressFacet", "observable:displayName")[:3])
print(values("EmailMessageFacet", "observable:sentTime")[0]["@value"], values("Tool", "tool:version"))
print([nodes[link["@id"]]["uco-core:name"] for link in values("InvestigativeAction", "action:result")[0]]))"),
              "[60, 4, 1] [20, 51, 2]\nann@example.org bob@example.org cy@example.org ['Lee, Ann', 'Bob', 'Cy']\n"
              "1997-03-04T09:05:07-08:00 ['1.2.3']\n['Finding 1', 'Finding 2']\n");
    EXPECT_EQ(after_report("case-uco", "cat r"), after_report("case-uco", "cat r"));
}

TEST_F(ReportForTools, MactimeReadsABodyfileWhateverTheSubject) {
    EXPECT_EQ(after_report("bodyfile", "awk -F'|' '{print /^# Not read: / ? \"#\" : NF}' r"), "#\n11\n11\n");
    EXPECT_EQ(after_report("bodyfile", "mactime -b r -d -y -z UTC | tail -n +2 | grep -v ^0000 | cut -d, -f1-3"),
              "1997-03-04T09:05:07Z,2,...b\n1997-03-04T09:06:00Z,71,m...\n1997-03-04T17:05:07Z,71,...b\n");
    const std::string timeline = after_report("bodyfile", "mactime -b r");
    EXPECT_PRED2(contains, timeline, "Subject: =1|");
    EXPECT_PRED2(contains, timeline, "%0A]]>");
    EXPECT_PRED2(contains, timeline, "m has no zone]");
}

TEST_F(ReportForTools, CsvIsListsWithAByteOrderMarkAndNoFormula) {
    EXPECT_EQ(after_report("csv", "cat r"), "\xEF\xBB\xBF" + shell("mailcarve list c.db --format csv").out);
    EXPECT_EQ(in_python("csv", R"(
import csv
rows = list(csv.DictReader(open("r", encoding="utf-8-sig", newline="")))
print([row["id"] for row in rows], rows[0]["subject"][:4], open("r", "rb").read().count(b"\r\n")))"),
              "['1', '2'] '=1| 3\n");
}

TEST_F(ReportForTools, EveryFormatTakesAFilter) {
    for (const std::string format : {"csv", "dfxml", "case-uco", "bodyfile"}) {
        const std::string text = after_report(format + " --integrity index-only --unique", "cat r");
        EXPECT_PRED2(contains, text, "Tea");
        EXPECT_FALSE(contains(text, "ann@example.org")) << format;
    }
    EXPECT_EQ(after_report("case-uco --id 9", "python3 -m json.tool r | grep -c 'selection:--id 9'"), "1\n");
}

}  // namespace
}  // namespace mailcarve::test

#include <fmt/core.h>

#include <cstdlib>
#include <utility>

#include "engine/base/hash.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/review/disclosure.hpp"
#include "reports/interchange.hpp"
#include "reports/json_writer.hpp"
#include "reports/unread.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view opening = R"({"@context":{
"kb":"urn:mailcarve:kb:",
"case-investigation":"https://ontology.caseontology.org/case/investigation/",
"uco-action":"https://ontology.unifiedcyberontology.org/uco/action/",
"uco-core":"https://ontology.unifiedcyberontology.org/uco/core/",
"uco-observable":"https://ontology.unifiedcyberontology.org/uco/observable/",
"uco-tool":"https://ontology.unifiedcyberontology.org/uco/tool/",
"uco-types":"https://ontology.unifiedcyberontology.org/uco/types/",
"xsd":"http://www.w3.org/2001/XMLSchema#"},
"@graph":[
)";

/// Ends in a version 5 UUID of what the node stands for, so the same thing always has the same identifier.
std::string identifier(std::string_view kind, std::string_view key) {
    constexpr std::uint8_t url_namespace[] = {0x6B, 0xA7, 0xB8, 0x11, 0x9D, 0xAD, 0x11, 0xD1,
                                              0x80, 0xB4, 0x00, 0xC0, 0x4F, 0xD4, 0x30, 0xC8};
    Hasher hasher("sha1");
    hasher.update(url_namespace);
    hasher.update(as_bytes(fmt::format("urn:mailcarve:{}:{}", kind, key)));
    const std::string hex = hasher.finish();
    const char variant = "89ab"[std::string_view("0123456789abcdef").find(hex[16]) & 3];
    return fmt::format("kb:{}-{}-{}-5{}-{}{}-{}", kind, hex.substr(0, 8), hex.substr(8, 4), hex.substr(13, 3), variant,
                       hex.substr(17, 3), hex.substr(20, 12));
}

/// A node of the graph. What is not known is left out.
class Node {
public:
    Node(std::string id, std::string_view type) : id_(std::move(id)) {
        JsonWriter json;
        json.begin_object();
        json.member("@id", id_);
        json.member("@type", type);
        text_ = json.text();
    }

    const std::string& id() const { return id_; }
    /// Without its closing brace, for a last member that is too long to hold in memory.
    const std::string& open_text() const { return text_; }
    std::string text() const { return text_ + '}'; }

    /// A node that belongs to this one. `key` tells apart several of one type.
    Node part(std::string_view type, std::string_view key = {}) const {
        return {identifier(type.substr(type.find(':') + 1), id_ + std::string(key)), type};
    }

    template <typename T>
    Node& set(std::string_view name, const T& value) {
        JsonWriter json;
        json.value(value);
        return json.text() == "null" ? *this : set_json(name, json.text());
    }
    Node& set_typed(std::string_view name, std::string_view type, const std::optional<std::string>& value) {
        return value ? set(name, Properties{{"@type", std::string(type)}, {"@value", *value}}) : *this;
    }
    Node& link(std::string_view name, const std::string& id) { return set(name, Properties{{"@id", id}}); }
    Node& set_nodes(std::string_view name, const std::vector<Node>& nodes) {
        std::string list;
        for (const Node& node : nodes) list += (list.empty() ? "[" : ",") + node.text();
        return nodes.empty() ? *this : set_json(name, list + ']');
    }
    Node& set_texts(std::string_view name, const std::vector<std::string>& texts) {
        JsonWriter json;
        json.begin_array();
        for (const std::string& text : texts) json.value(text);
        json.end_array();
        return set_json(name, json.text());
    }

private:
    Node& set_json(std::string_view name, std::string_view json) {
        text_ += fmt::format(",\"{}\":{}", name, json);
        return *this;
    }

    std::string id_;
    std::string text_;
};

Node content_facet(const Node& owner, std::uint64_t size, const Digests& digests) {
    Node facet = owner.part("uco-observable:ContentDataFacet");
    std::vector<Node> hashes;
    for (const auto& [algorithm, digest] : digests) {
        hashes.push_back(facet.part("uco-types:Hash", algorithm)
                             .set("uco-types:hashMethod", algorithm == "md5"    ? "MD5"
                                                          : algorithm == "sha1" ? "SHA1"
                                                                                : "SHA256")
                             .set_typed("uco-types:hashValue", "xsd:hexBinary", digest));
    }
    return facet.set("uco-observable:sizeInBytes", size).set_nodes("uco-observable:hash", hashes);
}

Node evidence_node(const StoredEvidence& item) {
    const EvidenceRecord& record = item.record;
    std::string key = fmt::format("{} {} {}", item.id, record.info.size, record.info.path);
    for (const auto& [algorithm, digest] : record.hashes) key += " " + digest;
    Node node(identifier("Evidence", key), "uco-observable:File");
    if (!record.unreadable.empty()) node.set("uco-core:tag", "has-unreadable-ranges");
    return node
        .set("uco-core:description", "Evidence in a container of type " + record.info.container +
                                         ". Size, hashes and offsets are those of the media that it holds.")
        .set_nodes("uco-core:hasFacet",
                   {node.part("uco-observable:FileFacet").set("uco-observable:filePath", record.info.path),
                    content_facet(node, record.info.size, record.hashes)});
}

std::vector<Node> address_nodes(const Node& message, Role wanted, std::span<const Party> parties) {
    std::vector<Node> nodes;
    for (const auto& [role, name, address] : parties) {
        if (role != wanted) continue;
        Node node = message.part("uco-observable:EmailAddress", fmt::format("{}{}", name_of(role), nodes.size()));
        Node facet = node.part("uco-observable:EmailAddressFacet");
        if (!address.empty()) facet.set("uco-observable:addressValue", address);
        if (!name.empty()) facet.set("uco-observable:displayName", name);
        nodes.push_back(node.set_nodes("uco-core:hasFacet", {facet}));
    }
    return nodes;
}

/// xsd:dateTime has no zone beyond 14:00, so such a time is given in UTC.
std::optional<std::string> xsd_time(const std::optional<std::string>& iso) {
    constexpr int furthest_zone = 14 * 60;
    const std::optional<DateTime> time = from_iso(iso.value_or(""));
    return time && std::abs(time->zone.value_or(0)) > furthest_zone ? to_iso({time->utc(), 0}) : iso;
}

Node mail_facet(const Node& message, const StoredFinding& stored) {
    const std::vector<Party>& parties = stored.mail.parties;
    // UCO allows one author: of several, the first with a domain.
    const auto with_domain = std::ranges::find_if(
        parties, [](const Party& one) { return one.role == Role::from && one.address.find('@') != std::string::npos; });
    const std::span author(with_domain == parties.end() ? parties.begin() : with_domain, parties.empty() ? 0 : 1);
    return message.part("uco-observable:EmailMessageFacet")
        .set("uco-observable:subject", stored.mail.subject)
        .set("uco-observable:messageID", stored.mail.message_id)
        .set_typed("uco-observable:sentTime", "xsd:dateTime", xsd_time(stored.mail.date))
        .set_typed("uco-observable:receivedTime", "xsd:dateTime", xsd_time(stored.finding.delivered))
        .set("uco-observable:isRead", stored.finding.read)
        .set("uco-observable:labels", stored.finding.folder)
        .set_nodes("uco-observable:from", address_nodes(message, Role::from, author))
        .set_nodes("uco-observable:to", address_nodes(message, Role::to, parties))
        .set_nodes("uco-observable:cc", address_nodes(message, Role::cc, parties))
        .set_nodes("uco-observable:bcc", address_nodes(message, Role::bcc, parties));
}

std::vector<std::string> tags_of(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    std::vector<std::string> tags = {"format:" + finding.format,
                                     fmt::format("integrity:{}", name_of(finding.integrity)),
                                     fmt::format("allocation:{}", name_of(finding.allocation))};
    if (finding.deleted_in_client) tags.push_back(fmt::format("deleted_in_client:{}", *finding.deleted_in_client));
    if (finding.file) tags.push_back("path:" + finding.file->path);
    if (finding.transform) tags.push_back("transform:" + *finding.transform);
    for (const Anomaly& anomaly : finding.anomalies) tags.push_back("anomaly:" + anomaly.code);
    if (stored.status) tags.push_back(fmt::format("status:{}", name_of(*stored.status)));
    if (finding.assembled) tags.emplace_back("assembled");
    for (const std::string& tag : stored.tags) tags.push_back("tag:" + tag);
    return tags;
}

class Graph {
public:
    Graph(const ReportRequest& request, const Output& out)
        : request_(request), named_(request.reader, request.filter), out_(out) {}

    void write() {
        out_(opening);
        named_.for_each_evidence([&](const StoredEvidence& item) {
            const Node node = evidence_node(item);
            evidence_[item.id] = node.id();
            inputs_[item.scan_id].push_back(node.id());
            add(node.text());
        });
        std::size_t position = 0;
        for (const StoredUnread& row : named_.unread()) add_unread(row, position++);
        request_.for_each_selected(Content::omit, [&](const StoredFinding& stored) { add_finding(stored); });
        for (const StoredScan& scan : named_.scans()) add_scan(scan);
        out_("\n]}\n");
    }

private:
    void add(const std::string& node) {
        if (std::exchange(started_, true)) out_(",\n");
        out_(node);
    }

    std::string id_of(const StoredFinding& stored) const {
        return identifier("EmailMessage",
                          fmt::format("{} {} {}", evidence_.at(stored.evidence_id), stored.id, stored.finding.sha256));
    }

    void add_unread(const StoredUnread& row, std::size_t position) {
        add(Node(identifier("Unread", fmt::format("{} {}", position, describe(row))), "uco-observable:ObservableObject")
                .set("uco-core:name", "Not read")
                .set("uco-core:description", describe(row))
                .set("uco-core:tag", "unread:" + row.kind)
                .text());
    }

    void add_finding(const StoredFinding& stored) {
        const Finding& finding = stored.finding;
        Node message(id_of(stored), "uco-observable:EmailMessage");
        message.set("uco-core:name", fmt::format("Finding {}", stored.id)).set_texts("uco-core:tag", tags_of(stored));
        if (finding.integrity == Integrity::index_only)
            message.set("uco-core:description", "The message was not found. The bytes are those of its index record.");
        message.set_nodes("uco-core:hasFacet",
                          {mail_facet(message, stored),
                           content_facet(message, total_length(finding.runs), {{"sha256", finding.sha256}})});
        add(message.text());
        std::size_t position = 0;
        for (const Run& run : finding.runs) {
            Node link = message.part("uco-observable:ObservableRelationship", std::to_string(++position));
            link.link("uco-core:source", message.id())
                .link("uco-core:target", evidence_.at(stored.evidence_id))
                .set("uco-core:kindOfRelationship", "Contained_Within")
                .set("uco-core:isDirectional", true)
                .set_nodes("uco-core:hasFacet", {link.part("uco-observable:DataRangeFacet")
                                                     .set("uco-observable:rangeOffset", run.offset)
                                                     .set("uco-observable:rangeSize", run.length),
                                                 link.part("uco-observable:FragmentFacet")
                                                     .set("uco-observable:fragmentIndex", position)
                                                     .set("uco-observable:totalFragments", finding.runs.size())});
            add(link.text());
        }
    }

    void add_scan(const StoredScan& scan) {
        Node action(identifier("Scan", scan.uid), "case-investigation:InvestigativeAction");
        const Node tool =
            action.part("uco-tool:Tool").set("uco-core:name", "mailcarve").set("uco-tool:version", scan.info.version);
        add(tool.text());
        std::vector<std::string> tags = {"outcome:" + scan.outcome};
        for (const auto& [name, value] : scan.info.case_fields) tags.push_back(fmt::format("{}:{}", name, value));
        if (!request_.filter_words.empty()) tags.push_back("selection:" + request_.filter_words);
        if (const std::string omissions = named_.omissions(); !omissions.empty())
            tags.push_back("omissions:" + omissions);
        if (!scan.info.command_line.empty()) action.set("uco-core:description", scan.info.command_line);
        action.set("uco-core:name", "scan")
            .set_texts("uco-core:tag", tags)
            .set_typed("uco-action:startTime", "xsd:dateTime", scan.started)
            .set_typed("uco-action:endTime", "xsd:dateTime", scan.ended)
            .link("uco-action:instrument", tool.id());
        add(action.open_text() + R"(,"uco-action:object":[)");
        bool listing = false;
        const auto list = [&](const std::string& id) {
            out_(fmt::format("{}\n{{\"@id\":\"{}\"}}", std::exchange(listing, true) ? "," : "", id));
        };
        for (const std::string& id : inputs_[scan.id]) list(id);
        out_(R"(],"uco-action:result":[)");
        listing = false;
        request_.for_each_selected(Content::omit, [&](const StoredFinding& stored) {
            if (stored.scan_id == scan.id) list(id_of(stored));
        });
        out_("]}");
    }

    const ReportRequest& request_;
    Disclosure named_;
    const Output& out_;
    std::map<std::int64_t, std::string> evidence_;             ///< identifiers, by id in the case
    std::map<std::int64_t, std::vector<std::string>> inputs_;  ///< the same, by scan
    bool started_ = false;
};

}  // namespace

void write_case_uco(const ReportRequest& request, const Output& out) { Graph(request, out).write(); }

}  // namespace mailcarve

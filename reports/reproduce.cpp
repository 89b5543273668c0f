#include "reports/reproduce.hpp"

#include <fmt/core.h>

#include "engine/layers/commands.hpp"
#include "engine/layers/disks/disk_commands.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve {
namespace {

/// The lines that write media.raw; none where the evidence is the media.
std::vector<std::string> commands_for_media(const EvidenceInfo& evidence, const std::string& first_segment) {
    const std::string purpose = "# Offsets count in the media. This writes it to media.raw";
    if (evidence.container == "e01") {
        return {purpose + "; ewfmount shows it as ewf1 without a copy.",
                "ewfexport -q -u -f raw -t media " + first_segment};
    }
    if (const auto chain = evidence.fields.find("disk_chain"); chain != evidence.fields.end()) {
        std::vector<std::string> lines{purpose + "."};
        for (std::size_t i = 0; i < evidence.segments.size(); ++i)
            lines.push_back("ln -sf " + shell_quoted(evidence.segments[i]) + " media." + std::to_string(i));
        std::ranges::move(commands_for_chain(chain->second, "media", "media.raw"), std::back_inserter(lines));
        return lines;
    }
    if (evidence.container == "vhdx" || evidence.container == "qcow2")
        return {purpose + ".", "qemu-img convert -f " + evidence.container + " -O raw " + first_segment + " media.raw"};
    if (evidence.container == "vmdk" || evidence.container == "vhd") {
        return {purpose + ", with The Sleuth Kit.",
                "img_cat -i " + evidence.container + " " + first_segment + " > media.raw"};
    }
    if (evidence.segments.size() < 2) return {};
    std::string command = "cat";
    for (const std::string& segment : evidence.segments) command += " " + shell_quoted(segment);
    return {purpose + ".", command + " > media.raw"};
}

/// With many runs, a function saves saying it all for each.
void add_hashing(const std::string& media, const Runs& runs, std::vector<std::string>& lines) {
    constexpr std::size_t most_spelled_out = 4, per_line = 4;
    if (runs.size() <= most_spelled_out) return lines.push_back(dd_command(media, runs) + " | sha256sum");
    lines.push_back("run() { dd if=" + media +
                    " bs=64K iflag=skip_bytes,count_bytes skip=$1 count=$2 status=none; }; {");
    for (std::size_t i = 0; i < runs.size(); ++i) {
        if (i % per_line == 0) lines.emplace_back();
        lines.back() += fmt::format("{}run {} {};", i % per_line == 0 ? "" : " ", runs[i].offset, runs[i].length);
    }
    lines.emplace_back("} | sha256sum");
}

}  // namespace

std::vector<std::string> commands_to_reproduce(const EvidenceInfo& evidence, const Finding& finding) {
    const std::string first_segment =
        shell_quoted(evidence.segments.empty() ? evidence.path : evidence.segments.front());
    std::vector<std::string> lines = commands_for_media(evidence, first_segment);
    const std::string media = lines.empty() ? first_segment : "media.raw";
    const bool unpacks =
        finding.assembled ? finding.properties.contains("blocks_sha256") : finding.transform.has_value();
    if (finding.assembled) {
        lines.emplace_back(
            fmt::format("# This hashes the {}blocks that the message was assembled from, not the message.",
                        unpacks ? "still packed " : ""));
        lines.emplace_back("# 'mailcarve export' writes the message, and any reader of Outlook's files can check it.");
    } else if (finding.integrity == Integrity::index_only) {
        lines.emplace_back("# This gives the SHA-256 of the index record. The message itself was not found.");
    }
    add_hashing(media, finding.runs, lines);
    if (!unpacks || finding.inside.layers.empty()) return lines;
    lines.push_back(fmt::format("# These go through its layers, in an empty folder, and give the SHA-256 of {}.",
                                finding.assembled ? "blocks" : "the message"));
    std::ranges::move(commands_to_unpack(media, finding.inside), std::back_inserter(lines));
    return lines;
}

}  // namespace mailcarve

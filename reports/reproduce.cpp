#include "reports/reproduce.hpp"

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

}  // namespace

std::vector<std::string> commands_to_reproduce(const EvidenceInfo& evidence, const Finding& finding) {
    const std::string first_segment =
        shell_quoted(evidence.segments.empty() ? evidence.path : evidence.segments.front());
    std::vector<std::string> lines = commands_for_media(evidence, first_segment);
    const std::string media = lines.empty() ? first_segment : "media.raw";
    lines.push_back(dd_command(media, finding.runs) + " | sha256sum");
    if (!finding.transform || finding.inside.layers.empty()) return lines;
    lines.emplace_back("# These go through its layers, in an empty folder, and give the SHA-256 of the message.");
    std::ranges::move(commands_to_unpack(media, finding.inside), std::back_inserter(lines));
    return lines;
}

}  // namespace mailcarve

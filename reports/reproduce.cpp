#include "reports/reproduce.hpp"

#include "reports/safe_text.hpp"

namespace mailcarve {
namespace {

/// The lines that write media.raw; none where the evidence is the media.
std::vector<std::string> commands_to_unpack(const EvidenceInfo& evidence, const std::string& first_segment) {
    const std::string purpose = "# Offsets count in the media. This writes it to media.raw";
    if (evidence.container == "e01") {
        return {purpose + "; ewfmount shows it as ewf1 without a copy.",
                "ewfexport -q -u -f raw -t media " + first_segment};
    }
    if (evidence.container == "vmdk" || evidence.container == "vhd") {
        return {purpose + ", with The Sleuth Kit.",
                "img_cat -i " + evidence.container + " " + first_segment + " > media.raw"};
    }
    if (evidence.segments.size() < 2) return {};
    std::string command = "cat";
    for (const std::string& segment : evidence.segments) command += " " + shell_quoted(segment);
    return {purpose + ".", command + " > media.raw"};
}

std::string dd_command(const std::string& media, Run run) {
    return "dd if=" + media + " bs=64K iflag=skip_bytes,count_bytes skip=" + std::to_string(run.offset) +
           " count=" + std::to_string(run.length) + " status=none";
}

}  // namespace

std::vector<std::string> commands_to_reproduce(const EvidenceInfo& evidence, const Runs& runs) {
    const std::string first_segment =
        shell_quoted(evidence.segments.empty() ? evidence.path : evidence.segments.front());
    std::vector<std::string> lines = commands_to_unpack(evidence, first_segment);
    const std::string media = lines.empty() ? first_segment : "media.raw";
    std::string reads;
    for (const Run& run : runs) reads += dd_command(media, run) + "; ";
    lines.push_back((runs.size() == 1 ? dd_command(media, runs.front()) : "{ " + reads + "}") + " | sha256sum");
    return lines;
}

}  // namespace mailcarve

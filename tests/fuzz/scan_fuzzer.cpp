// The input is a disk, which is scanned up to the point where findings are stored. Each part starts a new sector, so
// that a change to one leaves the others in step, and moving parts about makes fragments.
#include "engine/base/error.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/findings/findings.hpp"
#include "engine/images/container.hpp"
#include "engine/volumes/probe.hpp"
#include "engine/volumes/volume_map.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {
namespace {

class MemoryDisk final : public Container {
public:
    explicit MemoryDisk(Buffer bytes)
        : Container({.path = "disk", .container = "raw", .size = bytes.size()}), bytes_(std::move(bytes)) {}

private:
    void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        MemorySource(bytes_).read_into(offset, out);
    }

    Buffer bytes_;
};

Buffer disk_of(Bytes input) {
    Buffer disk;
    for (const Buffer& part : parts_of(input)) {
        disk.resize((disk.size() + sector_size - 1) / sector_size * sector_size);
        append_bytes(disk, part);
    }
    return disk;
}

/// As map_disk(), less what needs a child process.
DiskLayout layout_of(const Evidence& disk) {
    const Run all{0, disk.size()};
    try {
        if (probe(disk, all).kind == DiskKind::fat) return {.volumes = {map_fat(disk, all).volume}, .is_disk = true};
    } catch (const Error&) {
        return raw_layout(disk);
    }
    return raw_layout(disk);
}

void require_sane(Finding finding, const Evidence& disk) {
    require(!finding.runs.empty(), "a finding lies somewhere");
    for (const Run& run : finding.runs) require_within(run, disk.size());
    if (finding.integrity != Integrity::index_only && !finding.transform) {
        require(disk.read_joined(finding.runs) == finding.content, "a finding's runs reproduce it");
    }
    for (const Anomaly& anomaly : finding.anomalies) require_utf8(anomaly.detail);
    for (const Join& join : finding.joins) require_utf8(join.explanation);
    prepare_for_case(std::move(finding));
}

}  // namespace

void run_target(Bytes input) {
    if (input.empty()) return;
    const auto disk = std::make_shared<MemoryDisk>(disk_of(input));
    if (disk->size() == 0) return;
    const RecoverOptions options;
    const Tools tools{carvers(), search(), options};

    Item item{.own = {.layout = layout_of(*disk)}, .evidence = disk};
    item.record.info = disk->info();
    Survey survey;
    survey_item(std::move(item), tools, survey);
    const Mailboxes mailboxes = gather_mailboxes(survey, tools);
    for (std::size_t i = 0; i < survey.messages.size(); ++i) {
        const OriginReader reader(survey.regions[survey.messages[i].region].origin);
        if (auto finding = finding_of(i, reader, survey, mailboxes, carvers()))
            require_sane(std::move(*finding), *disk);
    }
    for (const RecordId record : mailboxes.pairing.without_message) {
        require_sane(index_only_finding(record, survey), *disk);
    }
}

}  // namespace mailcarve::fuzz

// The input is a SparseDisk. Child processes read its partition table and most file systems, so libFuzzer steers only
// by what is made of their answers.
#include "tests/fuzz/sparse_disk.hpp"

namespace mailcarve::fuzz {

void run_target(Bytes input) {
    const SparseDisk disk(input);
    const DiskLayout layout = map_disk(disk);
    std::uint64_t end = 0;
    for (const Volume& volume : layout.volumes) {
        require(volume.info.extent.offset == end, "volumes follow each other");
        require_within(volume.info.extent, disk.size());
        end = volume.info.extent.end();
        require_utf8(volume.info.description);
        if (volume.info.file_system) require_sane(volume, disk);
    }
    require(end == disk.size(), "volumes cover the disk");
    for (const std::string& warning : layout.warnings) require_utf8(warning);
    for (const Unread& row : layout.unread) {
        require_utf8(row.reason + row.path.value_or(""));
        require(row.run.offset <= row.run.end() && row.run.end() <= INT64_MAX, "a case can hold what is unread");
    }
}

}  // namespace mailcarve::fuzz

// The input is a zip archive or a gzip file, which is read both as a file and as carved.
#include "engine/base/error.hpp"
#include "engine/layers/archives/unpackers.hpp"
#include "engine/layers/spool.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {

void run_target(Bytes input) {
    static const SpoolFile file({});
    const MemorySource bytes(input);
    const Unpacker& unpacker = as_text(input).starts_with("PK") ? zip_unpacker : gzip_unpacker;
    for (const bool is_carved : {false, true}) {
        Spool spool(file, 0, {.total = mebibyte, .beyond_ratio = mebibyte});
        Contents contents;
        try {
            contents = unpacker.unpack({.bytes = bytes, .is_carved = is_carved, .spool = spool});
        } catch (const Error&) {
            continue;
        }
        for (const Member& member : contents.members) {
            for (const Run& run : member.layer.runs) require_within(run, input.size());
            if (member.spooled_at) require_within({*member.spooled_at, member.size}, spool.end());
            require(!member.doubtful_from || member.checksum != Checksum::matches, "a checked member is not doubted");
        }
    }
}

}  // namespace mailcarve::fuzz

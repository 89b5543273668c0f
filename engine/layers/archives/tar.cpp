#include <fmt/core.h>

#include "engine/base/error.hpp"
#include "engine/layers/archives/library_reader.hpp"
#include "engine/layers/archives/unpackers.hpp"
#include "engine/layers/spool.hpp"

namespace mailcarve {
namespace {

using namespace archives;

/// Its layer is the entry with its headers, which tell where the holes are.
void add_sparse(LibraryReader& reader, const Packed& packed, Contents& contents) {
    Member member = reader.member("tar");
    const std::uint64_t start = reader.header_position();
    member.spooled_at = packed.spool.begin_member();
    const Decoded decoded = reader.spool_entry();
    // The library counts a block as read only when it is asked for the next.
    const std::uint64_t end = decoded.ending == Ending::whole ? reader.position() : packed.bytes.size();
    member.layer.runs = {run_between(start, end)};
    member.size = decoded.size;
    member.is_cut = decoded.ending != Ending::whole;
    if (member.is_cut) {
        contents.unread.push_back(failure_row(decoded, packed, {member.layer.name, member.layer.runs.front(), "tar"},
                                              "a sparse member of a tar archive"));
    }
    contents.members.push_back(std::move(member));
}

/// False if the archive ends inside it.
bool add_plain(const LibraryReader& reader, const Packed& packed, Contents& contents) {
    Member member = reader.member("tar");
    const Run data = intersection({reader.position(), member.size}, {0, packed.bytes.size()});
    const bool is_cut = data.length < member.size;
    member.layer.runs = {data};
    member.layer.plain = true;
    member.size = data.length;
    member.is_cut = is_cut;
    if (is_cut) {
        contents.unread.push_back(failure_row({.ending = Ending::cut, .size = data.length}, packed,
                                              {member.layer.name, data, "tar"}, "a member of a tar archive"));
    }
    contents.members.push_back(std::move(member));
    return !is_cut;
}

Contents unpack(const Packed& packed) {
    using Next = LibraryReader::Next;
    LibraryReader reader(LibraryReader::Format::tar, packed, {0, packed.bytes.size()});
    Contents contents;
    for (Next next{}, before{}; (next = reader.next()) != Next::end; before = next) {
        if (next == Next::failure) {
            if (contents.members.empty()) throw Error(reader.error());
            const Run rest = run_between(contents.members.back().layer.runs.front().end(), packed.bytes.size());
            contents.unread.push_back(
                {{}, rest, "tar", "the rest of a tar archive, which is only carved raw: " + reader.error()});
            break;
        }
        if (next == Next::skipped_damage) {
            if (before != next) {
                contents.unread.push_back({{},
                                           {reader.header_position(), 0},
                                           "tar",
                                           "a part of a tar archive that has no sound header; it is only carved raw"});
            }
            Run& skipped = contents.unread.back().run;
            skipped = run_between(skipped.offset, reader.position());
        } else if (reader.is_file() && reader.is_sparse()) {
            add_sparse(reader, packed, contents);
        } else if (reader.is_file() && !add_plain(reader, packed, contents)) {
            break;
        }
    }
    return contents;
}

}  // namespace

const Unpacker tar_unpacker{
    .kind = "tar",
    .unpack = unpack,
    .describe = [](const Layer& /*layer*/) { return std::string("extract the sparse file with tar"); },
    .commands =
        [](const Layer& /*layer*/, const CommandFiles& files) {
            return std::vector{fmt::format("tar -xOf {} > {}", files.packed, files.out)};
        }};

}  // namespace mailcarve

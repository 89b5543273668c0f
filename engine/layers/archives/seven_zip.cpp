#include <fmt/core.h>
#include <libdeflate.h>

#include <sstream>

#include "engine/base/error.hpp"
#include "engine/layers/archives/library_reader.hpp"
#include "engine/layers/archives/unpackers.hpp"
#include "engine/layers/commands.hpp"
#include "engine/layers/spool.hpp"

namespace mailcarve {
namespace {

using namespace archives;

/// The list of members comes last. None if it lies past the end.
std::optional<Run> extent_of(const ByteSource& bytes) {
    constexpr std::uint64_t header_size = 32;
    const Buffer header = bytes.read({0, header_size});
    const FieldReader fields(header, ByteOrder::little);
    if (header.size() < header_size || libdeflate_crc32(0, &header[12], header_size - 12) != fields.u32(8))
        throw Error("its first header is damaged");
    const std::uint64_t room = bytes.size() - header_size, list_at = fields.u64(12), list_size = fields.u64(20);
    if (list_at > room || list_size > room - list_at) return std::nullopt;
    return Run{0, header_size + list_at + list_size};
}

/// False if the members after it cannot be reached.
bool add_member(LibraryReader& reader, Member member, const Packed& packed, Contents& contents) {
    const Unread place{member.layer.name, {0, 0}, "7z"};
    if (reader.is_encrypted()) {
        contents.unread.push_back(place);
        contents.unread.back().reason = "a password-protected member of a 7z archive, which is not decrypted";
        return true;
    }
    const std::uint64_t stated_size = member.size;
    member.spooled_at = packed.spool.begin_member();
    const Decoded decoded = packed.spool.has_room_for(stated_size, member.layer.runs.front().length)
                                ? reader.spool_entry()
                                : Decoded{.ending = Ending::over_limit};
    member.size = decoded.size;
    member.is_cut = decoded.size < stated_size;
    member.checksum = decoded.ending == Ending::whole ? Checksum::matches : Checksum::absent;
    if (decoded.ending != Ending::whole) {
        if (decoded.ending != Ending::over_limit || packed.is_carved) member.doubtful_from = 0;
        Unread& row = contents.unread.emplace_back(failure_row(decoded, packed, place, "a member of a 7z archive"));
        if (decoded.ending == Ending::damaged) row.reason += " (" + reader.error() + ")";
    }
    contents.members.push_back(std::move(member));
    // To pass over a member is to decompress it.
    return decoded.ending != Ending::over_limit;
}

Contents unpack(const Packed& packed) {
    Contents contents;
    const auto give_up = [&](const std::string& reason) {
        contents.unread.push_back({{}, {0, packed.is_carved ? 0 : packed.bytes.size()}, "7z", reason});
        return std::move(contents);
    };
    const std::optional<Run> extent = extent_of(packed.bytes);
    if (!extent) return give_up("a 7z archive, which is cut short: its list of members is missing");
    LibraryReader reader(LibraryReader::Format::seven_zip, packed, *extent);
    std::uint64_t offset = 0;
    for (LibraryReader::Next next{}; (next = reader.next()) != LibraryReader::Next::end;) {
        if (next != LibraryReader::Next::entry) {
            return give_up(std::string(offset == 0 ? "a" : "the rest of a") +
                           " 7z archive, which cannot be opened: " + reader.error());
        }
        Member member = reader.member("7z");
        member.layer.runs = {*extent};
        // Names need not differ. This is its place in all that the archive holds, joined.
        member.layer.member = fmt::format("{}+{}", offset, member.size);
        offset += member.size + reader.link_length();
        if (reader.is_file() && !add_member(reader, std::move(member), packed, contents))
            return give_up("any members of a 7z archive that follow one that is too large to unpack");
    }
    if (!packed.is_carved && extent->end() < packed.bytes.size()) {
        contents.unread.push_back({{},
                                   run_between(extent->end(), packed.bytes.size()),
                                   "7z",
                                   "other data after the end of a 7z archive; it is only carved raw"});
    }
    return contents;
}

std::vector<std::string> commands(const Layer& layer, const CommandFiles& files) {
    Runs runs;
    std::istringstream list(layer.member);
    char mark = 0;
    for (Run run; list >> run.offset >> mark >> run.length; list >> mark) runs.push_back(run);
    const std::string all = files.out + ".all";
    return {fmt::format("7z x -so -t7z -p {} > {} || true", files.packed, all),
            dd_command(all, runs) + " > " + files.out};
}

}  // namespace

const Unpacker seven_zip_unpacker{.kind = "7z",
                                  .unpack = unpack,
                                  .describe = [](const Layer& layer) { return "extract " + layer.name + " with 7z"; },
                                  .commands = commands,
                                  .carves = true};

}  // namespace mailcarve

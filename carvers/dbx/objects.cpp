#include "carvers/dbx/objects.hpp"

namespace mailcarve::dbx {
namespace {

/// Adds the objects in `run` that lie at `base` plus their address, and gives the end of the last. Stops after
/// `patience` bytes without one.
std::uint64_t walk(BufferedReader& reader, Run run, std::uint64_t base, std::uint64_t patience, Objects& objects) {
    std::uint64_t done = run.offset, seen = run.offset;
    for (std::uint64_t at = run.offset; at + block_header_size <= run.end() && at <= seen + patience;) {
        const Bytes window = reader.view(intersection({at, 2 * sector_size}, run));
        const FieldReader words(window, ByteOrder::little);
        std::size_t skipped = 0;
        while (words.has(skipped, 4) && words.u32(skipped) != at + skipped - base) skipped += 4;
        at += skipped;
        if (!words.has(skipped, 4)) continue;
        const std::uint64_t length = FieldReader(reader.view({at, 8}), ByteOrder::little).u32(4) + std::uint64_t{20};
        const Bytes bytes = reader.view(intersection({at, std::min<std::uint64_t>(length, longest_record)}, run));
        std::uint64_t taken = 4;
        if (const std::optional<BlockHeader> header = block_header(bytes)) {
            Block& block = objects.blocks.emplace_back(Block{*header, at});
            taken = block.split = std::min<std::uint64_t>(block_size, run.end() - at);
            // A fragment of another file may start in the block, and that is sighted by itself.
            if (patience != UINT32_MAX) taken = block_header_size;
            seen = at + block_size;
        } else if (std::optional<Record> record = read_record(bytes)) {
            record->at = at;
            taken = record->length / 4 * 4;
            objects.records.push_back(std::move(*record));
            seen = at + taken;
        } else {
            seen = at;
        }
        at += taken;
        done = at;
    }
    return done;
}

}  // namespace

Runs Block::text_runs() const {
    const std::uint32_t begin = block_header_size + (header.is_freed ? link_size : 0);
    Runs runs;
    if (split > begin) runs.push_back(run_between(at + begin, at + std::min<std::uint32_t>(split, data_end())));
    if (rest && split < data_end())
        runs.push_back(
            run_between(*rest + (std::max<std::uint32_t>(begin, split) - split), *rest + data_end() - split));
    return runs;
}

std::uint32_t Objects::block_at(std::uint64_t at, std::uint32_t address) const {
    const auto found = std::ranges::lower_bound(blocks, at, {}, &Block::at);
    const bool is_there = found != blocks.end() && found->at == at && found->header.address == address;
    return is_there ? static_cast<std::uint32_t>(found - blocks.begin()) : no_block;
}

Objects objects_of_file(const ByteSource& file) {
    Objects objects;
    BufferedReader reader(file);
    walk(reader, run_between(header_size, std::min<std::uint64_t>(file.size(), UINT32_MAX)), 0, UINT32_MAX, objects);
    return objects;
}

Objects objects_of_space(const StoreSpace& space) {
    // Records and the nodes of the index lie no further apart than this.
    constexpr std::uint64_t patience = 4 * kibibyte;
    Objects objects;
    BufferedReader reader(space.source, 16 * kibibyte);
    std::map<std::uint64_t, std::uint64_t> walked;  // by base
    const auto walk_from = [&](std::uint64_t at, std::uint64_t base) {
        std::uint64_t& done = walked[base];
        if (at >= done) done = walk(reader, {at, space.open.rest_of_run(at)}, base, patience, objects);
    };
    for (const std::uint64_t at : space.sightings) {
        if (!space.open.contains(at)) continue;
        if (as_text(reader.view({at, magic.size()})) == magic) {
            objects.headers[at] =
                read_header(reader.view({at, std::min<std::uint64_t>(first_object, space.open.rest_of_run(at))}));
            walk_from(at + first_object, at);
        } else {
            const std::uint64_t base = at - FieldReader(reader.view({at, 4}), ByteOrder::little).u32(0);
            // No signature finds a block that is not full.
            const auto is_block = [&](std::uint64_t earlier) {
                if (earlier < walked[base] || space.open.rest_of_run(earlier) < block_size) return false;
                const std::optional<BlockHeader> header = block_header(space.source.read({earlier, block_header_size}));
                return header && header->address == earlier - base;
            };
            std::uint64_t first = at;
            while (first >= block_size && is_block(first - block_size)) first -= block_size;
            walk_from(first, base);
        }
    }
    std::ranges::sort(objects.blocks, {}, &Block::at);
    std::ranges::sort(objects.records, {}, &Record::at);
    return objects;
}

std::string text_from(const ByteSource& source, const Objects& objects, std::uint32_t block, std::size_t most) {
    std::string text;
    for (std::size_t count = 0; block != no_block && count <= most / block_data_size; ++count) {
        const Block& own = objects.blocks[block];
        text += as_text(source.read_joined(own.text_runs()));
        block = own.is_cut() ? no_block : own.follower;
    }
    return text;
}

}  // namespace mailcarve::dbx

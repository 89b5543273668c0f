#include "carvers/dbx/chains.hpp"

#include <set>

#include "carvers/dbx/fit.hpp"
#include "engine/base/text.hpp"
#include "engine/scan/text_shape.hpp"

// All DBX files put their blocks at the same addresses. So an address alone says which pieces may follow one another,
// and where several may, only the text can choose.
namespace mailcarve::dbx {
namespace {

constexpr std::size_t most_rivals = 24;
constexpr std::size_t context_size = 2 * kibibyte;
constexpr int clear_lead = 3;

/// The place of a freed block may have been used again, and freed again.
bool may_follow(const Block& block, const Block& next) {
    return !next.has_predecessor && block.header.next == next.header.address &&
           block.header.is_freed == next.header.is_freed &&
           (!block.header.is_freed || next.header.last_freed == block.header.address ||
            next.split < block_header_size + link_size);
}

void follow(Objects& objects, std::uint32_t block, std::uint32_t next, Link link) {
    objects.blocks[block].follower = next;
    objects.blocks[block].follower_link = link;
    objects.blocks[next].has_predecessor = true;
}

class Linker {
public:
    Linker(const ByteSource& source, Objects& objects) : source_(source), objects_(objects), blocks_(objects.blocks) {
        for (const Record& record : objects.records) first_blocks_.emplace(record.base(), record.first_block);
    }

    /// The rest of a cut block shows which fragment its file goes on in.
    void link_within_fragments() {
        for (std::uint32_t i = 0; i < blocks_.size(); ++i) {
            const Block& block = blocks_[i];
            if (block.follower != no_block || block.header.next == 0) continue;
            const std::uint64_t base = block.rest ? *block.rest - block.split - block.header.address : block.base();
            const std::uint32_t next = objects_.block_at(base + block.header.next, block.header.next);
            if (next != no_block && may_follow(block, blocks_[next]) && !is_first(next))
                follow(objects_, i, next, Link::chain);
        }
    }

    void link_across_fragments(const StoreSpace& space) {
        cluster_size_ = std::max(space.cluster_size, sector_size);
        find_seams(space);
        for (const auto& [boundary, seam] : seams_) mend(boundary, seam);
        blocks_.insert(blocks_.end(), mended_.begin(), mended_.end());
        // Positions have changed.
        std::ranges::sort(blocks_, {}, &Block::at);
        for (Block& block : blocks_) {
            block.follower = no_block;
            block.has_predecessor = false;
        }
        link_within_fragments();
        link_jumps();
    }

private:
    /// The fragments that end at one offset of their files, and those that start there.
    struct Seam {
        std::vector<std::uint32_t> ends, starts;
    };
    struct Pair {
        std::size_t end = 0, start = 0;
        int fit = 0;
    };

    /// A record names it, and it reads so. A stale record alone proves nothing.
    bool is_first(std::uint32_t block) const {
        return first_blocks_.contains({blocks_[block].base(), blocks_[block].header.address}) &&
               opens_message(text_from(source_, objects_, block, 0));
    }

    std::string text_up_to(std::uint32_t block) const {
        std::string text(as_text(source_.read_joined(blocks_[block].text_runs())));
        while (text.size() < context_size && block > 0 && blocks_[block - 1].follower == block)
            text.insert(0, as_text(source_.read_joined(blocks_[--block].text_runs())));
        return text;
    }

    bool has_object_at(std::uint64_t at, std::uint32_t address) const {
        return FieldReader(source_.read({at, 4}), ByteOrder::little).u32(0) == address;
    }

    /// With no object after it, a block may have been cut at a cluster's end. Only the last that was written has none
    /// after it in its file, and its text may show that it is whole.
    bool stands_alone(const Block& block) const {
        if (block.header.next != 0) return false;
        const std::string text(as_text(source_.read_joined(block.text_runs())));
        if (block.header.is_freed) return is_text(std::string_view(text).substr(0, text.find_last_not_of('\0') + 1));
        const Buffer unused = source_.read(run_between(block.at + block.data_end(), block.at + block_size + link_size));
        const bool is_padded = std::ranges::count(unused, 0) == std::ssize(unused);
        return is_text(text) && text.ends_with("\r\n") && (is_padded || !is_crowded_);
    }

    void find_seams(const StoreSpace& space) {
        std::vector<std::pair<std::uint32_t, std::uint16_t>> unconfirmed;  // blocks, and where each may be cut
        for (std::uint32_t i = 0; i < blocks_.size(); ++i) {
            const Block& block = blocks_[i];
            const std::uint32_t address = block.header.address;
            if (objects_.block_at(block.at - block_size, address - block_size) == no_block) {
                // Without a known cluster size, the header of the block before may be what was cut.
                for (std::uint64_t boundary = address / cluster_size_ * cluster_size_;
                     boundary + block_size > address && boundary > 0; boundary -= cluster_size_) {
                    if (space.open.rest_of_run(block.base() + boundary) > address - boundary)
                        seams_[boundary].starts.push_back(i);
                }
            }
            const bool is_followed = block.split == block_size && space.open.contains(block.at + block_size) &&
                                     has_object_at(block.at + block_size, address + block_size);
            if (objects_.block_at(block.at + block_size, address + block_size) != no_block) continue;
            const std::uint64_t first = (address / cluster_size_ + 1) * cluster_size_;
            for (std::uint64_t boundary = first; boundary < address + block_size + block_header_size;
                 boundary += cluster_size_) {
                if (!is_followed || boundary > address + block_size) seams_[boundary].ends.push_back(i);
            }
            if (!is_followed && first < address + block.split) unconfirmed.emplace_back(i, first - address);
        }
        std::size_t possible = 0, contested = 0;
        for (const auto& [boundary, seam] : seams_) {
            possible += seam.ends.size() * seam.starts.size() > 0 ? 1 : 0;
            contested += seam.ends.size() * seam.starts.size() > 1 ? 1 : 0;
        }
        is_crowded_ = contested >= 3 && 10 * contested >= possible;
        for (const auto& [block, split] : unconfirmed) {
            if (!stands_alone(blocks_[block])) blocks_[block].split = split;
        }
    }

    /// The block that the boundary falls in, as it reads if `start` is of the fragment that follows `end`.
    std::optional<Block> joined(std::uint64_t boundary, const Block& end, const Block& start) const {
        const std::uint32_t address = start.header.address - block_size;
        if (end.base() == start.base() || (end.header.address != address && end.header.address + block_size != address))
            return std::nullopt;
        Block block{.at = end.base() + address,
                    .split = static_cast<std::uint16_t>(boundary - address),
                    .rest = start.base() + boundary};
        const Buffer bytes =
            source_.read_joined(Runs{{block.at, block.split}, {start.base() + boundary, block_size - block.split}});
        const std::optional<BlockHeader> header = block_header(bytes);
        if (!header || header->address != address) return std::nullopt;
        block.header = *header;
        return block;
    }

    std::optional<int> fit_across(std::uint32_t end, const Block& block, std::uint32_t start) const {
        const Block &last = blocks_[end], &next = blocks_[start];
        const bool is_same = last.at == block.at, goes_on = block.header.next == next.header.address;
        const std::string own(as_text(source_.read_joined(block.text_runs())));
        Block head = block;
        head.rest.reset();
        const std::size_t split = total_length(head.text_runs());
        const std::uint32_t earlier = !is_same ? end : end > 0 ? end - 1 : no_block;
        const bool has_earlier = earlier != no_block && blocks_[earlier].header.next == block.header.address &&
                                 blocks_[earlier].base() == block.base();
        std::string after = own.substr(split);
        if (block.header.is_freed && !goes_on) after.erase(after.find_last_not_of('\0') + 1);
        if (!is_text(after) || (goes_on && (!may_follow(block, next) || is_first(start)))) return std::nullopt;
        if (block.header.next == 0 && !block.header.is_freed && !after.empty() && !after.ends_with('\n'))
            return std::nullopt;
        // Four bytes of every freed block are lost, so its lines have no width to compare.
        if (block.header.is_freed) return 0;
        const std::string following = text_from(source_, objects_, start, context_size);
        // After a message's last block comes another's first.
        if (block.header.next == 0 && !next.header.is_freed && !opens_message(following)) return std::nullopt;
        return fit_of((has_earlier ? text_up_to(earlier) : "") + own.substr(0, split),
                      after + (goes_on ? following : ""));
    }

    /// Calls `accept` for each pair that has no rival, or fits clearly better than every rival. Taking one pair may
    /// leave another without rivals.
    template <typename Accept>
    void choose(std::vector<Pair> pairs, const Accept& accept) const {
        std::ranges::stable_sort(pairs, std::greater(), &Pair::fit);
        for (Link best = Link::address;;) {
            const auto shares = [](const Pair& a, const Pair& b) { return a.end == b.end || a.start == b.start; };
            const auto leads_by = [&](const Pair& pair, int lead) {
                return std::ranges::none_of(pairs, [&](const Pair& other) {
                    return &other != &pair && shares(pair, other) && other.fit + lead > pair.fit;
                });
            };
            auto found = std::ranges::find_if(pairs, [&](const Pair& pair) { return leads_by(pair, INT16_MAX); });
            if (found == pairs.end()) {
                best = Link::guess;
                found = std::ranges::find_if(pairs, [&](const Pair& pair) { return leads_by(pair, clear_lead); });
            }
            if (found == pairs.end()) return;
            const Pair taken = *found;
            accept(taken, is_crowded_ && taken.fit < clear_lead ? Link::guess : best);
            std::erase_if(pairs, [&](const Pair& other) { return shares(taken, other); });
        }
    }

    void mend(std::uint64_t boundary, const Seam& seam) {
        if (seam.ends.size() > most_rivals || seam.starts.size() > most_rivals) return;
        std::vector<Pair> pairs;
        for (const std::uint32_t end : seam.ends) {
            for (const std::uint32_t start : seam.starts) {
                if (blocks_[end].rest || entered_.contains(start)) continue;
                const std::optional<Block> block = joined(boundary, blocks_[end], blocks_[start]);
                const std::optional<int> fit = block ? fit_across(end, *block, start) : std::nullopt;
                if (fit) pairs.push_back({end, start, *fit});
            }
        }
        choose(std::move(pairs), [&](const Pair& pair, Link link) {
            Block& end = blocks_[pair.end];
            Block block = joined(boundary, end, blocks_[pair.start]).value_or(end);
            block.rest_link = link;
            entered_.insert(pair.start);
            if (block.at == end.at) {
                end = block;
            } else {
                // Its fragment reaches into the next block's header.
                end.split = block_size;
                mended_.push_back(block);
            }
        });
    }

    /// A chain that leaps, as over a stretch of records, may land in a fragment that nothing else leads to.
    void link_jumps() {
        std::map<std::uint32_t, Seam> by_address;
        for (std::uint32_t i = 0; i < blocks_.size(); ++i) {
            const BlockHeader& header = blocks_[i].header;
            if (blocks_[i].follower == no_block && header.next != 0 && header.next != header.address + block_size &&
                !blocks_[i].is_cut())
                by_address[header.next].ends.push_back(i);
        }
        for (std::uint32_t i = 0; i < blocks_.size(); ++i) {
            const auto wanted = by_address.find(blocks_[i].header.address);
            if (wanted != by_address.end() && !blocks_[i].has_predecessor) wanted->second.starts.push_back(i);
        }
        for (const auto& [address, seam] : by_address) {
            if (seam.ends.size() > most_rivals || seam.starts.size() > most_rivals) continue;
            std::vector<Pair> pairs;
            for (const std::uint32_t start : seam.starts) {
                const std::string after = text_from(source_, objects_, start, context_size);
                for (const std::uint32_t end : seam.ends) {
                    if (opens_message(after) || !may_follow(blocks_[end], blocks_[start])) continue;
                    const std::optional<int> fit = blocks_[end].header.is_freed ? 0 : fit_of(text_up_to(end), after);
                    if (fit) pairs.push_back({end, start, *fit});
                }
            }
            choose(std::move(pairs),
                   [&](const Pair& pair, Link link) { follow(objects_, pair.end, pair.start, link); });
        }
    }

    const ByteSource& source_;
    Objects& objects_;
    std::vector<Block>& blocks_;
    std::set<std::pair<std::uint64_t, std::uint32_t>> first_blocks_;  ///< that records name: base and address
    std::uint64_t cluster_size_ = sector_size;
    std::map<std::uint64_t, Seam> seams_;
    /// Several files often break at the same addresses, so a piece's only fit may be a stranger whose own was lost.
    bool is_crowded_ = false;
    std::set<std::size_t> entered_;
    std::vector<Block> mended_;  ///< blocks whose header is in two fragments
};

}  // namespace

void link_in_file(const ByteSource& file, Objects& objects) { Linker(file, objects).link_within_fragments(); }

void link_in_space(const StoreSpace& space, Objects& objects) {
    Linker linker(space.source, objects);
    linker.link_within_fragments();
    linker.link_across_fragments(space);
}

bool opens_message(std::string_view text) {
    const HeaderShape shape = header_shape(text);
    return shape.opens_with_field && shape.mail_field_count() >= 2;
}

}  // namespace mailcarve::dbx

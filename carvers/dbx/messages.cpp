#include "carvers/dbx/messages.hpp"

#include <set>
#include <utility>

#include "carvers/dbx/chains.hpp"
#include "carvers/dbx/fit.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve::dbx {
namespace {

constexpr std::size_t most_blocks = limits::message_size / block_data_size;
constexpr std::size_t most_records = 64;
constexpr std::size_t heading_size = 16 * kibibyte;

/// The versions of one message's record share this.
auto identity_of(const Record& record) { return std::tuple(record.number, record.received, record.subject); }

class Finder {
public:
    Finder(const ByteSource& source, Objects& objects, bool carved)
        : source_(source), objects_(objects), blocks_(objects.blocks), carved_(carved), is_used_(blocks_.size()) {
        for (std::uint32_t i = 0; i < objects.records.size(); ++i) {
            const Record& record = objects.records[i];
            by_first_block_.emplace(std::pair(record.first_block, record.base()), i);
        }
    }

    std::vector<Message> find() {
        // A chain that is taken apart gives a new one. What is left after those is a ring.
        for (const bool rings : {false, true}) {
            for (std::uint32_t i = 0; i < blocks_.size(); ++i) {
                for (std::uint32_t first = i;
                     first != no_block && !is_used_[first] && (rings || !blocks_[first].has_predecessor);)
                    first = take_chain(first);
            }
        }
        add_lone_records();
        std::ranges::sort(messages_, {}, [&](const Message& message) {
            return message.first != no_block ? blocks_[message.first].at
                                             : objects_.records[message.record.value_or(0)].at;
        });
        return std::move(messages_);
    }

private:
    /// An address is used again after a deletion, and is the same in every file. So the text must agree too.
    int agreement(const Record& record, const Block& first, std::string_view heading, std::size_t blocks) const {
        const auto shows = [&](const std::string& text) { return !text.empty() && heading.find(text) != heading.npos; };
        const bool is_same_file = record.base() == first.base();
        const bool is_same_state = record.is_freed == first.header.is_freed;
        const bool fills = (record.message_size + std::uint64_t{block_data_size} - 1) / block_data_size == blocks;
        const bool is_named =
            shows(record.message_id) || (fills && (shows(record.subject) || shows(record.sender_address)));
        if (!is_named && !(is_same_file && is_same_state && (fills || (!record.is_freed && !carved_)))) return 0;
        // A record of another file, or of an earlier copy of this one, may be out of date.
        if (!is_same_state && !is_same_file) return 0;
        return 1 + (is_same_file ? 1 : 0) + (is_named ? 2 : 0) + (is_same_state ? 4 : 0);
    }

    std::optional<std::uint32_t> record_of(const Block& first, std::string_view heading, std::size_t blocks) {
        std::optional<std::uint32_t> best;
        int best_agreement = 0;
        // Those of the block's own fragment first, as very many files may have a message at this address.
        for (const std::uint64_t base : {first.base(), std::uint64_t{0}}) {
            auto entry = by_first_block_.lower_bound({first.header.address, base});
            for (std::size_t tried = 0;
                 entry != by_first_block_.end() && entry->first.first == first.header.address && tried < most_records;
                 ++entry, ++tried) {
                const Record& record = objects_.records[entry->second];
                const int agreed = agreement(record, first, heading, blocks);
                if (agreed > 0) survivors_.insert(identity_of(record));
                if (agreed <= best_agreement) continue;
                best = entry->second;
                best_agreement = agreed;
            }
        }
        return best;
    }

    /// Ends the chain where it first leaves its fragment, or by a guess if it does so. Gives the block after that.
    std::uint32_t take_apart(std::vector<std::uint32_t>& chain) {
        for (const Link weakest : {Link::guess, Link::address}) {
            const auto cut = std::ranges::find_if(chain, [&](std::uint32_t i) {
                return blocks_[i].rest_link == weakest || blocks_[i].follower_link == weakest;
            });
            if (cut == chain.end()) continue;
            Block& block = blocks_[*cut];
            if (block.rest_link == weakest) block.rest.reset();
            const std::uint32_t rest = std::exchange(block.follower, no_block);
            if (rest != no_block) blocks_[rest].has_predecessor = false;
            for (auto later = cut + 1; later != chain.end(); ++later) is_used_[*later] = false;
            chain.erase(cut + 1, chain.end());
            return rest;
        }
        return no_block;
    }

    bool contradicts(const Record& record, const std::vector<std::uint32_t>& chain) const {
        const BlockHeader& last = blocks_[chain.back()].header;
        std::uint64_t length = 0;
        for (const std::uint32_t block : chain) length += blocks_[block].header.used;
        if (record.message_size == 0) return false;
        if (last.is_freed) return length >= std::uint64_t{record.message_size} + block_data_size;
        return length > record.message_size || (last.next == 0 && length < record.message_size);
    }

    /// Gives the first block of what it leaves of the chain.
    std::uint32_t take_chain(std::uint32_t first) {
        std::vector<std::uint32_t> chain;
        std::uint32_t next = first;
        for (; next != no_block && !is_used_[next] && chain.size() < most_blocks; next = blocks_[next].follower) {
            is_used_[next] = true;
            chain.push_back(next);
        }
        blocks_[chain.back()].follower = no_block;
        if (next != no_block) blocks_[next].has_predecessor = false;

        const std::string heading = text_from(source_, objects_, first, heading_size);
        const Block& head = blocks_[first];
        Message message{.first = first, .record = record_of(head, heading, chain.size())};
        if (message.record && contradicts(objects_.records[*message.record], chain)) {
            if (const std::uint32_t rest = take_apart(chain); rest != no_block) next = rest;
        }
        const HeaderShape shape = header_shape(heading);
        message.blocks = chain.size();
        message.has_headers = message.record || shape.mail_field_count() >= 2;
        message.has_start =
            message.record || (head.header.is_freed ? message.has_headers : is_first_block(head, heading));
        const bool is_mail = message.has_headers ||
                             (chain.size() >= 2 && is_text(heading.substr(0, block_data_size))) ||
                             (has_neighbour(first) && is_text(heading));
        const bool has_text = heading.find_first_not_of('\0') != std::string::npos && !head.text_runs().empty();
        if ((is_mail || !carved_) && has_text) messages_.push_back(message);
        return next;
    }

    bool has_neighbour(std::uint32_t i) const {
        return (i > 0 && blocks_[i - 1].base() == blocks_[i].base()) ||
               (i + 1 < blocks_.size() && blocks_[i + 1].base() == blocks_[i].base());
    }

    /// Headers fill many blocks, and one of those may open with a field by chance. Before a first block lies another
    /// message's last, which is seldom full.
    bool is_first_block(const Block& block, std::string_view heading) const {
        const std::string_view name = field_name(heading);
        if (!opens_message(heading) || (mail_field(name) == 0 && !name.starts_with("X-"))) return false;
        const std::uint32_t address = block.header.address;
        if (objects_.block_at(block.at - block_size, address - block_size) != no_block) return true;
        const std::uint64_t seen = std::min<std::uint64_t>({address % sector_size, block.at, 16});
        return seen == 0 ? !equal_ignoring_case(name, "Received")
                         : !is_text(as_text(source_.read({block.at - seen, seen})));
    }

    /// A record is written anew, and the old one freed, whenever it grows.
    void add_lone_records() {
        for (const bool is_freed : {false, true}) {
            for (std::uint32_t i = 0; i < objects_.records.size(); ++i) {
                const Record& record = objects_.records[i];
                if (record.is_freed == is_freed && survivors_.insert(identity_of(record)).second)
                    messages_.push_back({.record = i});
            }
        }
    }

    const ByteSource& source_;
    Objects& objects_;
    std::vector<Block>& blocks_;
    bool carved_;
    std::vector<bool> is_used_;
    std::multimap<std::pair<std::uint32_t, std::uint64_t>, std::uint32_t> by_first_block_;  ///< and by base
    std::set<std::tuple<std::uint32_t, std::int64_t, std::string>> survivors_;
    std::vector<Message> messages_;
};

}  // namespace

std::vector<Message> find_messages(const ByteSource& source, Objects& objects, bool carved) {
    return Finder(source, objects, carved).find();
}

}  // namespace mailcarve::dbx

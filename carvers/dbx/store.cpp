#include "carvers/dbx/store.hpp"

#include <fmt/core.h>

#include "carvers/dbx/fit.hpp"
#include "carvers/dbx/index_tree.hpp"
#include "carvers/dbx/messages.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/marks.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::dbx {
namespace {

enum Flag : std::uint32_t {
    draft_flag = 0x8,
    flagged_flag = 0x20,
    read_flag = 0x80,
    replied_flag = 0x8'0000,
    forwarded_flag = 0x10'0000,
};

std::optional<std::string> text_of(const std::string& field) {
    return field.empty() ? std::nullopt : std::optional(to_utf8(field));
}

std::optional<std::string> mailbox_of(const std::string& name, const std::string& address) {
    const bool is_bracketed = address.starts_with('<');
    if (name.empty() || address.empty() || name == address) return text_of(name.empty() ? address : name);
    return to_utf8(name + (is_bracketed ? " " + address : " <" + address + ">"));
}

std::optional<std::string> time_of(std::int64_t seconds) {
    return seconds == 0 ? std::nullopt : std::optional(to_iso({seconds, 0}));
}

IndexEntry entry_of(const Record& record) {
    IndexEntry entry{.mailbox_offset = record.first_block,
                     .length = record.message_size,
                     .subject = text_of(record.subject),
                     .sender = mailbox_of(record.sender_name, record.sender_address),
                     .recipient = mailbox_of(record.recipient_name, record.recipient_address),
                     .message_id = text_of(record.message_id),
                     .date = time_of(record.sent),
                     .read = (record.flags.value_or(0) & read_flag) != 0};
    if (record.priority >= 1 && record.priority <= 5) entry.priority = static_cast<Priority>(record.priority - 1);
    return entry;
}

void take_state(const Record& record, StoreMessage& message) {
    Properties& properties = message.properties;
    message.delivered = time_of(record.saved);
    if (message.delivered) properties["delivered_basis"] = "stored";
    if (const auto received = time_of(record.received)) properties["received"] = *received;
    if (const auto account = text_of(record.account)) properties["account"] = *account;
    // A freed record may be an older version than the message had last.
    if (!record.flags || record.is_freed) return;
    const auto has = [&](Flag flag) { return (*record.flags & flag) != 0; };
    properties["dbx_flags"] = fmt::format("{:#x}", *record.flags);
    message.read = has(read_flag);
    set_marks(properties, {has(replied_flag), has(flagged_flag), has(forwarded_flag), has(draft_flag)});
}

Join join_of(Link link) {
    if (link == Link::chain)
        return {.reason = "block-chain", .explanation = "Each block gives the address of the next."};
    return {
        .reason = "block-address",
        .explanation = std::string("The file is in fragments. The later piece has the address in its file at which "
                                   "the earlier one ends, and ") +
                       (link == Link::guess ? "its text fits better than that of the other pieces with that address."
                                            : "no other piece with that address fits.")};
}

void lower(StoreMessage& message, Integrity integrity, const char* code, std::uint64_t offset, std::string detail) {
    message.at_best = std::max(message.at_best, integrity);
    message.anomalies.push_back({code, offset, std::move(detail)});
}

std::uint64_t base_of(const Message& message, const Objects& objects) {
    return message.first != no_block ? objects.blocks[message.first].base()
                                     : objects.records[message.record.value_or(0)].base();
}

/// The header of the carved file that holds the message, or else its record.
std::optional<std::uint64_t> folder_header(const Message& message, const Objects& objects) {
    if (objects.headers.contains(base_of(message, objects))) return base_of(message, objects);
    if (!message.record) return std::nullopt;
    const std::uint64_t base = objects.records[*message.record].base();
    return objects.headers.contains(base) ? std::optional(base) : std::nullopt;
}

class DbxStore final : public Store {
public:
    DbxStore(std::shared_ptr<const Objects> objects, std::vector<Message> messages, std::optional<IndexTree> tree,
             std::optional<std::uint64_t> header)
        : shared_(std::move(objects)),
          objects_(*shared_),
          tree_(std::move(tree)),
          header_(header),
          messages_(std::move(messages)) {}

    std::size_t message_count() const override { return messages_.size(); }

    Run place_of(std::size_t number) const override {
        const Message& message = messages_[number];
        if (message.first == no_block) return {record_of(message)->at, record_of(message)->length};
        return {objects_.blocks[message.first].at, std::uint64_t{message.blocks} * block_size};
    }

    StoreMessage load(const ByteSource& source, std::size_t number) const override {
        const Message& message = messages_[number];
        const Record* record = record_of(message);
        StoreMessage loaded{.headless = !message.has_headers, .properties = {{"client", "outlook-express"}}};
        loaded.key = std::to_string(place_of(number).offset);
        if (message.first == no_block) {
            loaded.runs = {place_of(number)};
            loaded.record_only = entry_of(*record);
            // Only a whole file shows that no later version of the record exists.
            if (record->is_freed && tree_ && tree_->is_whole) loaded.deleted_in_client = true;
        } else {
            follow_chain(message, loaded);
            judge(source, message, loaded);
        }
        if (record != nullptr) take_state(*record, loaded);
        if (record != nullptr && !loaded.deleted_in_client) judge_listing(*record, loaded);
        if (const auto header = folder_header(message, objects_)) loaded.folder = objects_.headers.at(*header).folder;
        return loaded;
    }

    Runs taken() const override {
        Runs runs;
        for (const Message& message : messages_) {
            for (std::uint32_t i = message.first; i != no_block; i = objects_.blocks[i].follower) {
                const Block& block = objects_.blocks[i];
                append(runs, {block.at, block.split});
                if (block.rest && block.split < block_size) append(runs, {*block.rest, block_size - block.split});
            }
        }
        // A file that has been read is not to be carved again.
        if (tree_) runs.push_back({0, magic.size()});
        if (header_) runs.push_back({*header_, objects_.headers.at(*header_).length});
        for (const Record& record : header_ ? std::span<const Record>() : objects_.records)
            append(runs, {record.at, record.length});
        return RunSet(std::move(runs)).runs();
    }

    /// A message that the index lists, and that has left neither blocks nor a record.
    std::vector<Unread> unread() const override {
        if (!tree_) return unread_of_carved();
        std::set<std::uint32_t> lost = tree_->records;
        for (const Record& record : objects_.records) lost.erase(record.address);
        if (lost.empty() && tree_->is_whole) return {};
        return {{.kind = "dbx",
                 .reason = fmt::format(
                     "{}; the messages were taken from the blocks and records that are left",
                     lost.empty()
                         ? "its index is damaged"
                         : fmt::format("its index lists {} whose record is destroyed",
                                       lost.size() == 1 ? "a message" : std::to_string(lost.size()) + " messages"))}};
    }

private:
    const Record* record_of(const Message& message) const {
        return message.record ? &objects_.records[*message.record] : nullptr;
    }

    /// A carved file's header counts its messages.
    std::vector<Unread> unread_of_carved() const {
        if (!header_) return {};
        const std::uint32_t listed = objects_.headers.at(*header_).message_count,
                            found = objects_.headers.at(*header_).found;
        if (found >= listed) return {};
        return {{.run = {*header_, 0},
                 .kind = "dbx",
                 .reason = fmt::format(
                     "a carved Outlook Express folder that counts {} messages, of which {} could be tied to it; "
                     "others may be findings without a folder",
                     listed, found)}};
    }

    void follow_chain(const Message& message, StoreMessage& loaded) const {
        Link link = Link::chain;
        std::uint64_t lost = 0;
        const auto add = [&](Run run) {
            if (run.length == 0) return;
            if (!loaded.runs.empty()) {
                Join& join = loaded.joins.emplace_back(join_of(link));
                join.from = loaded.runs.back().end();
                join.to = run.offset;
                join.gap = lost > 0;
                if (join.gap) join.gap_length = lost;
                if (join.gap) join.explanation = fmt::format("{} bytes are missing here. {}", lost, join.explanation);
            }
            loaded.runs.push_back(run);
            link = Link::chain;
            lost = 0;
        };
        for (std::uint32_t i = message.first; i != no_block; i = objects_.blocks[i].follower) {
            const Block& block = objects_.blocks[i];
            const Runs runs = block.text_runs();
            if (block.header.is_freed) lost += link_size;
            const bool has_rest = block.rest && block.split < block.data_end();
            if (runs.size() > (has_rest ? 1 : 0)) add(runs.front());
            if (block.rest) link = std::max(link, block.rest_link);
            if (has_rest) add(runs.back());
            if (block.is_cut()) lost += block.data_end() - std::max<std::uint32_t>(block.split, block_header_size);
            link = std::max(link, block.follower_link);
        }
    }

    /// A freed block no longer says how much of it was used.
    static void trim_freed_end(const ByteSource& source, const Record* record, const Message& message,
                               StoreMessage& loaded) {
        const std::uint64_t room = std::uint64_t{message.blocks} * block_data_size;
        const Buffer last = source.read(loaded.runs.back());
        std::uint64_t unused = last.size() - (as_text(last).find_last_not_of('\0') + 1);
        if (record != nullptr && record->message_size <= room && room - record->message_size < block_data_size)
            unused = room - record->message_size;
        const std::uint64_t length = total_length(loaded.runs);
        while (loaded.runs.size() > 1 && unused >= loaded.runs.back().length) {
            unused -= loaded.runs.back().length;
            loaded.runs.pop_back();
            loaded.joins.pop_back();
        }
        if (unused < std::min(length, loaded.runs.back().length)) loaded.runs.back().length -= unused;
    }

    void judge(const ByteSource& source, const Message& message, StoreMessage& loaded) const {
        const Record* record = record_of(message);
        const Block* last = &objects_.blocks[message.first];
        std::size_t guesses = 0, cuts = 0;
        for (;; last = &objects_.blocks[last->follower]) {
            const bool is_used = last->follower != no_block || last->split < last->data_end();
            guesses +=
                (is_used && last->rest && last->rest_link == Link::guess) || last->follower_link == Link::guess ? 1 : 0;
            if (last->follower == no_block) break;
            cuts += last->is_cut() ? 1 : 0;
        }
        const bool has_end = last->header.next == 0 && !last->is_cut();
        if (last->header.is_freed && has_end) trim_freed_end(source, record, message, loaded);
        const std::uint64_t start = loaded.runs.front().offset, end = loaded.runs.back().end();
        const std::uint64_t length = total_length(loaded.runs);
        if (record == nullptr || record->is_freed) loaded.at_best = Integrity::complete;
        if (!message.has_start)
            lower(loaded, Integrity::partial, "start-not-found", start, "the message's first block was not found");
        if (!has_end)
            lower(loaded, Integrity::partial, "end-not-found", end, "the message's chain of blocks breaks off here");
        if (cuts > 0) lower(loaded, Integrity::partial, "bytes-missing", start, "part of a block was not found");
        if (last->header.is_freed) {
            loaded.deleted_in_client = true;
            lower(loaded, Integrity::partial, "blocks-freed", start,
                  "Outlook Express freed the message's blocks, which overwrites the first 4 of every 512 bytes");
            // The first header has lost its name.
            if (record != nullptr) name_from(*record, loaded);
        } else if (record != nullptr && has_end && cuts == 0 && record->message_size != 0 &&
                   length != record->message_size) {
            // Outlook Express is known to state wrong lengths, but only a file's map rules out a stranger's blocks.
            lower(loaded, tree_ ? Integrity::complete : Integrity::damaged, "length-mismatch", end,
                  fmt::format("the message's record gives {} bytes, but its blocks hold {}", record->message_size,
                              length));
        }
        // After a wrong guess the chain would end in another message's last block, and so with another length.
        const bool is_end_guessed = last->rest && last->rest_link == Link::guess && last->split < last->data_end();
        const bool is_confirmed = record != nullptr && has_end && length == record->message_size && !is_end_guessed;
        if (guesses > 0 && !is_confirmed) {
            lower(loaded, Integrity::partial, "doubtful-joins", start,
                  "the pieces fit, but pieces of other files have the same addresses, and nothing confirms the choice");
        }
        BufferedReader reader(source, std::min<std::uint64_t>(mebibyte, std::uint64_t{message.blocks} * block_size));
        const auto foreign =
            std::ranges::find_if(loaded.runs, [&](Run run) { return is_overwritten(as_text(reader.view(run))); });
        if (foreign != loaded.runs.end())
            lower(loaded, Integrity::damaged, "not-text", foreign->offset,
                  "a block of the message holds zeros or binary data");
    }

    static void name_from(const Record& record, StoreMessage& loaded) {
        const IndexEntry entry = entry_of(record);
        if (entry.sender) loaded.properties["record_sender"] = *entry.sender;
        if (entry.subject) loaded.properties["record_subject"] = *entry.subject;
    }

    void judge_listing(const Record& record, StoreMessage& loaded) const {
        if (record.is_freed) return;
        if (!tree_ || tree_->records.contains(record.address) || !tree_->is_whole) {
            loaded.deleted_in_client = false;
        } else {
            loaded.anomalies.push_back({"not-in-index", loaded.runs.front().offset,
                                        "the message's record is not freed, but the folder's index does not list it"});
        }
    }

    std::shared_ptr<const Objects> shared_;
    const Objects& objects_;
    std::optional<IndexTree> tree_;        ///< of a file that has a map
    std::optional<std::uint64_t> header_;  ///< of a carved file
    std::vector<Message> messages_;
};

}  // namespace

std::unique_ptr<const Store> store_of_file(const ByteSource& file, Objects objects) {
    std::vector<Message> messages = find_messages(file, objects, false);
    return std::make_unique<DbxStore>(std::make_shared<const Objects>(std::move(objects)), std::move(messages),
                                      read_index_tree(file), std::nullopt);
}

Stores stores_of_space(const ByteSource& source, Objects objects) {
    std::map<std::optional<std::uint64_t>, std::vector<Message>> by_header{{std::nullopt, {}}};
    for (const auto& [offset, header] : objects.headers) by_header.try_emplace(offset);
    for (const Message& message : find_messages(source, objects, true)) {
        // A record fits a stale copy of its message too, so only the message's own place shows its file.
        const auto own = by_header.find(base_of(message, objects));
        (own == by_header.end() ? by_header[std::nullopt] : own->second).push_back(message);
        const auto header = folder_header(message, objects);
        if (header && message.first != no_block && message.has_start && !objects.blocks[message.first].header.is_freed)
            ++objects.headers.at(*header).found;
    }
    const auto shared = std::make_shared<const Objects>(std::move(objects));
    Stores stores;
    for (auto& [header, messages] : by_header)
        stores.push_back(std::make_unique<DbxStore>(shared, std::move(messages), std::nullopt, header));
    return stores;
}

}  // namespace mailcarve::dbx

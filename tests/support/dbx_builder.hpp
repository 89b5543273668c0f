#pragma once

#include "engine/base/run.hpp"
#include "tests/support/workshop.hpp"

namespace mailcarve::test {

struct DbxMessage {
    std::string text;  ///< empty for one that was never downloaded
    std::string subject;
    std::string message_id;
    std::uint32_t flags = 0x81;
    bool is_deleted = false;  ///< its blocks and its record are freed
};

/// A folder's file, laid out as Outlook Express 6 does: records, 120 blocks, the index, and further blocks.
class DbxFile {
public:
    static constexpr std::uint32_t first_record = 0x2AD4, first_block = 0xEAD4, index_node = 0x1E254;
    static constexpr std::uint32_t later_blocks = 0x22070, block_size = 0x210;

    explicit DbxFile(const std::vector<DbxMessage>& messages, const std::string& folder = "Inbox") {
        put(0,
            "\xCF\xAD\x12\xFE\xC5\xFD\x74\x6F\x66\xE3\xD1\x11\x9A\x4E" + std::string(1, '\0') + "\xC0\x4F\xA3\x09\xD4");
        put(0x24BC, word(1));
        put(0x24BC + 0x105, folder);
        std::string entries;
        for (const DbxMessage& message : messages) {
            records.push_back(next_record_);
            add_record(message, add_blocks(message));
            if (!message.is_deleted) entries += word(records.back()) + word(0) + word(0);
        }
        put(index_node, word(index_node) + std::string(12, '\0') + word(entries.size() / 12 << 8) + word(0) + entries);
        put(0xC4, word(entries.size() / 12));
        put(0xE4, word(index_node));
        bytes.resize(std::max<std::size_t>(bytes.size() + block_size, later_blocks));
    }

    std::string bytes;
    std::vector<Runs> runs;              ///< of each message's text
    std::vector<std::uint32_t> records;  ///< their addresses

private:
    static std::string word(std::uint64_t value) { return little_endian(value, 4); }

    void put(std::size_t at, const std::string& text) {
        bytes.resize(std::max(bytes.size(), at + text.size()));
        bytes.replace(at, text.size(), text);
    }

    std::uint32_t add_blocks(const DbxMessage& message) {
        const std::uint32_t first = message.text.empty() ? 0 : next_block_;
        runs.emplace_back();
        for (std::size_t at = 0; at < message.text.size(); at += 512) {
            const std::string data = message.text.substr(at, 512);
            const std::uint32_t own = next_block_;
            next_block_ = own + block_size == index_node ? later_blocks : own + block_size;
            const std::uint32_t next = at + 512 < message.text.size() ? next_block_ : 0;
            put(own, word(own) + word(512) + word(data.size()) + word(next) + data);
            runs.back().push_back({own + 16, data.size()});
            if (!message.is_deleted) continue;
            put(own + 4, word(0x1FC) + word(block_size) + word(next) + word(last_freed_));
            last_freed_ = own;
        }
        return first;
    }

    void add_record(const DbxMessage& message, std::uint32_t block) {
        std::string entries, data;
        const auto direct = [&](std::uint8_t field, std::uint64_t value) {
            entries += word(value << 8 | 0x80U | field);
        };
        const auto indirect = [&](std::uint8_t field, const std::string& value) {
            entries += word(data.size() << 8 | field);
            data += value;
        };
        const auto time = [](std::uint64_t seconds) {
            return little_endian((seconds + 11'644'473'600) * 10'000'000, 8);
        };
        constexpr std::uint64_t sent = 857'466'307;  // 1997-03-04T09:05:07
        direct(0x00, records.size());
        direct(0x01, message.flags);
        indirect(0x02, time(sent));
        if (block != 0) direct(0x04, block);
        indirect(0x06, time(sent + 60));
        if (!message.message_id.empty()) indirect(0x07, message.message_id + '\0');
        indirect(0x08, message.subject + '\0');
        indirect(0x0D, std::string("Ann") + '\0');
        indirect(0x0E, std::string("ann@example.org") + '\0');
        direct(0x11, message.text.size());
        indirect(0x12, time(sent + 30));
        data.resize((data.size() + 3) / 4 * 4);
        const std::uint32_t own = next_record_, size = entries.size() + data.size();
        put(own, word(own) + word(size) + word(entries.size() / 4 << 16 | 1 << 24) + entries + data);
        if (message.is_deleted) put(own + 4, word(size - 8) + word(size + 12) + entries.substr(0, 4) + word(0));
        next_record_ += 12 + size;
    }

    std::uint32_t next_record_ = first_record, next_block_ = first_block, last_freed_ = 0;
};

}  // namespace mailcarve::test

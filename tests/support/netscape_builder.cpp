#include "tests/support/netscape_builder.hpp"

#include "tests/support/index_bench.hpp"

namespace mailcarve::test {
namespace {

void put(std::string& bytes, std::size_t at, std::uint64_t value, unsigned width = 4) {
    put_number(bytes, at, value, width, ByteOrder::big);
}

void add(std::string& bytes, std::uint64_t value, unsigned width = 4) { put(bytes, bytes.size(), value, width); }

std::string object(unsigned tag, std::size_t size, char filling = '\0') {
    std::string bytes(size, filling);
    put(bytes, 0, tag, 2);
    put(bytes, 2, 1);
    return bytes;
}

/// Gives the object's place.
std::uint64_t store(std::string& file, const std::string& bytes) {
    const std::size_t at = (file.size() + 7) / 8 * 8;
    put_text(file, at, bytes);
    return at;
}

}  // namespace

std::vector<SummaryMessage> summary_messages(std::size_t count) {
    std::vector<SummaryMessage> messages;
    for (std::uint32_t i = 0, offset = 0; i < count; ++i) {
        messages.push_back({offset, 300 + i * 997 % 5000, i % 2, 2 + i % 5,
                            "Subject " + std::to_string(i) + std::string(i % 40, '.'), i % 3});
        offset += messages.back().length;
    }
    return messages;
}

std::string summary4(std::span<const SummaryMessage> messages, const SummaryShape& shape) {
    std::string file(0xA20, '\0');
    put(file, 0, shape.magic);
    put(file, 8, 0x100);
    put_text(file, 0x100, object(0xD002, 8));
    put_text(file, 0x127, "null");
    put_text(file, 0x968, object(0xC001, 8));
    put(file, 0x984, 1'000'000'000);
    put(file, 0x9B9, 0xA00);
    put(file, 0x9BD, 6);
    put_text(file, 0x9D1, "hunter2");
    put_text(file, 0xA00, "Inbox");

    std::vector<std::pair<std::uint64_t, std::uint32_t>> entries;
    for (const SummaryMessage& message : messages) {
        store(file, object(0xC001, 24) + message.subject + '\0');
        std::string record = object(shape.record_tag, 72, shape.filling);
        put(record, 26, message.offset);
        put(record, 42, message.flags);
        put(record, 47, message.priority, 1);
        put(record, 48, message.length);
        entries.emplace_back(store(file, record), std::max(message.offset, 1U));
    }
    for (bool leaves = true; entries.size() > (leaves ? 0 : 1); leaves = false) {
        decltype(entries) parents;
        const unsigned step = leaves ? 8 : shape.inner_entry_size;
        for (std::size_t first = 0; first < entries.size(); first += shape.entries_a_node) {
            std::string node = object(leaves ? 0xC002 : 0x8002, 264);
            const std::size_t count = std::min(shape.entries_a_node, entries.size() - first);
            put(node, 6, count, 2);
            for (std::size_t i = 0; i < count; ++i) {
                put(node, 8 + i * step, entries[first + i].first);
                if (step == 8) put(node, 12 + i * step, entries[first + i].second);
            }
            parents.emplace_back(store(file, node), entries[first].second);
        }
        entries = std::move(parents);
    }
    put(file, 0x198, messages.size());
    if (!entries.empty()) put(file, 0x1A8, entries.front().first);
    return file;
}

std::string summary3(std::span<const SummaryMessage> messages) {
    const std::uint64_t size = messages.empty() ? 0 : messages.back().offset + messages.back().length;
    std::string file = "# Netscape folder cache\r\n";
    for (const std::uint64_t number :
         std::vector<std::uint64_t>{4, size, 1'000'000'000, size, messages.size(), messages.size(), 0, 0}) {
        add(file, number);
    }
    add(file, 4 + messages.size(), 2);
    for (const char* text : {"", "Ada <ada@example.org>", "bob@example.org", "1@example.org"})
        file.append(text) += '\0';
    for (const SummaryMessage& message : messages) file += message.subject + '\0';
    unsigned subject = 4;
    for (const SummaryMessage& message : messages) {
        for (const unsigned number : {1U, 2U, subject++}) add(file, number, 2);
        for (const std::uint32_t number : {850'000'000U, message.flags, message.offset, message.length})
            add(file, number);
        for (const unsigned number : {35U, 7U, 3U, message.references}) add(file, number, 2);
        for (unsigned i = 0; i < message.references; ++i) add(file, 3, 2);
    }
    return file;
}

}  // namespace mailcarve::test

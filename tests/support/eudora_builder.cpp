#include "tests/support/eudora_builder.hpp"

#include "tests/support/index_bench.hpp"

namespace mailcarve::test {
namespace {

constexpr ByteOrder little = ByteOrder::little, big = ByteOrder::big;

std::uint32_t mailbox_size(std::span<const TocMessage> messages) {
    std::uint32_t size = 0;
    for (const TocMessage& message : messages) size = std::max(size, message.offset + message.length);
    return size;
}

std::string pascal(std::string_view text) { return static_cast<char>(text.size()) + std::string(text); }

}  // namespace

std::vector<TocMessage> toc_messages(std::size_t count) {
    std::vector<TocMessage> messages;
    for (std::uint32_t i = 0, offset = 0; i < count; ++i) {
        messages.push_back({.offset = offset,
                            .length = 300 + i * 997 % 5000,
                            .subject = "Subject " + std::to_string(i),
                            .time = 1'000'000'000 + 60 * i,
                            .priority = 1 + i % 5});
        offset += messages.back().length;
    }
    return messages;
}

std::string windows_toc(std::span<const TocMessage> messages, std::string_view name, unsigned version) {
    std::string toc(104, '\0');
    put_number(toc, 0, version, 2, little);
    put_text(toc, 8, name);
    put_text(toc, 54, std::string(16, '\xFF'));
    put_number(toc, 70, 2, 2, little);
    if (version == 0x31) put_number(toc, 96, mailbox_size(messages) + 1, 4, little);
    put_number(toc, 102, messages.size(), 2, little);
    unsigned id = 0;
    for (const TocMessage& message : messages) {
        std::string record(218, '\0');
        put_number(record, 0, message.offset, 4, little);
        put_number(record, 4, message.length, 4, little);
        put_number(record, 8, message.time, 4, little);
        put_number(record, 12, message.status, 2, little);
        put_number(record, 16, message.priority, 2, little);
        put_text(record, 18, "01:46 09.09.2001");
        if (version == 0x31) put_number(record, 46, message.time + 30, 4, little);
        put_text(record, 50, message.who.substr(0, 63));
        put_text(record, 114, message.subject.substr(0, 63));
        put_text(record, 178, std::string(8, '\xFF'));
        put_number(record, 192, ++id, 4, little);
        put_number(record, 198, 1, 4, little);
        put_number(record, 208, message.length / 1024 + 1, 2, little);
        toc += record;
    }
    return toc;
}

std::string mac_toc(std::span<const TocMessage> messages, std::string_view name) {
    std::string toc(278, '\0');
    put_number(toc, 0, 1, 2, big);
    put_text(toc, 58, pascal(name) + "\x02leftover");
    put_number(toc, 240, 9, 2, big);
    put_number(toc, 250, mailbox_size(messages) + 1, 4, big);
    put_number(toc, 262, messages.size(), 2, big);
    if (name == "In") put_number(toc, 274, 6220, 2, big);
    for (const TocMessage& message : messages) {
        std::string record(220, '\0');
        put_number(record, 0, message.offset, 4, big);
        put_number(record, 4, message.length, 4, big);
        put_number(record, 8, 120, 4, big);
        put_number(record, 12, message.status, 1, big);
        put_number(record, 18, message.time + 2'082'844'830, 4, big);
        put_number(record, 46, message.time + 2'082'844'800, 4, big);
        put_number(record, 62, 40 * message.priority, 1, big);
        put_number(record, 63, 40 * message.priority, 1, big);
        put_number(record, 72, 0x10000 - 300, 2, big);
        put_text(record, 78, pascal(message.who.substr(0, 40)) + "old");
        put_text(record, 142, pascal(message.subject.substr(0, 59)));
        toc += record;
    }
    return messages.empty() ? toc + seeded_noise(220, 1) : toc;
}

std::string resource_fork(const std::vector<std::pair<unsigned, std::string>>& resources) {
    std::string data, map;
    put_number(map, 24, 28, 2, big);
    put_text(map, 30, "TOCF");
    put_number(map, 34, resources.size() - 1, 2, big);
    put_number(map, 36, 10, 2, big);
    for (const auto& [id, content] : resources) {
        const std::size_t at = map.size();
        put_number(map, at, id, 2, big);
        put_number(map, at + 4, std::uint64_t{data.size()} << 32, 8, big);
        put_number(data, data.size(), content.size(), 4, big);
        data += content;
    }
    std::string header(256, '\0');
    put_number(header, 0, 256, 4, big);
    put_number(header, 4, 256 + data.size(), 4, big);
    put_number(header, 8, data.size(), 4, big);
    put_number(header, 12, map.size(), 4, big);
    return header + data + map;
}

std::string apple_double(std::string_view fork) {
    std::string file(82, '\0');
    put_number(file, 0, 0x0005160700020000, 8, big);
    put_number(file, 24, 2, 2, big);
    std::size_t at = 26;
    for (const std::size_t number : std::vector<std::size_t>{9, 50, 32, 2, 82, fork.size()}) {
        put_number(file, at, number, 4, big);
        at += 4;
    }
    return file.append(fork);
}

}  // namespace mailcarve::test

#include "tests/support/hive_builder.hpp"

#include "tests/support/index_bench.hpp"

namespace mailcarve::test {
namespace {

void put(std::string& bytes, std::size_t at, std::uint64_t value, unsigned width = 4) {
    put_number(bytes, at, value, width, ByteOrder::little);
}

}  // namespace

std::string utf16(std::string_view text, ByteOrder order) {
    std::string wide;
    for (const std::uint8_t byte : as_bytes(text)) put_number(wide, wide.size(), byte, 2, order);
    return wide;
}

std::string nt_hive(const std::vector<std::string>& keys, const std::string& directory) {
    std::string bin(32, '\0');
    const auto cell = [&](const std::string& content) {
        const std::size_t at = bin.size(), size = (content.size() + 11) / 8 * 8;
        put(bin, at, 0 - size);
        bin += content;
        bin.resize(at + size);
        return at;
    };
    const std::string data = utf16(directory + '\0');
    std::string value = "vk", values;
    put(value, 2, 7, 2);
    put(value, 4, data.size());
    put(value, 8, cell(data));
    put(value, 12, 1);
    put(value, 16, 1);
    put(values, 0, cell(value + "DirRoot"));
    std::size_t child = 0;
    for (std::size_t i = keys.size(); i-- > 0;) {
        std::string key = "nk", list = "lf";
        put(key, 2, i == 0 ? 0x2C : 0x20, 2);
        for (const std::size_t at : {28, 32, 40, 44, 48}) put(key, at, 0xFFFFFFFF);
        put(key, child == 0 ? 36 : 20, 1);
        if (child == 0) {
            put(key, 40, cell(values));
        } else {
            put(list, 2, 1, 2);
            put(list, 4, child);
            put(key, 28, cell(list + keys[i + 1].substr(0, 4)));
        }
        put(key, 72, keys[i].size());
        child = cell(key + keys[i]);
    }
    put(bin, bin.size(), 4096 - bin.size());
    bin.resize(4096);
    put_text(bin, 0, "hbin");
    put(bin, 8, 4096);

    std::string header = "regf";
    for (const auto& [at, number] : std::map<int, std::size_t>{{20, 1}, {24, 3}, {32, 1}, {36, child}, {40, 4096}}) {
        put(header, at, number);
    }
    header.resize(4096);
    std::uint32_t sum = 0;
    for (std::size_t at = 0; at < 508; at += 4) sum ^= FieldReader(as_bytes(header), ByteOrder::little).u32(at);
    put(header, 508, sum);
    return header + bin;
}

std::string windows_9x_hive(const std::vector<std::string>& keys, const std::string& directory) {
    constexpr std::size_t first = 32, step = 28, none = 0xFFFFFFFF;
    std::string tree = "RGKN", names(32, '\0');
    for (std::size_t i = 0; i < keys.size(); ++i) {
        const bool last = i + 1 == keys.size();
        const std::size_t at = first + i * step;
        put(tree, at + 8, none);
        put(tree, at + 12, i == 0 ? none : at - step);
        put(tree, at + 16, last ? none : at + step);
        put(tree, at + 20, none);
        put(tree, at + 24, i == 0 ? none : i - 1);
        if (i == 0) continue;
        std::string entry(20, '\0'), value;
        put(value, 0, 1);
        put(value, 8, 7, 2);
        put(value, 10, directory.size(), 2);
        entry += keys[i];
        if (last) entry.append(value).append("DirRoot").append(directory);
        put(entry, 0, entry.size());
        put(entry, 4, i - 1);
        put(entry, 8, entry.size());
        put(entry, 12, keys[i].size(), 2);
        put(entry, 14, last, 2);
        names += entry;
    }
    tree.resize(4096);
    put(tree, 4, tree.size());
    put(tree, 8, first);
    put_text(names, 0, "RGDB");
    put(names, 4, names.size());
    std::string header = "CREG";
    put(header, 6, 1, 2);
    put(header, 8, 32 + tree.size());
    put(header, 16, 1, 2);
    header.resize(32);
    return header + tree + names;
}

}  // namespace mailcarve::test

#pragma once

#include <array>
#include <map>

#include "tests/support/workshop.hpp"

namespace mailcarve::test {

/// Puts files into the top folder of the empty volume that mkapfs has made. Their blocks are not marked as used.
class ApfsBuilder {
public:
    static constexpr std::uint64_t block = 4096;
    static constexpr std::uint64_t hole = 0;

    explicit ApfsBuilder(const std::filesystem::path& image)
        : file_(image, std::ios::in | std::ios::out | std::ios::binary) {
        add_inode(root, root, 040755, 0);
    }

    /// Its extents are those that are listed under `owner`.
    void add_file(const std::string& name, std::uint64_t inode, std::uint64_t owner, std::uint64_t size) {
        add_inode(inode, owner, 0100644, size);
        records_[{root, 9, inode}] = {little_endian(name.size() + 1, 4) + name + '\0', u64(inode) + u64(0) + u16(8)};
    }

    void add_extent(std::uint64_t owner, std::uint64_t offset, std::uint64_t first_block, const std::string& bytes) {
        const std::uint64_t length = (bytes.size() + block - 1) / block * block;
        records_[{owner, 8, offset}] = {u64(offset), u64(length) + u64(first_block) + u64(0)};
        if (first_block != hole) write(first_block, bytes);
    }

    void mark_compressed(std::uint64_t inode) {
        const std::string name = "com.apple.decmpfs";
        const std::string data = "fpmc" + little_endian(3, 4) + u64(5) + "\xFFhello";
        records_[{inode, 4, 0}] = {u16(name.size() + 1) + name + '\0', u16(2) + u16(data.size()) + data};
    }

    /// All records go into the one node of the volume's tree.
    void write_tree() {
        constexpr std::size_t footer = 40;
        std::string table, keys, values;
        for (const auto& [id, record] : records_) {
            const std::string key = u64(id[0] | id[1] << 60) + record.first;
            values.insert(0, record.second);
            table += u16(keys.size()) + u16(key.size()) + u16(values.size()) + u16(record.second.size());
            keys += key;
        }
        const std::uint64_t at = find_block(24, little_endian(2, 4) + little_endian(14, 4));
        patch(at, 36, little_endian(records_.size(), 4) + u16(0) + u16(table.size()));
        patch(at, 56, table + keys);
        patch(at, block - footer - values.size(), values);
    }

    void patch_volume_superblock(std::size_t offset, std::uint64_t value) {
        patch(find_block(32, "APSB"), offset, u64(value));
    }

    void write(std::uint64_t number, const std::string& bytes) {
        file_.seekp(static_cast<std::streamoff>(number * block)).write(bytes.data(), std::ssize(bytes)).flush();
    }

private:
    static constexpr std::uint64_t root = 2;

    static std::string u16(std::uint64_t value) { return little_endian(value, 2); }
    static std::string u64(std::uint64_t value) { return little_endian(value, 8); }

    /// Created on 2001-02-03 at 04:05:06, and modified, changed and accessed a second after each other.
    void add_inode(std::uint64_t inode, std::uint64_t owner, unsigned mode, std::uint64_t size) {
        std::string value = u64(root) + u64(owner);
        for (std::uint64_t i = 0; i < 4; ++i) value += u64((981'173'106 + i) * 1'000'000'000);
        value += u64(0) + little_endian(1, 4) + std::string(20, 0) + u16(mode) + std::string(10, 0);
        const std::uint64_t stored = (size + block - 1) / block * block;
        value += u16(1) + u16(40) + "\x08\x20" + u16(40) + u64(size) + u64(stored) + std::string(24, 0);
        records_[{inode, 3, 0}] = {"", value};
    }

    std::string read(std::uint64_t number) {
        std::string bytes(block, 0);
        if (!file_.seekg(static_cast<std::streamoff>(number * block)).read(bytes.data(), block))
            throw std::out_of_range("no such block");
        return bytes;
    }

    std::uint64_t find_block(std::size_t offset, const std::string& magic) {
        std::uint64_t number = 0;
        while (read(number).compare(offset, magic.size(), magic) != 0) ++number;
        return number;
    }

    /// Renews the block's Fletcher checksum.
    void patch(std::uint64_t number, std::size_t offset, const std::string& part) {
        constexpr std::uint64_t modulus = 0xFFFFFFFF;
        std::string bytes = read(number).replace(offset, part.size(), part);
        std::uint64_t low = 0, high = 0;
        for (std::size_t at = 8; at < block; at += 4) {
            low = (low + FieldReader(as_bytes(bytes), ByteOrder::little).u32(at)) % modulus;
            high = (high + low) % modulus;
        }
        const std::uint64_t first = modulus - (low + high) % modulus;
        write(number, bytes.replace(0, 8, u64((modulus - (low + first) % modulus) << 32 | first)));
    }

    std::fstream file_;
    /// By object, type and order: the rest of the key, and the value.
    std::map<std::array<std::uint64_t, 3>, std::pair<std::string, std::string>> records_;
};

}  // namespace mailcarve::test

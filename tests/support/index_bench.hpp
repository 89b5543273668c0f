#pragma once

#include "engine/scan/index_carver.hpp"

// What tests of index carvers share.
namespace mailcarve::test {

/// Both grow `bytes` as needed.
void put_number(std::string& bytes, std::size_t at, std::uint64_t value, unsigned width, ByteOrder order);
void put_text(std::string& bytes, std::size_t at, std::string_view text);

std::string seeded_noise(std::size_t size, unsigned seed);

std::vector<Index> read_index_file(const IndexCarver& carver, std::string_view file);
/// Searches, probes and carves, as a scan does.
std::vector<Index> carve_indexes(const IndexCarver& carver, std::string_view space);

/// "code@offset" for each fault.
std::vector<std::string> fault_list(const Index& index);

/// A file after one truncation, zeroed sector or bit flip, chosen by the seed.
struct HurtFile {
    HurtFile(std::string file, unsigned seed);

    bool touches(Run run) const { return run.offset < hurt.end() && hurt.offset < run.end(); }

    std::string bytes;
    Run hurt;
};

class MemoryTree final : public FileTree {
public:
    explicit MemoryTree(const std::map<std::string, std::string>& files);

    const std::vector<std::string>& paths() const override { return paths_; }
    Buffer read(std::size_t file, std::uint64_t most) const override;

private:
    std::vector<std::string> paths_;
    std::vector<std::string> contents_;
};

}  // namespace mailcarve::test

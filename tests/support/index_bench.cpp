#include "tests/support/index_bench.hpp"

#include <hs/hs.h>

#include <memory>
#include <random>
#include <stdexcept>

namespace mailcarve::test {
namespace {

std::vector<std::size_t> match_ends(const Signature& signature, std::string_view space) {
    hs_database_t* compiled = nullptr;
    hs_compile_error_t* error = nullptr;
    if (hs_compile(signature.pattern.c_str(), HS_FLAG_DOTALL, HS_MODE_BLOCK, nullptr, &compiled, &error) !=
        HS_SUCCESS) {
        throw std::runtime_error(error->message);
    }
    const std::unique_ptr<hs_database_t, decltype(&hs_free_database)> database(compiled, hs_free_database);
    hs_scratch_t* allocated = nullptr;
    hs_alloc_scratch(compiled, &allocated);
    const std::unique_ptr<hs_scratch_t, decltype(&hs_free_scratch)> scratch(allocated, hs_free_scratch);
    std::vector<std::size_t> ends;
    const auto note = [](unsigned, unsigned long long, unsigned long long end, unsigned, void* context) {
        static_cast<std::vector<std::size_t>*>(context)->push_back(end);
        return 0;
    };
    hs_scan(compiled, space.data(), space.size(), 0, allocated, note, &ends);
    return ends;
}

}  // namespace

void put_number(std::string& bytes, std::size_t at, std::uint64_t value, unsigned width, ByteOrder order) {
    bytes.resize(std::max(bytes.size(), at + width));
    for (unsigned i = 0; i < width; ++i) {
        bytes[at + (order == ByteOrder::little ? i : width - 1 - i)] = static_cast<char>(value >> 8 * i);
    }
}

void put_text(std::string& bytes, std::size_t at, std::string_view text) {
    bytes.resize(std::max(bytes.size(), at + text.size()));
    bytes.replace(at, text.size(), text);
}

std::string seeded_noise(std::size_t size, unsigned seed) {
    std::mt19937 random(seed);
    std::string noise(size, '\0');
    for (char& c : noise) c = static_cast<char>(random());
    return noise;
}

std::vector<Index> read_index_file(const IndexCarver& carver, std::string_view file) {
    return carver.read_file(MemorySource(as_bytes(file)));
}

std::vector<Index> carve_indexes(const IndexCarver& carver, std::string_view space) {
    Sightings found;
    const std::vector<Signature> signatures = carver.signatures();
    for (std::size_t i = 0; i < signatures.size(); ++i) {
        for (const std::size_t end : match_ends(signatures[i], space)) {
            const std::size_t at = end - signatures[i].length, origin = at - std::min(at, Hit::reach);
            carver.probe({slice(as_bytes(space), origin, end + Hit::reach - origin), origin, at - origin, i}, found);
        }
    }
    std::ranges::stable_sort(found.indexes, {}, &IndexSighting::offset);
    std::vector<Index> indexes;
    for (const IndexSighting& sighting : found.indexes) {
        if (!indexes.empty() && indexes.back().at.contains(sighting.offset)) continue;
        if (auto index = carver.carve(MemorySource(as_bytes(space)), sighting)) indexes.push_back(std::move(*index));
    }
    return indexes;
}

std::vector<std::string> fault_list(const Index& index) {
    std::vector<std::string> list;
    list.reserve(index.faults.size());
    for (const Fault& fault : index.faults) list.push_back(fault.code + '@' + std::to_string(fault.offset));
    return list;
}

HurtFile::HurtFile(std::string file, unsigned seed) : bytes(std::move(file)) {
    std::mt19937 random(seed);
    const std::size_t at = random() % bytes.size();
    if (seed % 3 == 0) {
        hurt = run_between(at, bytes.size());
        bytes.resize(at);
    } else if (seed % 3 == 1) {
        const std::size_t start = at - at % sector_size;
        hurt = run_between(start, std::min(bytes.size(), start + sector_size));
        put_text(bytes, start, std::string(hurt.length, '\0'));
    } else {
        hurt = {at, 1};
        bytes[at] = static_cast<char>(bytes[at] ^ 1 << random() % 8);
    }
}

MemoryTree::MemoryTree(const std::map<std::string, std::string>& files) {
    for (const auto& [path, content] : files) {
        paths_.push_back(path);
        contents_.push_back(content);
    }
}

Buffer MemoryTree::read(std::size_t file, std::uint64_t most) const {
    const Bytes bytes = slice(as_bytes(contents_.at(file)), 0, most);
    return {bytes.begin(), bytes.end()};
}

}  // namespace mailcarve::test

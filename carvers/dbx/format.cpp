#include "carvers/dbx/format.hpp"

#include "carvers/dbx/chains.hpp"
#include "carvers/dbx/fit.hpp"
#include "carvers/dbx/store.hpp"

namespace mailcarve::dbx {
namespace {

class DbxReader final : public StoreReader {
public:
    std::string_view name() const override { return "dbx"; }

    Stores open(const ByteSource& file, unsigned /*threads*/) const override {
        Stores stores;
        if (as_text(file.read({0, magic.size()})) != magic) return stores;
        Objects objects = objects_of_file(file);
        link_in_file(file, objects);
        stores.push_back(store_of_file(file, std::move(objects)));
        return stores;
    }

    bool carves() const override { return true; }

    Stores carve(const StoreSpace& space) const override {
        Objects objects = objects_of_space(space);
        link_in_space(space, objects);
        return stores_of_space(space.source, std::move(objects));
    }

    /// A file's magic; a record's first entries, in their two forms; the sizes in a full block and in a freed one. A
    /// pattern that ends in zeros, or one for the last block of a message, would slow every scan.
    std::vector<Signature> signatures() const override {
        return {{R"(\xcf\xad\x12\xfe\xc5\xfd\x74\x6f)", 8},
                {R"(\x80...\x01\x00\x00\x00\x02\x04)", 10},
                {R"(\x80..\x00\x81...\x02\x00\x00\x00[\x03\x04\x83\x84])", 13},
                {R"(\x00\x02\x00\x00\x00\x02)", 6},
                {R"(\xfc\x01\x00\x00\x10\x02)", 6}};
    }

    void probe(const Hit& hit, Sightings& found) const override {
        if (hit.signature == 0) return found.stores.push_back({hit.origin + hit.at});
        if (hit.signature <= 2) {
            if (hit.at >= record_header_size && read_record(hit.bytes.subspan(hit.at - record_header_size)))
                found.stores.push_back({hit.origin + hit.at - record_header_size});
            return;
        }
        constexpr std::size_t address_size = 4, telling_text = 32;
        if (hit.at < address_size) return;
        const std::size_t at = hit.at - address_size;
        const std::optional<BlockHeader> header = block_header(hit.bytes.subspan(at));
        if (!header) return;
        // A file starts on a sector, unless it lies in another. There, only the next block shows it to be one.
        const std::optional<BlockHeader> next = block_header(slice(hit.bytes, at + block_size));
        const bool is_followed = next && next->address == header->address + block_size;
        const bool is_aligned = (hit.origin + at - header->address) % sector_size == 0;
        const std::size_t skipped = block_header_size + (header->is_freed ? link_size : 0);
        const std::size_t to_boundary = sector_size - (header->address + skipped - 1) % sector_size - 1;
        const Bytes text =
            slice(hit.bytes, at + skipped, std::min({telling_text, to_boundary, std::size_t{header->used}}));
        if (is_followed || (is_aligned && is_text(as_text(text)))) found.stores.push_back({hit.origin + at});
    }
};

}  // namespace

Format format() {
    return {.add_carvers = [](const CarverOptions&, CarverSet& carvers) {
        carvers.stores.push_back(std::make_unique<DbxReader>());
    }};
}

}  // namespace mailcarve::dbx

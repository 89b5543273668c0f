#include "engine/images/ewf/ewf_checksum_errors.hpp"

#include <libewf.h>

#include "engine/base/bytes.hpp"

namespace mailcarve {

Runs corrupt_ewf_chunks(std::intptr_t* handle, Run wanted) {
    std::uint32_t count = 0, bytes_per_sector = sector_size;
    libewf_handle_get_number_of_checksum_errors(handle, &count, nullptr);
    libewf_handle_get_bytes_per_sector(handle, &bytes_per_sector, nullptr);
    const auto listed = [&](std::uint32_t index) {
        std::uint64_t first = 0, sectors = 0;
        if (libewf_handle_get_checksum_error(handle, index, &first, &sectors, nullptr) != 1) return Run();
        return Run{first * bytes_per_sector, sectors * bytes_per_sector};
    };
    std::uint32_t low = 0;
    for (std::uint32_t high = count; low < high;) {
        const std::uint32_t middle = low + (high - low) / 2;
        if (listed(middle).end() <= wanted.offset) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    Runs runs;
    for (; low < count && listed(low).offset < wanted.end(); ++low) runs.push_back(listed(low));
    return runs;
}

}  // namespace mailcarve

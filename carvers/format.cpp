#include "carvers/format.hpp"

#include "engine/base/text.hpp"

namespace mailcarve {

bool has_extension(const std::filesystem::path& path, std::string_view extension) {
    const std::string last = path.extension().string();
    const bool is_backup = last.size() == 4 && std::ranges::all_of(last.substr(1), is_digit);
    return equal_ignoring_case(is_backup ? path.stem().extension().string() : last, extension);
}

bool read_as_index(const IndexCarver& carver, MailFile& file) {
    std::vector<Index> generations = carver.read_file(*file.bytes);
    if (!generations.empty()) file.index = std::move(generations.front());
    return file.index.has_value();
}

void add_faults(Validation& validation, const std::filesystem::path& file, const std::vector<Fault>& faults) {
    for (const Fault& fault : faults) validation.faults.push_back({file.string(), fault});
}

}  // namespace mailcarve

#include "engine/mapi/files.hpp"

#include "engine/mapi/compound_file.hpp"

namespace mailcarve::mapi {

Assembled assemble(const ItemFile& file) {
    Assembled assembled = assemble(file.item);
    assembled.anomalies.insert(assembled.anomalies.end(), file.anomalies.begin(), file.anomalies.end());
    return assembled;
}

std::optional<Assembled> assemble_file(Bytes file) {
    const bool is_tnef = as_text(file).starts_with(tnef_magic);
    if (!is_tnef && !as_text(file).starts_with(compound_file_magic)) return std::nullopt;
    const MemorySource source(file);
    const std::optional<ItemFile> read = is_tnef ? read_tnef(source) : read_msg(source);
    return read ? std::optional(assemble(*read)) : std::nullopt;
}

}  // namespace mailcarve::mapi

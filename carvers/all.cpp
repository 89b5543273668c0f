#include "carvers/all.hpp"

#include "carvers/dbx/format.hpp"
#include "carvers/emlx/format.hpp"
#include "carvers/eudora/format.hpp"
#include "carvers/mbox/format.hpp"
#include "carvers/mcff/format.hpp"
#include "carvers/netscape/format.hpp"
#include "carvers/outlook/format.hpp"
#include "carvers/outlook/msg/format.hpp"
#include "carvers/rfc822/format.hpp"
#include "carvers/thunderbird/format.hpp"

namespace mailcarve {

std::span<const Format> all_formats() {
    static const std::vector<Format> formats = {
        outlook::format(), eudora::format(), netscape::format(),    mcff::format(), mbox::format(),
        emlx::format(),    rfc822::format(), thunderbird::format(), msg::format(),  dbx::format(),
    };
    return formats;
}

CarverSet all_carvers(const CarverOptions& options) {
    CarverSet carvers;
    for (const Format& format : all_formats()) format.add_carvers(options, carvers);
    return carvers;
}

std::vector<std::string_view> format_names() {
    static const CarverSet carvers = all_carvers();
    std::vector<std::string_view> names;
    names.reserve(carvers.messages.size() + carvers.indexes.size() + carvers.stores.size());
    for (const auto& carver : carvers.messages) names.push_back(carver->name());
    for (const auto& carver : carvers.indexes) names.push_back(carver->name());
    for (const auto& reader : carvers.stores) names.push_back(reader->name());
    return names;
}

}  // namespace mailcarve

#pragma once

#include "tests/support/pst_builder.hpp"

namespace mailcarve::fuzz {

/// A store of each variant, with a changed and a removed message in its free space.
inline std::vector<std::string> pst_seeds() {
    namespace items = test::items;
    mapi::Item rich = items::note("Lenses", std::string(1800, 'x'));
    rich.attachments = {items::file("a.txt", std::string(8200, 'a')), items::embedded(items::note("Inner"))};
    rich.properties[0x8000] = items::stored(0x101E, items::little(1) + items::little(8) + "Red");
    std::vector<std::string> seeds;
    for (const pst::Variant variant : pst::variants) {
        test::PstBuilder builder({variant, pst::Encoding::none});
        builder.mark_read(builder.add(rich));
        const std::uint32_t gone = builder.add(items::note("Gone"), test::PstBuilder::deleted_items);
        builder.commit();
        builder.remove(gone);
        seeds.push_back(builder.commit().bytes);
    }
    seeds.push_back(test::pst_file({items::note("Short")}, {.encoding = pst::Encoding::cyclic}).bytes);
    return seeds;
}

}  // namespace mailcarve::fuzz

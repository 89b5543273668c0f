#include "carvers/all.hpp"

#include "carvers/eudora/carver.hpp"
#include "carvers/eudora/mailbox.hpp"
#include "carvers/mbox/carver.hpp"
#include "carvers/mcff/carver.hpp"
#include "carvers/netscape/carver.hpp"
#include "carvers/netscape/mailbox.hpp"
#include "carvers/rfc822/carver.hpp"

namespace mailcarve {

CarverSet all_carvers(const CarverOptions& options) {
    CarverSet carvers;
    carvers.messages.push_back(
        make_mbox_carver({mbox::parse_dialect(options.dialect.value_or("")), {eudora_flavour(), netscape_flavour()}}));
    carvers.messages.push_back(make_mcff_carver(options.mcff_header_magic, options.mcff_footer_magic));
    carvers.messages.push_back(make_rfc822_carver());
    carvers.indexes.push_back(make_eudora_carver());
    carvers.indexes.push_back(make_netscape_carver());
    return carvers;
}

}  // namespace mailcarve

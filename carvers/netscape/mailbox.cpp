#include "carvers/netscape/mailbox.hpp"

#include "carvers/netscape/flags.hpp"

namespace mailcarve {
namespace {

bool recognises(const mbox::Separator& /*separator*/, const Headers* headers) {
    return headers != nullptr && headers->find("X-Mozilla-Status");
}

/// The status header is Thunderbird's, unless a summary file or the time of storing shows Communicator.
mbox::Flavour::Client client(const mbox::Separator& separator, const Headers& headers, const Context& context) {
    constexpr std::int64_t year_2001 = 978'307'200;
    const bool has_later_fields = headers.find("X-Mozilla-Keys") || headers.find("X-Account-Key");
    const bool is_early = separator.time && separator.time->clock < year_2001;
    if (!has_later_fields && ((is_early && context.index_format != "msf") || context.index_format == "netscape"))
        return {"netscape"};
    return {.name = "thunderbird", .quotes_once = false};
}

}  // namespace

mbox::Flavour netscape_flavour() {
    return {.format = "netscape",
            .sender = "-",
            .recognises = recognises,
            .client = client,
            .read_state = netscape::read_status};
}

}  // namespace mailcarve

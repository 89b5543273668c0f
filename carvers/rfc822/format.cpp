#include "carvers/rfc822/format.hpp"

#include "carvers/rfc822/carver.hpp"

namespace mailcarve::rfc822 {

Format format() {
    return {.add_carvers = [](const CarverOptions&, CarverSet& carvers) {
        carvers.messages.push_back(make_rfc822_carver());
    }};
}

}  // namespace mailcarve::rfc822

#pragma once

#include "carvers/mbox/flavour.hpp"

namespace mailcarve {

/// Eudora's .mbx. All of a message's state is in the .toc.
inline mbox::Flavour eudora_flavour() {
    return {
        .format = "eudora",
        .sender = "???@???",
        .recognises = [](const mbox::Separator& separator, const Headers*) { return separator.sender == "???@???"; },
        .flattens = true};
}

}  // namespace mailcarve

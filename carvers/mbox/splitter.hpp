#pragma once

#include "carvers/mbox/dialect.hpp"
#include "carvers/mbox/flavour.hpp"

namespace mailcarve::mbox {

struct Options {
    std::optional<Dialect> dialect;  ///< forced
    std::vector<Flavour> flavours;

    const Flavour* flavour_of(const Separator& separator, const Headers* headers) const;
    bool flattens(const Separator& separator) const;
    /// Whether every line that starts "From " is a separator.
    bool to_the_letter() const { return dialect == Dialect::mboxrd || dialect == Dialect::mboxo; }
};

/// The messages of an mbox file. One that binary data breaks into is left out.
Runs split_mailbox(const ByteSource& file, const Options& options);

}  // namespace mailcarve::mbox

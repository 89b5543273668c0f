#pragma once

#include "engine/base/finding.hpp"
#include "engine/mapi/item.hpp"

namespace mailcarve::mapi {

/// The SMTP addresses that a store knows for Exchange's own, such as /O=FIRM/OU=SITE/CN=RECIPIENTS/CN=ANN.
class AddressBook {
public:
    /// From its senders and recipients, and those of its embedded items. It reads no bodies and no files.
    void learn(const Item& item);
    /// An Exchange address that is given two SMTP addresses has none from then on, so order does not matter.
    void add(std::string_view exchange_address, std::string_view smtp_address);
    std::optional<std::string> find(std::string_view exchange_address) const;

private:
    std::map<std::string, std::string> smtp_;  ///< by the Exchange address in lower case
};

/// The code of the one anomaly that shows damage, and no loss.
constexpr std::string_view rtf_checksum_mismatch = "body-checksum-mismatch";

struct Assembled {
    Buffer message;                  ///< MIME, with CRLF line ends
    bool partial = false;            ///< something is cut or missing, and an anomaly says what
    std::vector<Anomaly> anomalies;  ///< their offsets are 0
    std::optional<bool> read;
    std::optional<std::string> delivered;  ///< ISO 8601, in UTC
    Properties properties;                 ///< for the finding: message_class and the like
};

/// The same item and book always give the same bytes. Never fails on account of the item. Safe on many threads.
Assembled assemble(const Item& item, const AddressBook& book = {});

}  // namespace mailcarve::mapi

#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

// Writes Netscape summaries. The offsets here are spelt out apart from the product's, so that each checks the other.
namespace mailcarve::test {

struct SummaryMessage {
    std::uint32_t offset = 0;
    std::uint32_t length = 0;
    std::uint32_t flags = 0;
    unsigned priority = 0;  ///< as stored
    std::string subject;
    unsigned references = 0;
};

/// Messages that lie end to end from offset 0.
std::vector<SummaryMessage> summary_messages(std::size_t count);

struct SummaryShape {
    std::uint32_t magic = 0x001E8490;
    std::size_t entries_a_node = 32;
    unsigned inner_entry_size = 4;
    unsigned record_tag = 0xC001;
    char filling = '\0';  ///< of a record's unknown bytes
};

/// Of Communicator 4, for a folder named Inbox.
std::string summary4(std::span<const SummaryMessage> messages, const SummaryShape& shape = {});
/// Of Netscape 2 and 3.
std::string summary3(std::span<const SummaryMessage> messages);

}  // namespace mailcarve::test

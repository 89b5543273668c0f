#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

// Writes Eudora indexes. The offsets here are spelt out apart from the product's, so that each checks the other.
namespace mailcarve::test {

struct TocMessage {
    std::uint32_t offset = 0;
    std::uint32_t length = 0;
    std::string who = "Ada Example";
    std::string subject = "Hello";
    std::uint32_t time = 1'000'000'000;  ///< from 1970
    unsigned status = 1;                 ///< as stored: read on Windows, unread on the Macintosh
    unsigned priority = 3;               ///< 1 to 5
};

/// Messages that lie end to end from offset 0, each with a subject of its own.
std::vector<TocMessage> toc_messages(std::size_t count);

std::string windows_toc(std::span<const TocMessage> messages, std::string_view name = "In", unsigned version = 0x31);
std::string mac_toc(std::span<const TocMessage> messages, std::string_view name = "In");
/// Of TOCF resources, by ID.
std::string resource_fork(const std::vector<std::pair<unsigned, std::string>>& resources);
std::string apple_double(std::string_view fork);

}  // namespace mailcarve::test

#pragma once

#include <exception>

#include "engine/survey/survey.hpp"

// Between a store's own offsets and those of its origin.
namespace mailcarve {

/// The bytes that a store's offsets count in: see SurveyedStore::window. Both arguments must outlive it.
class StoreWindow final : public ByteSource {
public:
    StoreWindow(const ByteSource& origin, const Runs& window)
        : origin_(origin), window_(window), size_(window.empty() ? origin.size() : total_length(window)) {}

    std::uint64_t size() const override { return size_; }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override;

private:
    const ByteSource& origin_;
    const Runs& window_;
    std::uint64_t size_;
};

/// Where runs of the window lie in the origin.
Runs in_origin(const Runs& window, Runs runs);

/// For an unread row.
std::optional<std::string> path_of(const Origin& origin);
std::optional<std::string> path_of(const SurveyedStore& store);
std::string cause_of(const std::exception& error);

}  // namespace mailcarve

#pragma once

#include "engine/base/error.hpp"
#include "engine/layers/unpacking.hpp"

namespace mailcarve {

/// None of the keys opens an encrypted layer.
struct KeyMissing : Error {
    using Error::Error;
};

/// Makes the bytes of places again, from their evidence. Neighbouring places share the work on the layers that they
/// share.
class Replay {
public:
    explicit Replay(std::vector<std::string> keys) : unpacking_(std::move(keys)) {}

    /// Valid until the next call. Throws Error if a layer cannot be made.
    std::shared_ptr<const ByteSource> bytes_of(const std::shared_ptr<const ByteSource>& evidence, const Place& place);

private:
    struct Level {
        std::shared_ptr<const ByteSource> parent;
        Layer layer;
        std::uint64_t spooled_before = 0;
        Unpacked unpacked;
        std::optional<std::string> failure;
        std::shared_ptr<const ByteSource> bytes;
    };

    Level unpack(const std::shared_ptr<const ByteSource>& parent, const Layer& layer);
    void keep_levels(std::size_t count);

    Unpacking unpacking_;
    std::vector<Level> levels_;
};

}  // namespace mailcarve

#include "engine/recover/checkpoint_format.hpp"

#include "engine/layers/recognisers.hpp"

// Every number takes seven bits to a byte, lowest first, and a list opens with its length. The SHA-256 of it all closes
// a checkpoint. Only the version that wrote one reads it.
namespace mailcarve {
namespace {

constexpr std::size_t seal_size = 64;

struct Writer {
    Buffer bytes;

    std::uint64_t number(std::uint64_t value) {
        std::uint64_t rest = value;
        for (; rest >= 0x80; rest >>= 7) bytes.push_back(static_cast<std::uint8_t>(rest | 0x80));
        bytes.push_back(static_cast<std::uint8_t>(rest));
        return value;
    }
    std::uint64_t length(std::uint64_t value) { return number(value); }
};

struct Reader {
    Bytes bytes;

    std::uint64_t number(std::uint64_t /*unread*/) {
        std::uint64_t value = 0;
        for (unsigned shift = 0; shift < 64 && !bytes.empty(); shift += 7) {
            const std::uint8_t byte = bytes.front();
            bytes = bytes.subspan(1);
            value |= std::uint64_t{byte & 0x7FU} << shift;
            if (byte < 0x80) break;
        }
        return value;
    }
    std::uint64_t length(std::uint64_t unread) {
        const std::uint64_t stated = number(unread);
        return std::min<std::uint64_t>(stated, bytes.size());
    }
};

/// Writes or reads the values, so that one list of fields serves both directions.
template <class Stream, class Value, class... Rest>
void carry(Stream& stream, Value& value, Rest&... rest) {
    if constexpr (std::is_scalar_v<Value>) {
        value = static_cast<Value>(stream.number(static_cast<std::uint64_t>(value)));
    } else if constexpr (std::is_same_v<Value, MessageStart>) {
        auto& [offset, style, prefix, length, time, trailer, carver, line_end, certainty, as_sent, blank_line] = value;
        carry(stream, offset, style, prefix, length, time, trailer, carver, line_end, certainty, as_sent, blank_line);
    } else if constexpr (std::is_same_v<Value, MessageEnd>) {
        auto& [offset, length, style, trailer, carver] = value;
        carry(stream, offset, length, style, trailer, carver);
    } else if constexpr (std::is_same_v<Value, IndexSighting>) {
        auto& [offset, kind, carver] = value;
        carry(stream, offset, kind, carver);
    } else if constexpr (std::is_same_v<Value, Run>) {
        carry(stream, value.offset, value.length);
    } else if constexpr (std::is_same_v<Value, KindSighting>) {
        carry(stream, value.offset, value.recogniser);
    } else if constexpr (std::is_same_v<Value, StoreSighting>) {
        carry(stream, value.offset, value.carver);
    } else if constexpr (std::is_same_v<Value, UnreadableRange>) {
        carry(stream, value.run.offset, value.run.length, value.cause);
    } else if constexpr (std::is_same_v<Value, Checkpoint>) {
        auto& [state, found, unreadable, bytes_read] = value;
        carry(stream, state.offset, state.hashes, found.starts, found.ends, found.indexes, found.kinds, found.base64,
              found.stores, unreadable, bytes_read);
    } else {
        value.resize(stream.length(value.size()));
        for (auto& element : value) carry(stream, element);
    }
    if constexpr (sizeof...(rest) > 0) carry(stream, rest...);
}

template <typename Sighting>
bool carvers_exist(const std::vector<Sighting>& sightings, std::size_t carvers) {
    return std::ranges::all_of(sightings, [&](const Sighting& sighting) { return sighting.carver < carvers; });
}

}  // namespace

Buffer encode(Checkpoint checkpoint) {
    Writer writer;
    carry(writer, checkpoint);
    const std::string seal = sha256(writer.bytes);
    writer.bytes.insert(writer.bytes.end(), seal.begin(), seal.end());
    return std::move(writer.bytes);
}

std::optional<Checkpoint> decode_checkpoint(Bytes bytes, const CarverSet& carvers,
                                            const std::vector<std::string>& hashes) {
    if (bytes.size() < seal_size) return std::nullopt;
    Reader reader{bytes.first(bytes.size() - seal_size)};
    if (sha256(reader.bytes) != as_text(bytes.last(seal_size))) return std::nullopt;
    Checkpoint checkpoint;
    carry(reader, checkpoint);
    const Sightings& found = checkpoint.found;
    bool fits =
        reader.bytes.empty() && checkpoint.state.hashes.size() == hashes.size() &&
        carvers_exist(found.starts, carvers.messages.size()) && carvers_exist(found.ends, carvers.messages.size()) &&
        carvers_exist(found.indexes, carvers.indexes.size()) && carvers_exist(found.stores, carvers.stores.size()) &&
        std::ranges::all_of(found.kinds, [](const auto& kind) { return kind.recogniser < recognisers().size(); });
    for (std::size_t i = 0; fits && i < hashes.size(); ++i)
        fits = Hasher(hashes[i]).restore(checkpoint.state.hashes[i]);
    return fits ? std::optional(std::move(checkpoint)) : std::nullopt;
}

}  // namespace mailcarve

#include "engine/volumes/volume_wire.hpp"

#include <cstring>

#include "engine/base/error.hpp"

namespace mailcarve {
namespace {

struct Writer {
    Buffer bytes;

    void raw(const void* data, std::size_t length) {
        const auto* first = static_cast<const std::uint8_t*>(data);
        bytes.insert(bytes.end(), first, first + length);
    }
    std::size_t count(std::size_t value) {
        raw(&value, sizeof value);
        return value;
    }
};

struct Reader {
    Bytes bytes;

    void raw(void* data, std::size_t length) {
        require(length <= bytes.size());
        if (length > 0) std::memcpy(data, bytes.data(), length);
        bytes = bytes.subspan(length);
    }
    std::size_t count(std::size_t value) {
        raw(&value, sizeof value);
        require(value <= bytes.size());
        return value;
    }
    static void require(bool is_sound) {
        if (!is_sound) throw Error("its reader gave a broken answer");
    }
};

template <class Value>
constexpr bool is_optional = false;
template <class Value>
constexpr bool is_optional<std::optional<Value>> = true;

/// Writes or reads `values`, so that one list of fields serves both directions.
template <class Stream, class Value, class... Rest>
void carry(Stream& stream, Value& value, Rest&... rest) {
    if constexpr (std::is_same_v<Value, bool>) {
        std::uint8_t flag = value ? 1 : 0;
        carry(stream, flag);
        Reader::require(flag <= 1);
        value = flag == 1;
    } else if constexpr (is_optional<Value>) {
        bool present = value.has_value();
        carry(stream, present);
        if (present) carry(stream, value ? *value : value.emplace());
    } else if constexpr (std::is_same_v<Value, Geometry>) {
        carry(stream, value.size, value.origin);
        Reader::require(value.origin < value.size);
    } else if constexpr (std::is_trivially_copyable_v<Value>) {
        stream.raw(&value, sizeof value);
    } else if constexpr (std::is_same_v<Value, std::string>) {
        value.resize(stream.count(value.size()));
        stream.raw(value.data(), value.size());
    } else if constexpr (std::is_same_v<Value, RunSet>) {
        Runs runs = value.runs();
        carry(stream, runs);
        if constexpr (std::is_same_v<Stream, Reader>) value = RunSet(std::move(runs));
    } else if constexpr (std::is_same_v<Value, FileEntry>) {
        auto& [path, inode, size, deleted, times] = value.info;
        carry(stream, path, inode, size, deleted, times.modified, times.accessed, times.changed, times.created,
              value.extents, value.resident, value.compression_unit);
    } else if constexpr (std::is_same_v<Value, VolumeInfo>) {
        auto& [extent, description, file_system, geometry] = value;
        carry(stream, extent, description, file_system, geometry);
    } else if constexpr (std::is_same_v<Value, VolumeMap>) {
        auto& [info, files, unallocated, slack] = value.volume;
        carry(stream, info, files, unallocated, slack, value.warnings, value.unread);
    } else if constexpr (std::is_same_v<Value, Unread>) {
        auto& [path, run, kind, reason] = value;
        carry(stream, path, run, kind, reason);
    } else {
        value.resize(stream.count(value.size()));
        for (auto& element : value) carry(stream, element);
    }
    if constexpr (sizeof...(rest) > 0) carry(stream, rest...);
}

template <class Value>
Buffer write(Value& value) {
    Writer writer;
    carry(writer, value);
    return std::move(writer.bytes);
}

template <class Value>
Value read(Bytes bytes) {
    Reader reader{bytes};
    Value value;
    carry(reader, value);
    return value;
}

}  // namespace

Buffer encode(VolumeMap map) { return write(map); }
Buffer encode(std::vector<VolumeInfo> partitions) { return write(partitions); }
VolumeMap decode_volume_map(Bytes bytes) { return read<VolumeMap>(bytes); }
std::vector<VolumeInfo> decode_partitions(Bytes bytes) { return read<std::vector<VolumeInfo>>(bytes); }

}  // namespace mailcarve

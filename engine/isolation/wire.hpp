#pragma once

#include <cstring>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>

#include "engine/base/bytes.hpp"
#include "engine/base/error.hpp"
#include "engine/base/run.hpp"

// Carries values between a child process and its parent. A struct that holds more than numbers needs a function
// `fields_of(Tag, Struct&)` in this namespace, which ties its members.
namespace mailcarve::wire {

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

inline void require(bool is_sound) {
    if (!is_sound) throw Error("its reader gave a broken answer");
}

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
};

template <class Value>
constexpr bool is_optional = false;
template <class Value>
constexpr bool is_optional<std::optional<Value>> = true;

/// Lets fields_of() be found wherever in this namespace it is declared.
struct Tag {};

/// Writes or reads `value`, so that one list of fields serves both directions.
template <class Stream, class Value>
void carry(Stream& stream, Value& value) {
    if constexpr (std::is_same_v<Value, bool>) {
        std::uint8_t flag = value ? 1 : 0;
        carry(stream, flag);
        require(flag <= 1);
        value = flag == 1;
    } else if constexpr (is_optional<Value>) {
        bool present = value.has_value();
        carry(stream, present);
        if (present) carry(stream, value ? *value : value.emplace());
    } else if constexpr (requires { fields_of(Tag(), value); }) {
        std::apply([&](auto&... fields) { (carry(stream, fields), ...); }, fields_of(Tag(), value));
    } else if constexpr (std::is_trivially_copyable_v<Value>) {
        stream.raw(&value, sizeof value);
    } else if constexpr (std::is_same_v<Value, std::string>) {
        value.resize(stream.count(value.size()));
        stream.raw(value.data(), value.size());
    } else if constexpr (std::is_same_v<Value, RunSet>) {
        Runs runs = value.runs();
        carry(stream, runs);
        if constexpr (std::is_same_v<Stream, Reader>) value = RunSet(std::move(runs));
    } else if constexpr (std::is_same_v<Value, std::map<std::string, std::string>>) {
        std::vector<std::string> texts;
        for (const auto& [name, text] : value) texts.insert(texts.end(), {name, text});
        carry(stream, texts);
        for (std::size_t i = 0; i + 1 < texts.size(); i += 2) value.try_emplace(texts[i], texts[i + 1]);
    } else {
        value.resize(stream.count(value.size()));
        for (auto& element : value) carry(stream, element);
    }
}

template <class Value>
Buffer encode(Value& value) {
    Writer writer;
    carry(writer, value);
    return std::move(writer.bytes);
}

/// Throws Error if the bytes are cut short or impossible.
template <class Value>
Value decode(Bytes bytes) {
    Reader reader{bytes};
    Value value;
    carry(reader, value);
    return value;
}

}  // namespace mailcarve::wire

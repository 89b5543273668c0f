#pragma once

#include <functional>

#include "engine/base/bytes.hpp"
#include "reports/json_writer.hpp"

// The page's data is in named blocks, which page/store.js reads. Each is deflated and in base64, so no text of the
// evidence meets the browser's parsers, and the browser unpacks only what it shows or searches.
namespace mailcarve::html {

class BlockWriter {
public:
    using Store = std::function<void(const std::string& name, const std::string& packed)>;

    explicit BlockWriter(Store store) : store_(std::move(store)) {}

    void write(const std::string& name, Bytes content);
    void write(const std::string& name, const JsonWriter& json) { write(name, as_bytes(json.text())); }
    /// Of all that was written, as it is stored.
    std::uint64_t size() const { return size_; }

private:
    Store store_;
    std::uint64_t size_ = 0;
};

/// A JSON array that is written in parts, as the blocks NAME-0, NAME-1 and so on.
class BlockSeries {
public:
    BlockSeries(std::string name, BlockWriter& blocks) : name_(std::move(name)), blocks_(blocks) {
        json_.begin_array();
    }

    JsonWriter& json() { return json_; }
    /// Of what has not been written yet.
    std::size_t size() const { return json_.text().size(); }
    std::size_t blocks_written() const { return count_; }
    void end_block();

private:
    std::string name_;
    BlockWriter& blocks_;
    JsonWriter json_;
    std::size_t count_ = 0;
};

template <typename Items, typename Write>
void write_array(JsonWriter& json, const Items& items, const Write& write) {
    json.begin_array();
    for (const auto& item : items) write(item);
    json.end_array();
}

template <typename Items>
void write_array(JsonWriter& json, const Items& items) {
    write_array(json, items, [&](const auto& item) { json.value(item); });
}

template <typename... Values>
void write_tuple(JsonWriter& json, const Values&... values) {
    json.begin_array();
    (json.value(values), ...);
    json.end_array();
}

}  // namespace mailcarve::html

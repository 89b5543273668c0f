#pragma once

#include <concepts>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace mailcarve {

/// Builds JSON text as it goes. Unlike a document tree it costs little per finding, it escapes every character that a
/// terminal could act on, and it keeps a byte that is not UTF-8, as the four characters \xNN.
class JsonWriter {
public:
    const std::string& text() const { return text_; }

    void begin_object() { open('{'); }
    void end_object() { close('}'); }
    void begin_array() { open('['); }
    void end_array() { close(']'); }
    void key(std::string_view name);

    void null() { literal("null"); }
    void value(std::string_view text);
    void value(const std::map<std::string, std::string>& members);
    template <std::integral T>
    void value(T number) {
        if constexpr (std::same_as<T, bool>) {
            literal(number ? "true" : "false");
        } else {
            literal(std::to_string(number));
        }
    }
    template <typename T>
    void value(const std::optional<T>& item) {
        item ? value(*item) : null();
    }

    template <typename T>
    void member(std::string_view name, const T& item) {
        key(name);
        value(item);
    }

private:
    void literal(std::string_view word);
    void open(char bracket);
    void close(char bracket);

    std::string text_;
    bool comma_due_ = false;
};

}  // namespace mailcarve

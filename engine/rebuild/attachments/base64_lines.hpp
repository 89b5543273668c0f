#pragma once

#include <compare>
#include <optional>

#include "engine/base/bytes.hpp"
#include "engine/mail/text/base64.hpp"

namespace mailcarve {

/// Where in lines of one width a block boundary falls. The next block must go on at just that place.
struct LinePosition {
    std::uint16_t width = 0;
    std::uint16_t column = 0;  ///< counts the line end too
    std::string_view line_end;

    std::size_t period() const { return width + line_end.size(); }
    LinePosition after(std::uint64_t length) const {
        return {width, static_cast<std::uint16_t>((column + length) % period()), line_end};
    }
    auto operator<=>(const LinePosition&) const = default;
};

/// The position of the text's first byte, if it goes on with two whole lines of base64 of one width.
std::optional<LinePosition> position_at_start(std::string_view text);

/// For base64 that starts with this text, whose first line must have ended.
std::optional<LinePosition> position_of_first_line(std::string_view text);

/// Reads the base64 of one attachment, as its blocks arrive.
class Base64Lines {
public:
    explicit Base64Lines(LinePosition position) : position_(position) {}

    struct Step {
        bool fits = false;
        std::optional<std::string_view> after_end;  ///< what follows the last line, if the text holds that
    };
    /// Appends to `decoded`, if that is given. After a step that does not fit, or that ends it, the state means
    /// nothing.
    Step feed(std::string_view text, Buffer* decoded);

    const LinePosition& position() const { return position_; }

private:
    Step read(std::string_view text, std::uint8_t*& out);
    Step finish(std::string_view rest) const;

    LinePosition position_;
    Base64Decoder decoder_;
};

}  // namespace mailcarve

#include "tests/support/mcff_builder.hpp"

#include <libdeflate.h>

namespace mailcarve::test {

std::string mcff_record(std::string_view id, std::string_view message, const McffOptions& options) {
    std::string record = options.header_magic;
    const auto add_number = [&](std::size_t value) {
        for (unsigned i = 0; i < 4; ++i) {
            record += static_cast<char>(value >> 8 * (options.order == ByteOrder::big ? 3 - i : i));
        }
    };
    const std::size_t blank_line = message.find("\r\n\r\n");
    add_number(16 + id.size() + options.extra_header_bytes.size());
    add_number(message.size());
    add_number(blank_line == std::string_view::npos ? message.size() : blank_line + 4);
    record += {35, 8, 5};
    add_number(options.flags);
    record += static_cast<char>(id.size());
    record.append(id).append(options.extra_header_bytes).append(message);
    const std::size_t back_pointer = record.size();
    record += options.footer_magic;
    add_number(back_pointer);
    add_number(libdeflate_crc32(0, record.data(), record.size()));
    return record;
}

}  // namespace mailcarve::test

#include "cli/magic_option.hpp"

#include <fmt/core.h>

#include <charconv>

namespace mailcarve::cli {
namespace {

/// Zeros if the option was not given.
Buffer read_magic(const Arguments& arguments, std::string_view option) {
    const std::string hex = arguments.optional_text(option).value_or(std::string(16, '0'));
    Buffer magic(8);
    bool valid = hex.size() == 2 * magic.size();
    for (std::size_t i = 0; valid && i < magic.size(); ++i) {
        valid = std::from_chars(&hex[2 * i], &hex[2 * i + 2], magic[i], 16).ptr == &hex[2 * i + 2];
    }
    if (!valid) throw UsageError(fmt::format("--{} takes 16 hex digits", option));
    return magic;
}

}  // namespace

Option header_magic_option() {
    return {
        .name = "mcff-header-magic", .value = "HEX", .help = "the 8 bytes that mark an mcff header (default: zeros)"};
}

Option footer_magic_option() {
    return {
        .name = "mcff-footer-magic", .value = "HEX", .help = "the 8 bytes that mark an mcff footer (default: zeros)"};
}

CarverOptions read_carver_options(const Arguments& arguments) {
    return {arguments.optional_text("dialect"), read_magic(arguments, "mcff-header-magic"),
            read_magic(arguments, "mcff-footer-magic")};
}

}  // namespace mailcarve::cli

#include "carvers/outlook/pst/recipe.hpp"

#include <charconv>

namespace mailcarve::pst {
namespace {

constexpr std::string_view address_prefix = "smtp_of:";

std::string_view parameter(const Properties& parameters, const std::string& key) {
    const auto found = parameters.find(key);
    return found == parameters.end() ? std::string_view() : found->second;
}

template <typename Choice, std::size_t count>
bool parse_choice(std::string_view name, const Choice (&choices)[count], Choice& chosen) {
    const auto* found = std::ranges::find(choices, name, [](Choice choice) { return name_of(choice); });
    if (found != std::end(choices)) chosen = *found;
    return found != std::end(choices);
}

bool parse_id(std::string_view text, std::uint64_t& id) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
    return error == std::errc() && end == text.data() + text.size();
}

}  // namespace

Properties parameters_of(const Recipe& recipe) {
    Properties parameters{{"variant", std::string(name_of(recipe.variant))},
                          {"encoding", std::string(name_of(recipe.encoding))},
                          {"data_block", std::to_string(recipe.data_id)},
                          {"subnode_block", std::to_string(recipe.subnode_id)}};
    for (const auto& [exchange, smtp] : recipe.addresses) parameters[std::string(address_prefix) + exchange] = smtp;
    return parameters;
}

std::optional<Recipe> recipe_from(const Properties& parameters) {
    Recipe recipe;
    if (!parse_choice(parameter(parameters, "variant"), variants, recipe.variant) ||
        !parse_choice(parameter(parameters, "encoding"), encodings, recipe.encoding) ||
        !parse_id(parameter(parameters, "data_block"), recipe.data_id) ||
        !parse_id(parameter(parameters, "subnode_block"), recipe.subnode_id)) {
        return std::nullopt;
    }
    for (const auto& [key, value] : parameters) {
        if (key.starts_with(address_prefix)) recipe.addresses[key.substr(address_prefix.size())] = value;
    }
    return recipe;
}

}  // namespace mailcarve::pst

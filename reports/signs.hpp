#pragma once

#include "engine/review/signs/signs.hpp"
#include "reports/fields.hpp"
#include "reports/output.hpp"

// Signs of tampering, as `signs` lists them and as `show` and the reports word them.
namespace mailcarve {

enum class SignFormat : std::uint8_t { table, jsonl, csv };

/// Those of the selected findings, in order of id; of those kinds, or with none named of all.
void write_signs(const CaseReader& reader, const Filter& filter, std::span<const std::string> kinds, SignFormat format,
                 const Output& out);

/// `may_name` says whether another finding's id may be given.
Section describe_signs(std::span<const Sign> signs, const std::function<bool(std::int64_t)>& may_name);

}  // namespace mailcarve

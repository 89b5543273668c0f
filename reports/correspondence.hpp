#pragma once

#include "engine/review/correspondence.hpp"
#include "reports/output.hpp"

// A line for each sender and recipient. Dates are given in `zone`, if there is one.
namespace mailcarve {

void write_exchanges_table(std::span<const Exchange> rows, const std::optional<TimeZone>& zone, const Output& out);
void write_exchanges_jsonl(std::span<const Exchange> rows, const std::optional<TimeZone>& zone, const Output& out);
void write_exchanges_csv(std::span<const Exchange> rows, const std::optional<TimeZone>& zone, const Output& out);

}  // namespace mailcarve

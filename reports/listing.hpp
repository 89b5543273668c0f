#pragma once

#include "engine/casefile/reader.hpp"
#include "reports/output.hpp"

// A line for each finding. docs/case.md gives the keys and columns.
namespace mailcarve {

/// Says whether any date has the star that marks it as the container's.
bool write_table(const CaseReader& reader, const Output& out, const Filter& filter = {});
void write_jsonl(const CaseReader& reader, const Output& out, const Filter& filter = {});
void write_csv(const CaseReader& reader, const Output& out, const Filter& filter = {});

}  // namespace mailcarve

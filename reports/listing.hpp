#pragma once

#include "engine/casefile/reader.hpp"
#include "reports/output.hpp"

// A line for each finding. docs/case.md gives the keys and columns.
namespace mailcarve {

void write_table(const CaseReader& reader, const Output& out);
void write_jsonl(const CaseReader& reader, const Output& out);
void write_csv(const CaseReader& reader, const Output& out);

}  // namespace mailcarve

#pragma once

#include "reports/html/blocks.hpp"

// The page, with what can be read without its script. A single file has its blocks between the start and the end.
namespace mailcarve::html {

void write_page_start(const Summary& summary, Storage storage, const Output& out);
void write_page_end(const Output& out);

}  // namespace mailcarve::html

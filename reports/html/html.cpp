#include "reports/html/html.hpp"

#include "engine/base/error.hpp"
#include "reports/html/page.hpp"
#include "reports/new_file.hpp"
#include "reports/whole_file.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

void create_new_folder(const fs::path& folder) {
    std::error_code cause;
    if (fs::create_directory(folder, cause)) return;
    const bool exists = !cause || cause == std::errc::file_exists;
    throw Error(folder.string() + ": " + (exists ? "it exists, and is never overwritten" : cause.message()));
}

void fill_folder(const ReportRequest& request, const fs::path& folder) {
    const Summary summary = summarize_case(request);
    create_new_folder(folder / "data");
    html::BlockWriter blocks([&](const std::string& name, const std::string& packed) {
        write_new_file(folder / "data" / (name + ".js"), as_bytes("deliver(\"" + name + "\", \"" + packed + "\");\n"));
    });
    html::write_blocks(request, summary, html::Storage::folder, blocks);
    // Last, so that a killed program leaves nothing that opens.
    write_whole_file(folder / "index.html", [&](const Output& out) {
        html::write_page_start(summary, html::Storage::folder, out);
        html::write_page_end(out);
    });
}

}  // namespace

void write_html(const ReportRequest& request, const Output& out) {
    const Summary summary = summarize_case(request);
    html::write_page_start(summary, html::Storage::file, out);
    html::BlockWriter blocks([&](const std::string& name, const std::string& packed) {
        out(R"(<script type="application/octet-stream" id="data-)" + name + "\">" + packed + "</script>\n");
    });
    html::write_blocks(request, summary, html::Storage::file, blocks);
    html::write_page_end(out);
}

void write_html_folder(const ReportRequest& request, const fs::path& folder) {
    create_new_folder(folder);
    try {
        fill_folder(request, folder);
    } catch (...) {
        std::error_code ignored;
        fs::remove_all(folder, ignored);
        throw;
    }
}

}  // namespace mailcarve

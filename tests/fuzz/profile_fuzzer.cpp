// The input's parts are paths and contents by turns: the files that lie around mailboxes.
#include "tests/fuzz/harness.hpp"
#include "tests/support/index_bench.hpp"

namespace mailcarve::fuzz {

void run_target(Bytes input) {
    constexpr std::size_t most_files = 8;
    const std::vector<Buffer> parts = parts_of(input);
    std::map<std::string, std::string> files;
    for (std::size_t i = 0; i + 1 < parts.size() && files.size() < most_files; i += 2) {
        const std::string_view path = as_text(parts[i]);
        if (!path.empty() && !path.ends_with('/')) files.emplace(path, as_text(parts[i + 1]));
    }
    const test::MemoryTree tree(files);

    for (const auto& carver : carvers().indexes) {
        const std::vector<MailboxPlace> places = carver->place(tree, tree.paths());
        require(places.size() == files.size(), "each mailbox has a place");
        for (const MailboxPlace& place : places) {
            require_optional_utf8(place.folder);
            require_optional_utf8(place.profile);
        }
        for (const auto& [path, content] : files) {
            carver->mailbox_paths(path);
            for (Index& index : test::read_index_file(*carver, content)) {
                carver->annotate(tree, path, index);
                for (const IndexRecord& record : index.records) require_utf8(record.entry);
            }
        }
    }
}

}  // namespace mailcarve::fuzz

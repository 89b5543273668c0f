#include "engine/images/segments.hpp"

#include <map>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/images/ewf/ewf_sections.hpp"
#include "engine/images/input_file.hpp"
#include "engine/volumes/probe.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t large_segment = 256 * mebibyte;
constexpr std::uint64_t longest_gap = 1000;
constexpr std::uint64_t longest_lettered_gap = 4;  ///< beyond it, ".gz" and ".md" would pass for segments
constexpr unsigned longest_ewf_gap = 100;
constexpr std::uint64_t largest_descriptor = mebibyte;

/// An extension that counts: ".001" or ".aa".
struct Counter {
    char zero = '0';
    std::size_t width = 0;
    std::uint64_t value = 0;
};

std::optional<Counter> counter_of(const fs::path& path) {
    const std::string extension = path.extension().string();
    if (extension.size() < 3 || extension.size() > 6) return std::nullopt;
    const char first = extension[1];
    Counter counter{is_digit(first) ? '0' : first == to_lower(first) ? 'a' : 'A', extension.size() - 1};
    const int base = counter.zero == '0' ? 10 : 26;
    for (const char c : extension.substr(1)) {
        if (c < counter.zero || c >= counter.zero + base) return std::nullopt;
        counter.value = counter.value * base + (c - counter.zero);
    }
    return counter;
}

std::uint64_t size_or_zero(const fs::path& path) {
    std::error_code error;
    const std::uint64_t size = fs::file_size(path, error);
    return error ? 0 : size;
}

/// A size that someone chose, and that a file seldom has by chance.
bool is_chosen_size(std::uint64_t size) {
    return size >= mebibyte && size % (size >= large_segment ? sector_size : 64 * kibibyte) == 0;
}

Probe probe_file(const fs::path& path) {
    try {
        const InputFile file(path);
        return probe(file, {0, file.size()});
    } catch (const Error&) {
        return {};
    }
}

/// The non-empty files that differ from `path` only in their counter.
std::map<std::uint64_t, fs::path> siblings_of(const fs::path& path, const Counter& counter) {
    std::map<std::uint64_t, fs::path> siblings;
    std::error_code error;
    fs::directory_iterator entry(path.has_parent_path() ? path.parent_path() : ".", error);
    for (; !error && entry != fs::directory_iterator(); entry.increment(error)) {
        if (entry->path().stem() != path.stem()) continue;
        const auto other = counter_of(entry->path());
        if (other && other->zero == counter.zero && other->width == counter.width && size_or_zero(entry->path()) > 0) {
            siblings[other->value] = fs::path(path).replace_filename(entry->path().filename());
        }
    }
    return siblings;
}

bool starts_an_image(const fs::path& path) {
    const std::uint64_t size = size_or_zero(path);
    if (size < sector_size) return false;
    if (is_chosen_size(size)) return true;
    const Probe found = probe_file(path);
    return found.kind != DiskKind::none && (size % sector_size == 0 || found.stated_size > size);
}

/// A row of floppy images is numbered like segments, but each is whole.
bool are_whole_disks(const fs::path& first, const fs::path& second) {
    const Probe found = probe_file(first);
    return found.stated_size > 0 && found.stated_size <= size_or_zero(first) && probe_file(second).kind == found.kind;
}

/// The first's size, unless it is a disk's start that was cut: then the second's, which must not be the last.
std::uint64_t full_segment_size(const std::map<std::uint64_t, fs::path>& siblings) {
    const fs::path& first = siblings.begin()->second;
    const fs::path& second = std::next(siblings.begin())->second;
    const std::uint64_t size = size_or_zero(first);
    if (siblings.size() < 3 || size_or_zero(second) <= size) return size;
    const Probe found = probe_file(first);
    const bool is_cut = found.kind != DiskKind::none && (found.stated_size == 0 || found.stated_size > size) &&
                        probe_file(second).kind != found.kind;
    return is_cut ? size_or_zero(second) : size;
}

std::optional<unsigned> stated_segment_number(const fs::path& path) {
    if (size_or_zero(path) == 0) return std::nullopt;
    try {
        return ewf_segment_number(InputFile(path));
    } catch (const Error&) {
        return 0;
    }
}

}  // namespace

SplitImage find_split_image(const fs::path& path) {
    const auto counter = counter_of(path);
    if (!counter) return {};
    const bool numbered = counter->zero == '0';
    const auto with_last_digit = [&](char digit) {
        return fs::path(path).replace_extension(std::string(counter->width - 1, counter->zero) + digit);
    };
    if (!starts_an_image(with_last_digit(counter->zero)) &&
        !(numbered && (starts_an_image(with_last_digit('1')) || is_chosen_size(size_or_zero(path))))) {
        return {};
    }

    const auto siblings = siblings_of(path, *counter);
    if (siblings.size() < 2 || are_whole_disks(siblings.begin()->second, std::next(siblings.begin())->second)) {
        return {};
    }
    const std::uint64_t origin = siblings.contains(0) ? 0 : 1;
    const std::uint64_t full_size = full_segment_size(siblings);
    SplitImage image;
    std::uint64_t expected = origin;
    for (const auto& [number, file] : siblings) {
        const std::uint64_t size = size_or_zero(file);
        if (number - expected > (numbered || size == full_size ? longest_gap : longest_lettered_gap)) break;
        if (size > full_size) return {};
        image.push_back({file, {(number - origin) * full_size, size}});
        expected = number + 1;
    }
    if (image.size() < 2 || std::ranges::find(image, path, &Segment::path) == image.end()) return {};
    return image;
}

std::string ewf_extension(char initial, unsigned number) {
    if (number < 100) return {initial, static_cast<char>('0' + number / 10), static_cast<char>('0' + number % 10)};
    const char a = initial == to_lower(initial) ? 'a' : 'A';
    number -= 100;
    return {static_cast<char>(initial + number / (26 * 26)), static_cast<char>(a + number / 26 % 26),
            static_cast<char>(a + number % 26)};
}

std::vector<fs::path> find_ewf_segments(const fs::path& path, const ByteSource& content) {
    return find_ewf_segments(path, ewf_segment_number(content), stated_segment_number);
}

std::vector<fs::path> find_ewf_segments(const fs::path& path, unsigned own_number, const StatedNumber& stated_number) {
    for (const char initial : {'E', 'e', 's', 'S', 'L', 'l'}) {
        if (path.extension() != "." + ewf_extension(initial, own_number)) continue;
        std::vector<fs::path> segments;
        for (unsigned number = 1, last = 0; number <= std::max(own_number, last) + longest_ewf_gap; ++number) {
            fs::path segment = fs::path(path).replace_extension(ewf_extension(initial, number));
            // Past a gap the name alone is not enough: disk.EXE would pass.
            const std::optional<unsigned> stated = stated_number(segment);
            if (!stated || (number > last + 1 && stated != number)) continue;
            segments.push_back(std::move(segment));
            last = number;
        }
        if (!segments.empty()) return segments;
    }
    return {path};
}

bool is_sparse_vmdk(Bytes head) { return as_text(head).starts_with("KDMV"); }

bool is_vmdk_descriptor(Bytes head) { return starts_with_ignoring_case(as_text(head), "# Disk DescriptorFile"); }

std::string read_vmdk_descriptor(const ByteSource& content) {
    const Buffer header = content.read({0, 64});
    const FieldReader fields(header, ByteOrder::little);
    Run place;
    if (is_sparse_vmdk(header)) {
        place = {fields.u64(28) * sector_size, std::min(fields.u64(36) * sector_size, largest_descriptor)};
    } else if (is_vmdk_descriptor(header)) {
        place = {0, largest_descriptor};
    }
    const Buffer text = content.read(place);
    return {text.begin(), std::ranges::find(text, 0)};
}

std::vector<fs::path> find_vmdk_files(const fs::path& path, std::string_view descriptor) {
    std::vector<fs::path> files{path};
    for (Line line; line.next < descriptor.size();) {
        line = line_at(descriptor, line.next);
        const std::size_t open = line.text.find('"');
        const std::size_t close = line.text.rfind('"');
        if (open == close || !(line.text.starts_with("RW ") || line.text.starts_with("RDONLY "))) continue;
        const fs::path name = fs::path(line.text.substr(open + 1, close - open - 1)).filename();
        if (name != path.filename()) files.push_back(fs::path(path).replace_filename(name));
    }
    return files;
}

}  // namespace mailcarve

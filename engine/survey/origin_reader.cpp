#include "engine/survey/origin_reader.hpp"

#include "engine/recover/held_files.hpp"

namespace mailcarve {
namespace {

/// A source of which one part is in memory.
class HeldPart final : public ByteSource {
public:
    HeldPart(const ByteSource& source, Run part) : source_(source), offset_(part.offset), bytes_(source.read(part)) {}

    std::uint64_t size() const override { return source_.size(); }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        if (offset < offset_ || offset - offset_ + out.size() > bytes_.size()) return source_.read_into(offset, out);
        std::ranges::copy(slice(bytes_, offset - offset_, out.size()), out.begin());
    }

private:
    const ByteSource& source_;
    std::uint64_t offset_;
    Buffer bytes_;
};

std::shared_ptr<const Evidence> open_unchanged(const Item& item) {
    if (item.evidence) return item.evidence;
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    std::shared_ptr<const Evidence> evidence = item.reopened.lock();
    if (evidence) return evidence;
    try {
        evidence = open_evidence(item.held ? item.held->location.string() : item.record.info.path);
    } catch (const Error& error) {
        throw ItemLost(item, error.what());
    }
    // The path may lead elsewhere now, and back again by the time of the commit.
    if (evidence->size() != item.record.info.size || stamp_of(*evidence) != item.stamp)
        throw ItemLost(item, "it was replaced while it was being scanned");
    item.reopened = evidence;
    return evidence;
}

class ItemBytes final : public ByteSource {
public:
    explicit ItemBytes(const Item& item) : item_(item) {}

    std::uint64_t size() const override { return item_.record.info.size; }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        open_unchanged(item_)->read_into(offset, out);
    }

private:
    const Item& item_;
};

}  // namespace

std::shared_ptr<const ByteSource> bytes_of(const Origin& origin) {
    struct FileOnDisk {
        FileOnDisk(std::shared_ptr<const ByteSource> bytes, const FileEntry& file)
            : disk(std::move(bytes)), content(*disk, file) {}
        std::shared_ptr<const ByteSource> disk;
        FileContent content;
    };
    std::shared_ptr<const ByteSource> disk =
        origin.source->bytes ? origin.source->bytes : std::make_shared<ItemBytes>(*origin.item);
    if (origin.file == nullptr) return disk;
    const auto file = std::make_shared<const FileOnDisk>(std::move(disk), *origin.file);
    return {file, &file->content};
}

OriginReader::OriginReader(const Origin& origin, Run ahead)
    : evidence_(open_unchanged(*origin.item)),
      disk_(origin.source->bytes ? *origin.source->bytes : *evidence_),
      is_member_(is_in_archive(origin)) {
    if (origin.file != nullptr) file_.emplace(disk_, *origin.file);
    if (origin.utf16) {
        text_.emplace(unconverted(), *origin.utf16);
    } else if (ahead.length > 0) {
        held_ = std::make_unique<HeldPart>(unconverted(), ahead);
    }
}

const ByteSource& OriginReader::source() const { return text_ ? *text_ : unconverted(); }

Run OriginReader::unconverted(Run part) const {
    return text_ ? run_between(text_->stored_offset(part.offset), text_->stored_offset(part.end())) : part;
}

const ByteSource& OriginReader::unconverted() const {
    if (held_) return *held_;
    if (file_) return *file_;
    return disk_;
}

}  // namespace mailcarve

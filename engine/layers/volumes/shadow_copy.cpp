#include "engine/layers/volumes/shadow_copy.hpp"

#include <fmt/core.h>
#include <libvshadow.h>

#include <charconv>
#include <utility>

#include "engine/base/error.hpp"
#include "engine/layers/libyal.hpp"
#include "engine/layers/volumes/shadow_catalog.hpp"
#include "engine/volumes/filesystems/ntfs_record.hpp"

namespace mailcarve {
namespace {

constexpr const char* kind = "shadow-copy";

struct ShadowedVolume {
    explicit ShadowedVolume(const ByteSource& bytes) : file(bytes) {
        libyal::Failure error;
        error.check(libvshadow_volume_initialize(handle.out(), error.out()));
        error.check(libvshadow_volume_open_file_io_handle(handle.get(), file.get(), LIBVSHADOW_OPEN_READ, error.out()));
        error.check(libvshadow_volume_get_number_of_stores(handle.get(), &store_count, error.out()));
    }

    libyal::File file;
    libyal::Handle handle{libvshadow_volume_free};
    int store_count = 0;
};

class Store {
public:
    Store(std::shared_ptr<const ShadowedVolume> volume, int index) : volume_(std::move(volume)) {
        error_.check(libvshadow_volume_get_store(volume_->handle.get(), index, handle_.out(), error_.out()));
        error_.check(libvshadow_store_get_volume_size(handle_.get(), &size_, error_.out()));
        error_.check(libvshadow_store_get_creation_time(handle_.get(), &created_, error_.out()));
        if (error_.check(libvshadow_store_has_in_volume_data(handle_.get(), error_.out())) == 0)
            throw Error("its data is kept on another volume");
        // The library reads a store's lists when it first needs them.
        Buffer first(sector_size);
        if (!read(0, first)) throw Error(size_ < sector_size ? "it is empty" : error_.cause());
    }

    std::uint64_t size() const { return size_; }
    std::optional<std::string> created() const { return ntfs_time_text(created_); }

    bool read(std::uint64_t offset, std::span<std::uint8_t> out) {
        return libvshadow_store_read_buffer_at_offset(handle_.get(), out.data(), out.size(),
                                                      static_cast<off64_t>(offset), error_.out()) == std::ssize(out);
    }

private:
    std::shared_ptr<const ShadowedVolume> volume_;
    libyal::Handle handle_{libvshadow_store_free};
    libyal::Failure error_;
    size64_t size_ = 0;
    std::uint64_t created_ = 0;
};

Member member_of(const std::shared_ptr<Store>& store, int number, Run volume) {
    const std::optional<std::string> created = store->created();
    return {.layer = {.kind = kind,
                      .name = fmt::format("store {}, created {}", number, created.value_or("at an unknown time")),
                      .runs = {volume},
                      .member = std::to_string(number)},
            .size = std::min(store->size(), volume.length),
            .times = {.created = created},
            .is_disk = true,
            .read = [store](std::uint64_t offset, std::span<std::uint8_t> out) { return store->read(offset, out); }};
}

Contents unpack(const Packed& packed) {
    const Run all{0, packed.bytes.size()};
    // libvshadow follows a looping list for ever, and takes a list that breaks off for whole: it would then give
    // today's bytes as those of the copy.
    const std::optional<Runs> kept = blocks_kept_by_shadow_copies(packed.bytes, all);
    if (!kept) throw Error("the catalog or a list of saved blocks is damaged");

    const auto volume = std::make_shared<const ShadowedVolume>(packed.bytes);
    Contents contents;
    const auto add_unread = [&](std::string reason) {
        contents.unread.push_back({std::nullopt, all, kind, std::move(reason)});
    };
    for (int number = 1; number <= volume->store_count; ++number) {
        try {
            contents.members.push_back(member_of(std::make_shared<Store>(volume, number - 1), number, all));
            contents.members.back().changed = kept;
        } catch (const Error& error) {
            add_unread(fmt::format("Volume Shadow Copy {} cannot be opened: {}", number, error.what()));
        }
    }
    if (const std::size_t listed = count_shadow_copies(packed.bytes, all); std::cmp_less(volume->store_count, listed))
        add_unread(fmt::format("only {} of {} Volume Shadow Copies have a store", volume->store_count, listed));
    return contents;
}

std::string describe(const Layer& layer) { return "read the Volume Shadow Copy in " + layer.name; }

std::vector<std::string> commands(const Layer& layer, const CommandFiles& files) {
    int number = 1;
    std::from_chars(layer.member.data(), layer.member.data() + layer.member.size(), number);
    // Debian's python3-libvshadow. vshadowmount gives the same bytes, but needs FUSE.
    return {
        fmt::format("/usr/bin/python3 -c 'import pyvshadow, shutil, sys; v = pyvshadow.volume(); v.open(sys.argv[1]); "
                    "shutil.copyfileobj(v.get_store({}), sys.stdout.buffer)' {} > {}",
                    std::max(number, 1) - 1, files.packed, files.out)};
}

}  // namespace

const Unpacker shadow_copy_unpacker{
    .kind = kind, .unpack = unpack, .describe = describe, .commands = commands, .is_snapshot = true};

}  // namespace mailcarve
